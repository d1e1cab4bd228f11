import numpy as np
import pytest
import torch

from alphazero import UserError, train
from alphazero.network.backends import choice
from alphazero.network.residual.model import Network
from alphazero.network.shape import Shape
from alphazero.network.weights import Weights
from alphazero.network.winograd.convolution import CHUNK
from alphazero.network.winograd.evaluator import WinogradEvaluator
from alphazero.training.learning.learner import Learner
from alphazero.training.learning.optimizers import LARGEST_GRADIENT
from alphazero.training.settings.schema import LearnerSettings

SHAPES = {
    "columns": Shape(planes=2, height=6, width=7, moves=7, seats=2, blocks=2, filters=32),
    "cells and a pass": Shape(
        planes=3, height=9, width=9, moves=82, seats=2, blocks=3, filters=48, pooled=True
    ),
    "wide input": Shape(
        planes=30, height=2, width=8, moves=16, seats=3, blocks=1, filters=16, pooled=True
    ),
    "many filters": Shape(planes=2, height=4, width=4, moves=16, seats=2, blocks=1, filters=64),
    "sides in two and three pieces": Shape(
        planes=2, height=11, width=19, moves=209, seats=2, blocks=1, filters=16
    ),
    "many moves": Shape(planes=12, height=5, width=5, moves=300, seats=2, blocks=1, filters=16),
    "moves by cells": Shape(2, 5, 4, 200, 2, 2, 48, tuple(at * 7 % 150 for at in range(200))),
}
each_shape = pytest.mark.parametrize("shape", SHAPES.values(), ids=SHAPES)


def lively_network(shape):
    """Every weight and bias is large enough to matter."""
    torch.manual_seed(0)
    network = Network(shape)
    for layer in network.layers.values():
        torch.nn.init.kaiming_normal_(layer.weight, nonlinearity="linear")
        torch.nn.init.normal_(layer.bias, std=0.3)
    return network


def boards(shape, count):
    return np.random.default_rng(count).normal(size=(count, *shape.inputs)).astype(np.float32)


def batch_for(shape, count):
    rng, owned = np.random.default_rng(count), min(shape.planes, shape.seats) * shape.area
    return {
        "observation": rng.random((count, shape.planes * shape.area), "f4").round(),
        "seat": rng.integers(shape.seats, size=count),
        "policy": rng.dirichlet(np.ones(shape.moves), count),
        "value": rng.uniform(-1, 1, (count, shape.seats)),
        "ownership": rng.random((count, owned)).round(),
        "change": rng.random((count, 4 * shape.planes)).round(),
    }


@pytest.mark.parametrize("rows", [*range(1, 15), 2 * CHUNK + 5])
def test_any_number_of_boards_gives_the_outputs_of_each_alone(rows):
    shape = SHAPES["many filters"]
    evaluate = WinogradEvaluator(Weights("game", shape, lively_network(shape).arrays()))
    inputs = boards(shape, rows)
    alone = np.vstack([evaluate(each[None]) for each in inputs])
    np.testing.assert_allclose(evaluate(inputs), alone, atol=1e-5)


@each_shape
def test_the_back_end_gives_the_model_s_outputs(shape):
    weights = Weights("game", shape, lively_network(shape).arrays())
    evaluate = choice.pack(weights, "winograd").evaluator()
    reference = choice.pack(weights, "torch-float32").evaluator()
    for count in (2 * CHUNK + 5, 1, CHUNK):
        inputs = boards(shape, count)
        np.testing.assert_allclose(evaluate(inputs), reference(inputs), atol=1e-3)


@each_shape
@pytest.mark.parametrize("threads", [1, 2])
def test_gradients_are_those_of_pytorch(shape, threads):
    """With every target's head."""
    gradients, arrays = [], lively_network(shape).arrays()
    for winograd in (False, True):
        kind = {"winograd": winograd, "bfloat16": False, "threads": threads}
        learner = Learner(
            shape, LearnerSettings(ownership_weight=1, change_weight=1, **kind), "cpu", 0
        )
        learner.network.load(arrays)
        for count in (3 * CHUNK, 2 * CHUNK + 7):  # Its memory is used again.
            learner._optimizers.forget_gradients()
            learner.losses(batch_for(shape, count))["total"].backward()
        gradients.append({name: each.grad for name, each in learner._parameters.items()})
    assert {"ownership.weight", "change.1.bias"} < gradients[0].keys()
    # Where every move is a cell, the gradient of their shared bias is 0 but for rounding.
    for name, expected in gradients[0].items():
        assert (gradients[1][name] - expected).norm() < 3e-3 * expected.norm() + 1e-7, name


@pytest.mark.parametrize("winograd", [False, True])
def test_a_large_gradient_is_clipped(winograd):
    shape = SHAPES["columns"]
    learner = Learner(shape, LearnerSettings(value_weight=100, winograd=winograd), "cpu", 0)
    learner.network.load(lively_network(shape).arrays())
    learner.step(batch_for(shape, 8), 0)
    gradient = torch.cat([each.grad.flatten() for each in learner.network.parameters()])
    assert gradient.norm().item() == pytest.approx(LARGEST_GRADIENT, rel=1e-3)


def test_steps_are_the_same_on_any_number_of_threads_and_in_pytorch():
    shape = SHAPES["columns"]
    batch = batch_for(shape, 50)
    kinds = ({"winograd": False, "bfloat16": False}, {"threads": 1}, {"threads": 3})
    learners = [Learner(shape, LearnerSettings(rate=0.02, **kind), "cpu", 0) for kind in kinds]
    assert [bool(each.compiled) for each in learners] == [False, True, True]
    losses = [[each.step(batch, 0)["total"] for _ in range(6)] for each in learners]
    assert losses[0][-1] < losses[0][0] - 0.02
    np.testing.assert_allclose(losses[1:], [losses[0]] * 2, atol=3e-3)
    learners[1].restore(learners[2].state())  # A run may resume on a machine with other cores.
    learners[1].step(batch, 0), learners[2].step(batch, 0)
    for name, array in learners[1].state().items():
        np.testing.assert_allclose(array, learners[2].state()[name], atol=1e-4)


@pytest.mark.parametrize(("game", "filters"), [("tictactoe", 16), ("connect4", 24)])
def test_a_network_that_it_cannot_run_is_refused(game, filters, tmp_path):
    settings = {"network.backend": "winograd", "network.filters": filters}
    with pytest.raises(UserError, match="at most 19 a side, and filters in multiples of 16"):
        train(game, run_dir=tmp_path / "run", settings=settings)
    assert not (tmp_path / "run").exists()
