"""The classic searches, against exact answers."""

import math

import numpy as np
import pytest
from tiny_games import (
    analyze,
    builtin,
    gamble,
    not_zero_sum,
    player,
    sampled_gamble,
    tree_game,
    turn,
    variant,
    visits,
)

from alphazero import paths
from alphazero.arena.exams import read_exam
from alphazero.rules.notation import position_after
from alphazero.rules.position import Position
from alphazero.rules.stepping.steps import state_words
from alphazero.search.options import UCB_SAMPLING, Options
from alphazero.search.search import Search
from alphazero.search.tree import ROOT
from alphazero.search.ucb import TABLED, sampling_weight, ucb_bonus


@pytest.mark.parametrize(
    ("total", "count", "parent", "score"),
    [
        (20, 2, 4, 11.665), (24, 2, 4, 13.665), (14, 1, 4, 16.355), (20, 2, 5, 11.79),
        (29, 3, 5, 11.13), (23, 3, 6, 9.21), (29, 3, 6, 11.21), (14, 1, 6, 16.68), (5, 1, 6, 7.67),
    ],
)  # fmt: skip
def test_ucb1_scores(total, count, parent, score):
    found = total / count + ucb_bonus(2.0, math.log(parent), float(count))
    assert found == pytest.approx(score, abs=0.008)


def test_an_unvisited_child_scores_infinity():
    assert ucb_bonus(2.0, 0.0, 0.0) == math.inf


def test_plain_uct_chooses_as_the_general_selection_does():
    """No game ends within this tree, so proofs change nothing but the code that selects."""
    plain, general = (analyze("othello", f"uct:sims=9000,proofs={on}") for on in ("false", "true"))
    assert visits(plain) == visits(general)
    assert max(visits(plain)) > TABLED


def root_with(options, seat, parent_visits, counts, means, bounds):
    """A search whose root's children end the game, and have these visits and values."""
    game = tree_game(turn(seat, *means), RETURN_RANGE=bounds)
    search = Search(game, options, np.random.default_rng(0))
    search.reset(state_words(game.initial_state)[None])
    search.run(len(counts))
    search.forest.nodes["visits"][0, search.children(ROOT)["child"]] = counts
    search.forest.nodes["visits"][0, ROOT] = parent_visits
    return search


ONE_SEAT = [(0.6,), (0.5,), (0.75,), (0,)]
THREE_SEATS = [(0, 3, 5), (9, 1, 5), (2, 4, 1), (6, 3, 4)]


@pytest.mark.parametrize(
    ("seat", "parent", "counts", "means", "weights", "probabilities"),
    [
        (0, 19, (5, 2, 12, 1), ONE_SEAT, (2.13, 2.93, 1.74, 3.43), (0.209, 0.286, 0.170, 0.335)),
        (0, 20, (5, 2, 12, 2), ONE_SEAT, (2.15, 2.95, 1.75, 2.45), (0.231, 0.317, 0.188, 0.263)),
        (1, 20, (5, 2, 12, 1), THREE_SEATS, (4.55, 3.45, 5, 6.46), (0.234, 0.177, 0.257, 0.332)),
    ],
)
def test_sampling_by_ucb_weight(seat, parent, counts, means, weights, probabilities):
    scale = 10  # The search divides values by the largest return, so c is divided too.
    options = Options(policy=UCB_SAMPLING, c=2 / scale)
    search = root_with(options, seat, parent, counts, means, (0, scale))
    nodes, children = search.forest.nodes.copy(), search.children(ROOT)["child"]
    chosen = np.zeros(4)
    for _ in range(1500):
        search.run(1)
        chosen += search.forest.nodes["visits"][0, children] - counts
        search.forest.nodes[:] = nodes
    used = search.scratch.bonus * scale
    assert used == pytest.approx(weights, abs=0.006)
    assert used / used.sum() == pytest.approx(probabilities, abs=0.0006)
    assert chosen / 1500 == pytest.approx(probabilities, abs=0.035)


def test_sampling_weights_are_shifted_by_the_lowest_return():
    assert sampling_weight(-0.75, 0.5, -1.0) == 0.75
    losing = tree_game(turn(0, (-0.9,), (-0.7,)))
    assert visits(analyze(losing, "uct:policy=sample,c=0")) == pytest.approx([250, 750], abs=45)


@pytest.mark.parametrize(
    ("rule", "weight", "best"),
    [("max", 0, 0), ("robust", 0, 1), ("secure", 0, 2), ("mix", 0, 1), ("mix", 1, 0),
     ("mix", 0.7, 2)],
)  # fmt: skip
def test_final_move_rules(rule, weight, best):
    search = root_with(Options(), 0, 191, (1, 100, 90), [(0.9,), (0.3,), (0.6,)], (-1, 1))
    assert search.roots().best_moves(rule, weight) == [best]


def test_max_robust_searches_on_until_the_rules_agree():
    found = [analyze("connect4", "uct:sims=50,final=max-robust", seed=seed) for seed in range(30)]
    assert min(each.simulations for each in found) == 50
    assert 50 < max(each.simulations for each in found) <= 100
    for each in found:
        best_mean = max(report.value for report in each.moves)
        assert each.moves[each.best].value == best_mean or each.simulations == 100


@pytest.mark.parametrize("keys", ["sims=5000", "sims=100,proofs=true"])
def test_each_seat_maximises_its_own_return(keys):
    analysis = analyze(not_zero_sum(), f"uct:{keys}")
    assert analysis.best == 1 and analysis.value == pytest.approx([2, 1], abs=0.1)
    assert analyze(not_zero_sum(), f"uct:{keys}", "R").best == 0


@pytest.mark.parametrize("make_game", [gamble, sampled_gamble])
@pytest.mark.parametrize("description", ["uct:sims=3000", "flat:rollouts=1000"])
@pytest.mark.parametrize(("sure", "best"), [(0.5, 1), (0.3, 0)])
def test_chance_is_sampled_by_its_probability(make_game, description, sure, best):
    analysis = analyze(make_game(sure), description)
    assert analysis.best == best and analysis.moves[0].value == pytest.approx(0.4, abs=0.05)


@pytest.mark.slow
def test_uct_makes_no_error_on_tic_tac_toe():
    exam = read_exam(builtin("tictactoe"), paths.EXAMS / "tictactoe" / "all.txt")
    assert len(exam.positions) == 4520
    assert exam.errors(player("tictactoe", "uct:sims=10")) > 0
    assert exam.errors(player("tictactoe", "uct:sims=3000")) == 0


@pytest.mark.parametrize(
    ("name", "values"),  # Up, down, left, right. test_games_chance.py derives them.
    [
        ("gridworld:discount=0.9", (0.5873, 0.5086, 0.5086, 0.5873)),
        ("gridworld:slip=0.1,discount=0.9", (0.4587, 0.3871, 0.4018, 0.3556)),
    ],
)
def test_uct_finds_a_best_first_move_of_the_grid_world(name, values):
    game = builtin(name)
    found = [analyze(game, "uct:sims=200000", seed=seed) for seed in range(10)]
    right = [each for each in found if values[each.best] == max(values)]
    assert len(right) >= 9
    if not game.has_chance:
        for each in right:
            assert each.moves[each.best].value == pytest.approx(max(values), abs=0.02)


@pytest.mark.parametrize("description", ["uct:sims=200", "uct:sims=200,policy=puct", "flat"])
@pytest.mark.parametrize("betting", ["", "check", "bet", "check bet"])
def test_kuhn_poker_is_played_on_what_the_seat_can_see(description, betting):
    game, seat = builtin("kuhn"), len(betting.split()) % 2
    for own in "JQK":
        deals = [(own, other)[:: -1 if seat else 1] for other in "JQK" if other != own]
        for seed in range(5):
            first, second = (
                analyze(game, description, f"{' '.join(deal)} {betting}", seed) for deal in deals
            )
            assert first == second
            assert (own, game.move_names[first.best]) not in [("K", "fold"), ("J", "call")]


def test_flat_monte_carlo_gives_each_move_the_same_rollouts_and_plans_no_further():
    assert visits(analyze("connect4", "flat:rollouts=30", "444444")) == [30] * 6
    win, loss = (1, -1), (-1, 1)
    trap = tree_game(turn(0, turn(1, win, win, win, loss), (0, 0)))
    assert (analyze(trap, "flat").best, analyze(trap, "uct").best) == (0, 1)


def test_each_kind_of_leaf_value():
    game = tree_game(
        turn(0, turn(0, (0,), (1,))),
        heuristic=lambda state, seat: 0.25,
        heavy_move=lambda state, seed: int(state[0] > 0),
    )
    assert analyze(game, "uct:sims=1,leaf=heuristic").value == [0.25]
    assert {analyze(game, "uct:sims=1", seed=seed).value[0] for seed in range(9)} == {0, 1}
    assert {analyze(game, "uct:sims=1,leaf=heavy", seed=seed).value[0] for seed in range(9)} == {1}
    assert analyze(game, "uct:sims=1,rollouts=400").value == pytest.approx([0.5], abs=0.08)


@pytest.mark.parametrize("policy", ["ucb1", "puct"])
def test_seeding_steers_the_first_simulations(policy):
    game = tree_game(turn(0, *[turn(0, (0.5,))] * 3))
    game = variant(game, heuristic=lambda state, seat: 0.9 if state[0] == 2 else -0.9)
    assert visits(analyze(game, f"uct:sims=3,policy={policy},seeding=20")) == [0, 3, 0]


def test_three_seats_of_pig():
    analysis = analyze("pig:players=3,target=10", "uct:sims=2000", "roll 2")
    assert len(analysis.value) == 3 and sum(analysis.value) == pytest.approx(0, abs=1e-9)
    assert analysis.best == 0


def test_a_kept_tree_adds_to_the_next_search():
    game, thinker = builtin("connect4"), player("connect4", "uct:sims=500,reuse=true")
    first = thinker.analyze(Position.start(game))
    second = thinker.analyze(Position.start(game).play(first.best))
    assert second.simulations == 500 + first.moves[first.best].visits - 1
    assert thinker.analyze(position_after(game, "77")).simulations == 500
