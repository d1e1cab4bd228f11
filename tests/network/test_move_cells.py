"""The policy head that scores a move by its two cells."""

import numpy as np
import pytest
import torch
from tiny_games import builtin, variant

from alphazero import UserError
from alphazero.network.backends import choice
from alphazero.network.backends.typical_inputs import random_inputs
from alphazero.network.checkpoints import shipped_path, weights_for
from alphazero.network.residual.model import Network
from alphazero.network.shape import MOVE_KINDS, Shape
from alphazero.network.weights import Weights
from alphazero.network.winograd.evaluator import WinogradEvaluator


def test_a_score_is_its_cells_product_plus_its_kind_s_and_shared_cells_differ():
    table = [(0, 4), (0, 4), (0, 4), (4, 0), (8, 7), (7, 7), (1, 2), (2, 1), (3, 5)]
    shape = Shape.for_game(variant(builtin("tictactoe"), MOVE_CELLS=table), 1, 8)
    features = torch.randn(2, 48, 3, 3, generator=torch.manual_seed(0))
    scores, cells = Network(shape).score_moves(features), features.flatten(2)
    kinds = shape.move_places()[1] % MOVE_KINDS
    assert len(set(kinds[:4])) == 4 and kinds[4] == kinds[7] != kinds[6] == kinds[8]
    for move, (origin, target) in enumerate(table):
        product = (cells[:, :16, origin] * cells[:, 16:32, target]).sum(1)
        torch.testing.assert_close(scores[:, move], product + cells[:, 32 + kinds[move], origin])


def test_weights_with_either_head_fit_the_game_and_a_changed_table_does_not(tmp_path):
    game = builtin("breakthrough:size=5")
    for by_cells in (False, True):
        shape = Shape.for_game(game, 1, 8, by_cells)
        Weights(game.name, shape, Network(shape).arrays()).save(tmp_path / "w")
        loaded = weights_for(game, tmp_path / "w")
        assert ("policy.weight" in loaded.arrays) != by_cells
        assert np.isfinite(choice.pack(loaded).evaluator()(random_inputs(game, shape))).all()
    assert not shape.fits(variant(game, MOVE_CELLS=game.definition["MOVE_CELLS"][::-1]))


@pytest.mark.parametrize(("by_cells", "pooled"), [(False, False), (True, False), (False, True)])
@pytest.mark.parametrize("filters", [16, 8])
def test_a_player_gets_winograd_wherever_it_runs(tmp_path, by_cells, pooled, filters):
    game = builtin("breakthrough:size=5")
    shape = Shape.for_game(game, 1, filters, by_cells, pooled)
    weights, inputs = Weights(game.name, shape, Network(shape).arrays()), random_inputs(game, shape)
    weights.save(tmp_path / "w")
    evaluator = choice.load_evaluator(game, tmp_path / "w", "auto")
    assert isinstance(evaluator.evaluate, WinogradEvaluator) == (filters == 16)
    np.testing.assert_allclose(
        evaluator(inputs), choice.pack(weights).evaluator()(inputs), atol=1e-5
    )


def test_connect_four_s_shipped_weights_play_on_winograd():
    game = builtin("connect4")
    evaluator = choice.load_evaluator(game, shipped_path(game), "auto")
    assert isinstance(evaluator.evaluate, WinogradEvaluator)


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ([(0, 1)] * 8, "8 pairs, and MOVES 9"),
        ([(0, 1)] * 8 + [(2, 9)], r"\(2, 9\) for the move .*0 to 8"),
        ([("a1", "a2")] * 9, "whole numbers"),
        (5, "pairs"),
    ],
)
def test_a_bad_table_is_refused_by_its_cause(table, message):
    with pytest.raises(UserError, match=message):
        Shape.for_game(variant(builtin("tictactoe"), MOVE_CELLS=table), 1, 8)
