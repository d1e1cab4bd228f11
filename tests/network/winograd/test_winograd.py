import numpy as np
import pytest
import torch

from alphazero import UserError, train
from alphazero.network.backends import choice
from alphazero.network.model import Network
from alphazero.network.shape import Shape
from alphazero.network.weights import Weights
from alphazero.network.winograd import pointwise
from alphazero.network.winograd.convolution import CHUNK
from alphazero.network.winograd.matrix_product import product
from alphazero.network.winograd.model import WinogradNetwork
from alphazero.training.learning.learner import Learner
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
    "many moves": Shape(planes=12, height=5, width=4, moves=300, seats=2, blocks=1, filters=16),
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


@pytest.mark.parametrize("rows", range(1, 15))
def test_a_product_of_any_number_of_rows(rows):
    rng = np.random.default_rng(rows)
    left, right = rng.normal(size=(rows, 5)), rng.normal(size=(5, 48))
    np.testing.assert_allclose(product(left, right), left @ right, atol=1e-5)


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
def test_gradients_are_those_of_pytorch(shape, threads, monkeypatch):
    monkeypatch.setattr(pointwise, "FEWEST_ROWS", 100)
    plain, fast = lively_network(shape), WinogradNetwork(shape, threads)
    fast.load_state_dict(plain.state_dict())
    for network in (plain, fast):
        network(torch.from_numpy(boards(shape, 3 * CHUNK)))  # Its memory is used again.
        outputs = network(torch.from_numpy(boards(shape, 2 * CHUNK + 7)))
        sum(each.square().mean() for each in outputs).backward()
    for expected, found in zip(plain.parameters(), fast.parameters(), strict=True):
        assert (found.grad - expected.grad).norm() < 3e-3 * expected.grad.norm()


def test_steps_are_the_same_on_any_number_of_threads_and_in_pytorch():
    shape, rng = SHAPES["columns"], np.random.default_rng(0)
    batch = {
        "observation": rng.random((50, 84), "f4").round(),
        "seat": rng.integers(2, size=50),
        "policy": rng.dirichlet(np.ones(7), 50),
        "value": rng.uniform(-1, 1, (50, 2)),
    }
    kinds = ({"winograd": False, "bfloat16": False}, {"threads": 1}, {"threads": 3})
    learners = [Learner(shape, LearnerSettings(rate=0.02, **kind), "cpu", 0) for kind in kinds]
    assert [isinstance(each.network, WinogradNetwork) for each in learners] == [False, True, True]
    losses = [[each.step(batch, 0)["total"] for _ in range(6)] for each in learners]
    assert losses[0][-1] < losses[0][0] - 0.02
    np.testing.assert_allclose(losses[1:], [losses[0]] * 2, atol=3e-3)
    learners[1].restore(learners[2].state())  # A run may resume on a machine with other cores.
    learners[1].step(batch, 0), learners[2].step(batch, 0)
    for name, array in learners[1].state().items():
        np.testing.assert_allclose(array, learners[2].state()[name], atol=1e-4)


@pytest.mark.parametrize(("game", "filters"), [("gomoku:size=11", 16), ("connect4", 24)])
def test_a_network_that_it_cannot_run_is_refused(game, filters, tmp_path):
    settings = {"network.backend": "winograd", "network.filters": filters}
    with pytest.raises(UserError, match="at most 9 a side, and filters in multiples of 16"):
        train(game, run_dir=tmp_path / "run", settings=settings)
    assert not (tmp_path / "run").exists()
