"""The alphabeta player, against plain recursion and solved positions."""

import signal
from itertools import count
from types import SimpleNamespace

import pytest
from tiny_games import (
    analyze,
    builtin,
    chance,
    gamble,
    minimax,
    not_zero_sum,
    player,
    random_duel,
    random_general_game,
    tree_game,
    turn,
    usual_ctrl_c,
    variant,
)

from alphazero import paths
from alphazero.arena.exams import read_exam
from alphazero.players.kinds import alphabeta
from alphazero.rules.notation import position_after
from alphazero.rules.position import Position

WIN, DRAW, LOSS = (1, -1), (0, 0), (-1, 1)
GAMES = {
    "duel": random_duel,
    "duel with chance": lambda seed: random_duel(seed, with_chance=True),
    "zero-sum with rewards": lambda seed: random_general_game(seed, 2, zero_sum=True),
    "one seat": lambda seed: random_general_game(seed, 1),
    "two seats": lambda seed: random_general_game(seed, 2),
    "three seats": lambda seed: random_general_game(seed, 3),
}


@pytest.mark.parametrize("kind", GAMES)
def test_it_agrees_with_plain_recursion(kind):
    for seed in range(20):
        start = Position.start(GAMES[kind](seed))
        thinker, value = player(start.game, "alphabeta:depth=9", seed), minimax(start)
        analysis = thinker.analyze(start)
        assert analysis.proven and analysis.value == pytest.approx(value, abs=1e-5)
        for move in (analysis.best, *thinker.choose([start])):
            assert minimax(start.play(move)) == pytest.approx(value)


def test_backward_induction_where_the_game_is_not_zero_sum():
    first = analyze(not_zero_sum(), "alphabeta")
    assert (first.best, first.value) == (1, [2, 1])
    assert [report.value for report in first.moves] == [1, 2]
    assert analyze(not_zero_sum(), "alphabeta", "R").best == 0


def test_pruning_stops_once_a_payoff_is_not_zero_sum(monkeypatch):
    monkeypatch.setattr(alphabeta, "seems_zero_sum", lambda game, rng: True)
    thinker = player(not_zero_sum(), "alphabeta")
    assert thinker.prunes
    assert thinker.analyze(Position.start(thinker.game)).value == [2, 1]
    assert not thinker.prunes


@pytest.mark.parametrize(("sure", "best"), [(0.5, 1), (0.3, 0)])
def test_expectation_at_chance(sure, best):
    analysis = analyze(gamble(sure), "alphabeta")
    assert (analysis.best, analysis.moves[0].value) == (best, 0.4)


def test_a_long_run_of_chance_is_sampled_and_proves_nothing():
    branch = DRAW
    for _ in range(12):
        branch = chance((1.0, branch))
    analysis = analyze(tree_game(turn(0, branch, LOSS)), "alphabeta")
    assert (analysis.best, analysis.proven) == (0, False)


def test_it_wins_quickly_and_loses_slowly():
    slow_win, slow_loss = turn(1, turn(0, WIN)), turn(1, turn(0, turn(1, LOSS)))
    quick_loss = turn(1, turn(0, turn(0, turn(0, LOSS))), LOSS)
    for seed in range(6):
        assert analyze(tree_game(turn(0, slow_win, WIN)), "alphabeta", seed=seed).best == 1
        lost = tree_game(turn(0, quick_loss, slow_loss))
        assert analyze(lost, "alphabeta:depth=9", seed=seed).best == 1
    analysis = analyze("connect4", "alphabeta:depth=9", "121212")
    assert (analysis.best, analysis.value, analysis.proven) == (0, [1, -1], True)


def test_no_error_on_tic_tac_toe():
    exam = read_exam(builtin("tictactoe"), paths.EXAMS / "tictactoe" / "all.txt")
    assert exam.errors(player("tictactoe", "alphabeta:depth=9")) == 0


def test_pruning_changes_the_work_and_not_the_values():
    pruned, full = (analyze("connect4", f"alphabeta:depth=5,prune={on}") for on in (True, False))
    assert [each.value for each in pruned.moves] == [each.value for each in full.moves]
    assert full.simulations == sum(7**ply for depth in range(1, 6) for ply in range(1, depth + 1))
    assert pruned.simulations < full.simulations / 3
    assert not pruned.proven


def test_leaves_get_the_heuristic_unless_rollouts_are_asked_for():
    game = builtin("connect4")
    after = (Position.start(game).play(move).state for move in range(7))
    expected = [game.definition["heuristic"](state, 0) for state in after]
    values = [report.value for report in analyze(game, "alphabeta:depth=1").moves]
    assert values == pytest.approx(expected, abs=1e-6)
    even = tree_game(turn(0, turn(1, WIN, LOSS)), heuristic=lambda state, seat: 0.9)
    assert analyze(even, "alphabeta:depth=1,rollouts=500").value == pytest.approx([0, 0], abs=0.15)


def test_rewards_and_discount_in_the_grid_world():
    values = [each.value for each in analyze("gridworld:discount=0.9", "alphabeta:depth=6").moves]
    assert values == pytest.approx([0.5873, 0.5086, 0.5086, 0.5873], abs=5e-5)


def test_the_clock_ends_the_deepening(monkeypatch):
    ticks = count()
    clock = SimpleNamespace(perf_counter=lambda: next(ticks) * 1e-4)
    monkeypatch.setattr(alphabeta, "time", clock)
    monkeypatch.setattr("alphazero.players.player.time", clock)
    assert analyze("connect4", "alphabeta:seconds=0.01", "12121").best == 0
    assert 100 <= next(ticks) < 110


def test_ctrl_c_ends_an_analysis_with_the_best_move_so_far_and_aborts_a_match():
    def interrupting_player():
        calls = count()

        def heuristic(state, seat):
            if next(calls) == 300:
                signal.raise_signal(signal.SIGINT)
            return 0

        return player(variant(builtin("connect4"), heuristic=heuristic), "alphabeta:depth=40")

    thinker = interrupting_player()
    position = position_after(thinker.game, "12121")
    assert thinker.analyze(position).best == 0
    with usual_ctrl_c(), pytest.raises(KeyboardInterrupt):
        interrupting_player().choose([position])
