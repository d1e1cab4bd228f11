"""Rewards of any size work with no RETURN_RANGE."""

import math

import pytest
from sample_games import COUNTERS, load_source
from tiny_games import analyze, chance, fixed_evaluator, paid, tree_game, turn

from alphazero.evaluator import TrainedEvaluator
from alphazero.rules.checker.random_games import check_game


def test_a_game_that_keeps_to_one_has_the_usual_bounds(tmp_path):
    assert load_source(tmp_path, COUNTERS).return_range == (-1, 1, 1)


@pytest.mark.parametrize("description", ["uct", "uct:lookahead=1", "az", "alphabeta"])
def test_a_score_is_never_taken_for_the_best_one(description):
    game = tree_game(turn(0, (5,), paid((10,), turn(0, (0,), (30,)))))
    assert game.return_range == (-math.inf, math.inf, 40)
    assert not check_game(game, games=5).faults
    analysis = analyze(game, description, evaluator=fixed_evaluator([0, 0], [0]))
    assert analysis.best == 1 and analysis.value[0] > 35


def test_a_rare_large_return_gets_a_warning():
    report = check_game(tree_game(turn(0, chance((0.999, (1,)), (0.001, (7,))))), games=20)
    assert not report.faults and "one was 7" in report.warnings[0].message


def test_a_network_brings_its_own_scale():
    game = tree_game(turn(0, (5,), (7,)), RETURN_RANGE=(0, 1000))
    evaluator = TrainedEvaluator(fixed_evaluator([0, 0], [0.5]), 12)
    assert analyze(game, "az:sims=0", evaluator=evaluator).value == [6]
