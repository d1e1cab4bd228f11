"""Further targets on a user's module."""

import models
import numpy as np
import pytest
import torch
from torch import nn

from alphazero import load_game
from alphazero.network.custom.recipe import ModelRecipe
from alphazero.network.custom.trunk import as_board, find_trunk
from alphazero.network.shape import Shape
from alphazero.training.learning.learner import Learner
from alphazero.training.planning import Planner
from alphazero.training.request import RunFlags, make_request
from alphazero.training.settings.schema import LearnerSettings

GAME = load_game("othello:size=4")
SHAPE = Shape.custom(GAME)


class TwoHeads(nn.Module):
    def __init__(self, inputs, moves, seats, dense=False):
        super().__init__()
        self.first = nn.Sequential(nn.Flatten(), nn.LazyLinear(9)) if dense else nn.LazyConv2d(5, 1)
        self.second = nn.LazyLinear(9) if dense else nn.Conv2d(5, 5, 1)
        self.planes = nn.Identity() if dense else nn.Conv2d(5, 2, 1)
        self.policy, self.value = nn.LazyLinear(moves), nn.LazyLinear(seats)

    def forward(self, x):
        x = self.first(x)
        x = (x + self.second(x)).relu()
        return self.policy(self.planes(x).flatten(1)), self.value(x.flatten(1)).tanh()


def test_the_trunk_is_the_last_board_that_both_outputs_use(tmp_path):
    assert find_trunk(TwoHeads(SHAPE.inputs, SHAPE.moves, 2), SHAPE) == (("planes", False), 5)
    transformer = ModelRecipe.read(models.write(tmp_path, models.TRANSFORMER)).build(SHAPE)
    assert find_trunk(transformer.eval(), SHAPE) == (("encoder", True), 32)
    board = torch.randn(2, 5, 4, 4)
    assert torch.equal(as_board(board.flatten(2).mT, SHAPE), board)


def test_ownership_trains_the_trunk_and_not_the_policy_s_planes():
    settings = LearnerSettings(ownership_weight=1, change_weight=1)
    learner = Learner(SHAPE, settings, "cpu", 0, ModelRecipe.read(TwoHeads))
    boards = np.random.default_rng(0).random((8, GAME.observation_size), np.float32)
    batch = {"observation": boards, "seat": np.zeros(8), "ownership": boards[:, :32]}
    learner.losses(batch)["total"].backward()
    module = learner.network.module
    assert module.second.weight.grad.any() and module.planes.weight.grad is None


@pytest.mark.parametrize("dense", [False, True])
def test_only_a_module_with_no_trunk_loses_the_further_targets(tmp_path, dense):
    def network(*sizes):
        return TwoHeads(*sizes, dense)

    request = make_request(GAME, None, {}, tmp_path, RunFlags(), None, network)
    settings, _ = Planner(request).new_run()
    assert settings.learner.ownership_weight == (0 if dense else 2)
