import numpy as np
import pytest
import torch
from msgspec.structs import replace
from runs import train
from tiny_games import builtin, variant

from alphazero.network.backends.typical_inputs import random_inputs
from alphazero.network.shape import Shape
from alphazero.network.weights import Weights
from alphazero.training.learning.learner import Learner
from alphazero.training.settings.schema import LearnerSettings

SETTINGS = LearnerSettings(rate=0.02, winograd=False, bfloat16=False)


def new_learner(game, filters=16, seed=0, **changes):
    shape, settings = Shape.for_game(game, 2, filters, pooled=True), replace(SETTINGS, **changes)
    return Learner(shape, settings, "cpu", seed, symmetries=game.symmetries)


def positions(game, shape):
    inputs = random_inputs(game, shape)[:32]
    return inputs[:, : shape.planes].reshape(len(inputs), -1), np.zeros(len(inputs), np.int8)


def trained(game, learner):
    """On labels that favour one side of the board."""
    observations, seats = positions(game, learner.shape)
    rng = np.random.default_rng(0)
    batch = {
        "observation": observations,
        "seat": seats,
        "policy": np.eye(game.num_moves, dtype=np.float32)[seats + 1],
        "value": rng.uniform(-1, 1, (len(seats), game.seats)),
    }
    losses = [learner.step(batch, 0)["total"] for _ in range(12)]
    assert losses[-1] < losses[0]
    return learner


def asymmetry(game, learner):
    """The most that turning a board changes a value, or a logit that a convolution gives."""
    (observations, seats), shape, found = positions(game, learner.shape), learner.shape, []
    for cells, moves in zip(*game.symmetries, strict=True):
        with torch.no_grad():
            outputs = learner.network(torch.tensor(shape.encode(observations[:, cells], seats)))
        logits = outputs.logits[:, np.argsort(moves)[: shape.cell_moves]]
        found.append(np.hstack([logits, outputs.values]))
    return np.ptp(found, axis=0).max()


@pytest.mark.parametrize("winograd", [False, True])
@pytest.mark.parametrize("name", ["go:size=5", "othello:size=4", "connect4", "2048"])
def test_a_tied_network_answers_alike_however_the_board_is_turned(name, winograd):
    game = builtin(name)
    learner = new_learner(game, winograd=winograd)
    assert bool(learner.compiled) == winograd
    rounding = 3e-4 if winograd else 1e-4
    assert asymmetry(game, trained(game, learner)) < rounding
    assert asymmetry(game, trained(game, new_learner(game, tying=False, winograd=winograd))) > 1e-3


def test_resumed_and_widened_weights_stay_tied_and_untied_ones_stay_free():
    game = builtin("go:size=5")
    for tying in (True, False):
        first = trained(game, new_learner(game, tying=tying))
        resumed, wider = new_learner(game, seed=1), new_learner(game, 32)
        resumed.restore(first.state())
        wider.inherit(first.weights(game.name))
        assert bool(resumed.tying) == bool(wider.tying) == tying


@pytest.mark.parametrize(
    "turn", [lambda cells: np.rot90(cells, axes=(-2, -1)), lambda cells: np.roll(cells, 1, -1)]
)
def test_a_lone_quarter_turn_or_a_shift_ties_nothing(turn):
    def symmetries(planes, moves):
        return [(turn(planes), np.r_[turn(moves[:25].reshape(5, 5)).ravel(), 25])]

    assert not new_learner(variant(builtin("go:size=5"), symmetries=symmetries)).tying


@pytest.mark.slow
def test_a_run_ties_its_weights_and_keeps_them_tied_when_it_resumes(tmp_path):
    game, settings = builtin("othello:size=4"), {"network.filters": 16}
    for iterations in (1, 2):
        weights = Weights.load(
            train(tmp_path, settings, game.name, iterations=iterations)["weights"]
        )
    learner = Learner(weights.shape, SETTINGS, "cpu", 0)
    learner.inherit(weights)
    assert weights.shape.pooled and asymmetry(game, learner) < 1e-4
