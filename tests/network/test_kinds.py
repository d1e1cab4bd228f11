"""A further kind of network needs one entry, and nothing else."""

import sys
from types import SimpleNamespace

import numpy as np
import pytest
import torch
from msgspec.structs import replace

import alphazero
from alphazero import UserError, load_game
from alphazero.network import kind
from alphazero.network.architecture import Outputs
from alphazero.network.shape import Shape
from alphazero.network.torch_network import TorchNetwork
from alphazero.network.weights import WEIGHTS, Weights
from alphazero.training.learning.learner import Learner
from alphazero.training.settings.schema import LearnerSettings

GAME = load_game("tictactoe")
SHAPE = replace(Shape.custom(GAME), kind="flat")


class FlatNetwork(TorchNetwork):
    def __init__(self, shape):
        super().__init__(shape)
        self.table = torch.nn.Parameter(torch.zeros(np.prod(shape.inputs), 11))

    def forward(self, inputs):
        return Outputs(*(inputs.flatten(1) @ self.table).split(9, 1), None)

    def arrays(self):
        return {"table": self.table.detach().numpy().copy()}

    def load(self, arrays):
        self.table.data = torch.tensor(arrays["table"])

    def hidden_weights(self):
        return []


class Flat(kind.Kind):
    exports, shape_for, onnx = False, None, None

    def read(self, path):
        return WEIGHTS.read(path)

    def build(self):
        return FlatNetwork(self.shape)

    def backends(self):
        return ["torch-float32"]


def test_a_kind_with_an_entry_learns_is_stored_and_plays(tmp_path, monkeypatch):
    monkeypatch.setitem(kind.KINDS, "flat", "Flat")
    monkeypatch.setitem(sys.modules, "alphazero.network.flat.kind", SimpleNamespace(Flat=Flat))
    learner = Learner(SHAPE, LearnerSettings(), "cpu", 0, symmetries=GAME.symmetries)
    batch = {"observation": np.zeros((2, GAME.observation_size)), "seat": np.zeros(2)}
    batch |= {"policy": np.eye(9)[[7, 7]], "value": np.zeros((2, 2))}
    for _ in range(60):
        learner.step(batch, 0)
    learner.weights(GAME.name).save(tmp_path / "w")
    report = alphazero.analyze(GAME, player=f'az:sims=0,checkpoint="{tmp_path / "w"}"')
    assert report["best"] == GAME.move_names[7]


def test_weights_of_an_unknown_kind_ask_for_an_upgrade(tmp_path):
    Weights(GAME.name, SHAPE, {"table": np.zeros(1)}).save(tmp_path / "w")
    with pytest.raises(UserError, match=r"no kind of network 'flat'\. Upgrade"):
        Weights.load(tmp_path / "w")
