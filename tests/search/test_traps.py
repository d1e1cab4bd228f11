"""Mistakes that tree searches are known for, and the machinery round the network."""

import signal
from itertools import count
from types import SimpleNamespace

import numpy as np
import pytest
from tiny_games import (
    analyze,
    builtin,
    fixed_evaluator,
    play_match,
    player,
    random_evaluator,
    random_general_game,
    tree_game,
    turn,
    usual_ctrl_c,
    variant,
    visits,
)

from alphazero import limits
from alphazero.rules.notation import position_after
from alphazero.rules.position import Position
from alphazero.rules.stepping.steps import state_words
from alphazero.search import gumbel
from alphazero.search import search as search_module
from alphazero.search.options import NETWORK, PUCT, Options
from alphazero.search.roots import with_temperature
from alphazero.search.search import Search
from alphazero.search.tree import ROOT

WIN, DRAW, LOSS = (1, -1), (0, 0), (-1, 1)
WITH_NETWORK = Options(policy=PUCT, leaf=NETWORK, c=1.5)
PLAIN = Options()


def started(moves=("",), options=WITH_NETWORK, game="connect4", evaluator=None, **sizes):
    game = builtin(game) if isinstance(game, str) else game
    if options.leaf == NETWORK:
        evaluator = evaluator or random_evaluator(game)
    rng = np.random.default_rng(0)
    search = Search(game, options, rng, trees=len(moves), evaluator=evaluator, **sizes)
    search.reset(np.array([state_words(position_after(game, each).state) for each in moves]))
    return search


def assert_same_results(first, second):
    assert np.array_equal(first.roots().visits, second.roots().visits)
    assert np.array_equal(first.roots().values, second.roots().values)


@pytest.mark.parametrize("description", ["uct", "uct:lookahead=3", "az", "az:proofs=false"])
def test_values_stay_with_their_seat_when_a_player_moves_twice(description):
    game = tree_game(turn(0, turn(1, WIN, LOSS), turn(0, LOSS, turn(0, WIN, LOSS))))
    analysis = analyze(game, description, evaluator=fixed_evaluator([0, 0]))
    assert analysis.best == 1 and analysis.value[0] > 0.9 and analysis.value[1] < -0.9


def test_the_networks_first_value_is_the_movers():
    evaluator = fixed_evaluator([0] * 7, (0.5, -0.25))
    assert analyze("connect4", "az:sims=0", "4", evaluator=evaluator).value == [-0.25, 0.5]


def test_a_huge_logit_on_an_illegal_move():
    game = tree_game(turn(0, DRAW, DRAW, DRAW, moves=(0, 2, 3)))
    search = started(game=game, evaluator=fixed_evaluator([1, 1000, 3, 2]))
    search.run(0)
    weights = np.exp([1, -np.inf, 3, 2])
    assert search.roots().priors[0] == pytest.approx(weights / weights.sum())


@pytest.mark.parametrize("budget", [1, 2])
@pytest.mark.parametrize("options", [PLAIN, WITH_NETWORK, WITH_NETWORK._replace(gumbel_moves=4)])
def test_a_tiny_budget(budget, options):
    search = started(["111111"], options)
    search.run(budget)
    roots = search.roots()
    assert roots.visits.sum() == budget and roots.best_moves()[0] != 0
    assert roots.policy().sum() == pytest.approx(1) and roots.policy()[0, 0] == 0


def test_the_first_simulation_follows_the_highest_prior():
    game, evaluator = tree_game(turn(0, DRAW, DRAW, DRAW)), fixed_evaluator([0, 0.1, 0])
    for seed in range(5):
        assert visits(analyze(game, "az:sims=1,proofs=false", "", seed, evaluator)) == [0, 1, 0]


def test_a_low_temperature_does_not_overflow():
    with np.errstate(over="raise", invalid="raise"):
        policy = with_temperature(np.array([800, 799, 1, 0]), 0.001)
    assert policy == pytest.approx([0.7774, 0.2226, 0, 0], abs=5e-5)


def test_noise_reaches_only_the_legal_moves_of_a_reused_root():
    search = started(["11111"])
    search.run(300)
    search.advance([0], state_words(position_after(search.game, "111111").state))
    before, edges = search.roots(), search.forest.edges[0].copy()
    assert before.visits.sum() > 0
    search.add_noise(1.0, np.array([0.25]))
    noisy = search.roots().priors
    noise = (noisy - 0.75 * before.priors)[0] / 0.25
    assert noise[0] == 0 and (noise[1:] > 0).all() and noise.sum() == pytest.approx(1, abs=1e-5)
    assert not np.allclose(noisy, before.priors)
    assert np.array_equal(search.forest.edges[0, 6:], edges[6:])
    search.run(50)
    assert np.array_equal(search.roots().priors, noisy)


def test_a_player_adds_no_noise():
    game, evaluator = builtin("connect4"), fixed_evaluator([0] * 7)
    thinker = player(game, "az:sims=50", evaluator=evaluator)
    for moves in ("", "4", "44"):
        reports = thinker.analyze(position_after(game, moves)).moves
        assert [report.prior for report in reports] == pytest.approx([1 / 7] * 7)


def test_results_are_by_move_id_where_legal_moves_are_sparse():
    game = tree_game(turn(0, LOSS, WIN, moves=(3, 40)))
    search = started(game=game, evaluator=fixed_evaluator([0] * 41))
    search.run(30)
    assert np.flatnonzero(search.roots().policy()).tolist() == [3, 40]
    for description in ("uct", "flat", "alphabeta"):
        analysis = analyze(game, description)
        assert analysis.best == 40
        assert {each.move: each.value for each in analysis.moves} == {3: -1, 40: 1}


@pytest.mark.parametrize("description", ["uct:sims=300", "az:sims=300", "alphabeta:seconds=99"])
def test_a_position_that_repeats_for_ever(description):
    game = variant(tree_game(turn(0, DRAW, DRAW)), play=lambda *_: False, MAX_STEPS=4)
    thinker = player(game, description, evaluator=fixed_evaluator([0, 0]))
    results = play_match(game, (thinker, thinker), 1)
    assert [result.score for result in results] == [0.5]


@pytest.mark.parametrize(
    "description", ["uct:sims=200", "uct:sims=200,policy=sample", "az:sims=99"]
)
def test_larger_rewards_play_the_same(description):
    def scaled(game, factor):
        def play(state, move, rewards):
            over = game.definition["play"](state, move, rewards)
            rewards *= factor
            return over

        larger = variant(game, play=play, RETURN_RANGE=(-game.scale * factor, game.scale * factor))
        return analyze(larger, description, evaluator=random_evaluator(game))

    for seed in range(8):
        small, large = (scaled(random_general_game(seed, 2), factor) for factor in (1, 100))
        assert small.best == large.best and visits(small) == visits(large)
        assert large.value == pytest.approx(np.multiply(small.value, 100))


@pytest.mark.parametrize("description", ["uct", "uct:proofs=true", "flat", "az:sims=1"])
def test_connect_four_takes_the_win(description):
    evaluator = fixed_evaluator([-9, 0, 0, 9, 0, 0, 0]) if "az" in description else None
    assert analyze("connect4", description, "121212", evaluator=evaluator).best == 0


@pytest.mark.parametrize("lookahead", range(5))
def test_the_quickest_proven_win_and_the_slowest_proven_loss(lookahead):
    description = f"uct:sims=200,proofs=true,lookahead={lookahead}"
    won = tree_game(turn(0, turn(1, turn(0, turn(1, turn(0, WIN)))), turn(1, turn(0, WIN))))
    lost = tree_game(turn(0, turn(1, LOSS), turn(1, turn(0, turn(1, LOSS))), LOSS))
    for seed in range(4):
        assert analyze(won, description, seed=seed).best == 1
        assert analyze(lost, description, seed=seed).best == 1


def test_gumbel_halves_the_moves_on_schedule():
    search = started(options=WITH_NETWORK._replace(gumbel_moves=4))
    search.add_gumbel_noise(np.ones(1))
    before = search.roots()
    search.run(32)
    roots = search.roots()
    assert sorted(roots.visits[0]) == [0, 0, 0, 4, 4, 12, 12]
    sampled = np.argsort(np.log(before.priors[0]) + before.biases[0])[-1]
    assert roots.visits[0, sampled] > 0
    assert roots.visits[0, gumbel.surviving_moves(roots, 0.1)[0]] == 12


def test_gumbel_improves_on_a_wrong_prior():
    game, evaluator = tree_game(turn(0, LOSS, WIN)), fixed_evaluator([2, 0])
    assert analyze(game, "az:sims=2,gumbel=2,proofs=false", evaluator=evaluator).best == 1


def test_virtual_loss_fills_a_batch_with_distinct_leaves_and_leaves_no_trace():
    game, batches = variant(builtin("connect4"), symmetries=None), []

    def evaluator(inputs):
        batches.append(inputs.copy())
        return fixed_evaluator([0] * 7, (0.5, 0.5))(inputs)

    search = started(game=game, evaluator=evaluator, leaves_per_tree=4, cache_bytes=0)
    search.run(41)
    assert [len(batch) for batch in batches] == [1] + [4] * 10 + [1]
    assert len(np.unique(batches[1], axis=0)) == 4
    assert search.roots().visits.sum() == 41 and not search.forest.nodes["pending"].any()
    assert search.roots().values == pytest.approx(0.5)


@pytest.mark.parametrize("options", [PLAIN, WITH_NETWORK._replace(proofs=True, lookahead=2)])
def test_a_tree_that_grows_finds_the_same_as_one_with_room(options):
    small, large = (started(["4"], options, expected_simulations=size) for size in (1, 5000))
    small.run(1000)
    large.run(1000)
    assert small.roots().visits.sum() == 1000
    assert small.roots().value == pytest.approx(large.roots().value, abs=0.1)
    assert 1000 < small.forest.nodes.shape[1] < large.forest.nodes.shape[1]


def test_a_search_stops_with_a_move_at_the_limit_on_memory(monkeypatch, caplog):
    monkeypatch.setattr(limits, "TREE_BYTES", 100_000)
    assert 100 < analyze("connect4", "uct:sims=100000").simulations < 2000
    assert "limit on memory" in caplog.text


def test_advancing_keeps_the_subtree_as_it_was():
    search = started()
    search.run(400)
    move = int(search.roots().best_moves()[0])
    children = search.children(search.find([move]))["child"]
    counts = search.forest.nodes["visits"][0, children] * (children != ROOT)
    search.advance([move], state_words(Position.start(search.game).play(move).state))
    assert search.roots().visits[0].tolist() == counts.tolist()
    assert search.forest.header["node_count"][0] == counts.sum() + 1


@pytest.mark.parametrize("game", ["tictactoe", "connect4"])
def test_the_cache_saves_evaluations_and_changes_nothing(game):
    cached, uncached = (started(game=game, cache_bytes=size) for size in (1_000_000, 0))
    cached.run(300)
    uncached.run(300)
    assert_same_results(cached, uncached)
    assert cached.evaluations < uncached.evaluations


@pytest.mark.parametrize("blind", [False, True])
def test_a_cache_of_legal_moves_changes_nothing_even_where_positions_look_alike(blind):
    changes = {"MOVES": [f"m{move}" for move in range(600)], "symmetries": lambda *_: []}
    if blind:
        changes["observe"] = lambda state, seat: np.zeros((2, 3, 3), np.float32)
    game = variant(builtin("tictactoe"), **changes)
    cached, uncached = (started(game=game, cache_bytes=size) for size in (1_000_000, 0))
    assert cached._leaves.cache_outputs.shape[1] < 100
    cached.run(300)
    uncached.run(300)
    assert_same_results(cached, uncached)
    assert cached.evaluations < uncached.evaluations


def test_mirrored_positions_share_an_evaluation_and_get_mirrored_priors():
    search = started(["12"])
    search.run(0)
    priors = search.roots().priors[0]
    search.reset(state_words(position_after(search.game, "76").state)[None])
    search.run(0)
    assert search.evaluations == 1
    assert search.roots().priors[0] == pytest.approx(priors[::-1])
    assert priors != pytest.approx(priors[::-1])


def test_new_weights_empty_the_cache():
    search = started(evaluator=fixed_evaluator([0] * 7, (0.5, -0.5)))
    search.run(0)
    search.set_evaluator(fixed_evaluator([0] * 7, (0.25, -0.25)))
    search.reset(search.forest.state.copy())
    search.run(0)
    assert search.roots().value.tolist() == [[0.25, -0.25]]


def use_clock(monkeypatch, tick):
    ticks = count()
    clock = SimpleNamespace(perf_counter=lambda: next(ticks) * tick)
    monkeypatch.setattr(search_module, "time", clock)


def test_a_seed_fixes_the_result_however_fast_the_machine(monkeypatch):
    searches = [started(["", "roll 4", "roll 6"], game="pig:target=20") for _ in range(2)]
    for search, tick in zip(searches, (1e-6, 1.0), strict=True):
        use_clock(monkeypatch, tick)
        search.run(60)
    assert_same_results(*searches)


def test_a_deadline_ends_a_search_whatever_the_pace_of_the_last(monkeypatch):
    search = started(options=PLAIN)
    use_clock(monkeypatch, 1e-6)
    search.run(5000)
    search.run(limits.SIMULATIONS, deadline=0)
    assert search.roots().visits.sum() == 5001


def test_ctrl_c_ends_an_analysis_with_the_best_move_so_far_and_aborts_a_match():
    def interrupting_player():
        calls = count()

        def evaluator(inputs):
            if next(calls) == 20:
                signal.raise_signal(signal.SIGINT)
            return fixed_evaluator([0] * 7)(inputs)

        return player("connect4", "az:sims=100000,seconds=99", evaluator=evaluator)

    position = position_after(builtin("connect4"), "12121")
    analysis = interrupting_player().analyze(position)
    assert analysis.best == 0 and 0 < analysis.simulations < 1000
    with usual_ctrl_c(), pytest.raises(KeyboardInterrupt):
        interrupting_player().choose([position])
