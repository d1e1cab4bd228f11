from contextlib import contextmanager

import numpy as np
import pytest
import torch

from alphazero import load_game
from alphazero.network.backends import choice, int8, pytorch
from alphazero.network.backends.typical_inputs import random_inputs
from alphazero.network.residual.model import Network
from alphazero.network.shape import Shape
from alphazero.network.weights import Weights
from alphazero.training.backend_chooser import BackendChooser
from alphazero.training.settings import configuration

GAMES = [
    "connect4",
    "tictactoe",
    "othello:size=6",
    "pig:players=3,target=20",
    "breakthrough:size=5",
]


@pytest.fixture
def weights_and_inputs(random_weights, tmp_path):
    def make(name, pooled=True):
        path = random_weights(name, tmp_path / "weights", filters=16, pooled=pooled)
        weights = Weights.load(path)
        return weights, random_inputs(load_game(name), weights.shape)

    return make


@pytest.mark.parametrize(("name", "pooled"), [*((each, True) for each in GAMES), (GAMES[0], False)])
def test_every_back_end_agrees_with_float32(name, pooled, weights_and_inputs):
    weights, inputs = weights_and_inputs(name, pooled)
    outputs = {
        backend: choice.pack(weights, backend, inputs).evaluator()(inputs)
        for backend in weights.kind.backends()
    }
    expected = outputs["torch-float32"]
    assert expected.shape == (len(inputs), weights.shape.moves + weights.shape.seats)
    assert expected.std(0).min() > 1e-3
    np.testing.assert_allclose(outputs["onnx-float32"], expected, atol=1e-4)
    if name not in ("tictactoe", "pig:players=3,target=20"):
        np.testing.assert_allclose(outputs["winograd"], expected, atol=1e-3)
    for backend in ("onnx-int8", "torch-bfloat16"):
        assert 0 < choice.disagreement(outputs[backend], expected, weights.shape.moves) < 0.05


def test_a_back_end_that_strays_is_not_used(weights_and_inputs, monkeypatch):
    weights, inputs = weights_and_inputs("connect4")
    assert choice.pack_checked(weights, ["onnx-int8"], inputs).backend == "onnx-int8"
    ranges_in = int8.ranges_in

    def too_narrow(*arguments):
        return {name: (a / 20, b / 20) for name, (a, b) in ranges_in(*arguments).items()}

    monkeypatch.setattr(int8, "ranges_in", too_narrow)
    assert choice.pack_checked(weights, ["onnx-int8"], inputs).backend == "onnx-float32"


def test_the_fastest_back_end_is_chosen(weights_and_inputs, monkeypatch):
    weights, _ = weights_and_inputs("connect4")
    settings = configuration.combine([])
    for fastest in weights.kind.backends():
        speeds = dict.fromkeys(weights.kind.backends(), 1.0) | {fastest: 2.0}
        monkeypatch.setattr(choice, "measure_speeds", lambda *_, speeds=speeds: speeds)
        backends = BackendChooser(load_game("connect4"), settings, weights, "cpu")
        assert backends.pack(weights).backend == fastest


def test_saved_weights_give_the_model_s_outputs(tmp_path):
    game = load_game("connect4")
    shape = Shape.for_game(game, 2, 16)
    network, inputs = Network(shape), random_inputs(game, shape)
    network.to(memory_format=torch.channels_last)
    Weights(game.name, shape, network.arrays()).save(tmp_path / "w")
    logits, values, _ = network(torch.from_numpy(inputs))
    loaded = choice.pack(Weights.load(tmp_path / "w")).evaluator()(inputs)
    np.testing.assert_allclose(loaded, torch.cat([logits, values.tanh()], 1).detach(), atol=1e-5)


@pytest.mark.parametrize("pooled", [True, False])
def test_only_pooling_tells_a_cell_of_the_far_corner(pooled):
    shape = Shape.for_game(load_game("gomoku"), 1, 16, pooled=pooled)
    inputs = torch.zeros(2, *shape.inputs)
    inputs[1, 0, -1, -1] = 100
    empty, one_stone = Network(shape)(inputs).trunk[:, :, 0, 0]
    assert torch.allclose(empty, one_stone, atol=1e-4) != pooled


def test_the_inputs_say_who_is_to_move():
    shape = Shape.for_game(load_game("connect4"), 1, 8)
    inputs = shape.encode(np.zeros((2, 84)), np.array([0, 1]))
    assert inputs.mean((2, 3)).tolist() == [[0, 0, 1, 0], [0, 0, 0, 1]]


def test_seats_in_one_byte_suit_a_long_observation():
    shape = Shape(planes=200, height=1, width=1, moves=2, seats=3, blocks=1, filters=8)
    assert shape.encode(np.zeros((1, 200)), np.array([2], np.int8)).argmax() == 202


def test_a_gpu_gets_half_precision_first(weights_and_inputs):
    weights, _ = weights_and_inputs("connect4")
    chosen = choice.ranked(weights, device="cuda")
    assert chosen == ["torch-float16", "torch-float32"]


def test_the_network_and_its_batches_are_placed_on_the_device(weights_and_inputs):
    """PyTorch's `meta` device stands in for a GPU: it refuses tensors that were left behind."""
    weights, inputs = weights_and_inputs("othello:size=6")
    evaluator = pytorch.TorchEvaluator(weights, "meta", "float16")
    placed = {(each.device.type, each.dtype) for each in evaluator.network.parameters()}
    assert placed == {("meta", torch.float16)}
    outputs = evaluator.on_device(inputs)
    assert (outputs.device.type, outputs.shape) == ("meta", (len(inputs), 39))


def test_a_gpu_sees_few_sizes_of_batch(weights_and_inputs):
    weights, inputs = weights_and_inputs("connect4")
    plain, padding = (pytorch.TorchEvaluator(weights, name, "float32") for name in ("cpu", "cpu:0"))
    sizes = set()
    padding.network.register_forward_pre_hook(lambda _, batch: sizes.add(len(batch[0])))
    for count in range(1, 70, 3):
        np.testing.assert_allclose(padding(inputs[:count]), plain(inputs[:count]), atol=1e-5)
    assert sizes == {16, 32, 64, 128}


def test_bfloat16_is_looked_for_on_the_gpu_that_is_named(monkeypatch):
    current = []

    @contextmanager
    def switched_to(device):
        current.append(device)
        yield
        current.pop()

    monkeypatch.setattr(torch.cuda, "device", switched_to)
    monkeypatch.setattr(torch.cuda, "is_bf16_supported", lambda **_: current == ["cuda:1"])
    assert pytorch.has_fast_bfloat16("cuda:1") and not pytorch.has_fast_bfloat16("cuda:0")
