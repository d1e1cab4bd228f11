"""Modules in the forms that people publish, and modules that exist before the run does."""

import numpy as np
import pytest
import torch
from runs import train
from torch import nn

import alphazero
from alphazero import UserError, paths
from alphazero.network.custom.module import CustomNetwork
from alphazero.network.custom.recipe import ModelRecipe
from alphazero.network.shape import Shape
from alphazero.network.weights import Weights

GAME = alphazero.load_game("tictactoe")
SHIPPED = paths.PRETRAINED / "tictactoe.safetensors"


class Options(dict):
    """`copy.deepcopy` fails on it."""

    def __getattr__(self, name):
        return self[name]


class Published(nn.Module):
    """It returns log-probabilities, and one value for the mover."""

    def __init__(self, inputs, moves, seats):
        super().__init__()
        self.options = Options(units=24)
        self.hidden = nn.Linear(int(np.prod(inputs)), self.options.units)
        self.heads = nn.Linear(self.options.units, moves + 1)

    def forward(self, boards):
        outputs = self.heads(self.hidden(boards.flatten(1)).relu())
        return outputs[:, 1:].log_softmax(1), outputs[:, 0].tanh()


def arrays_of(module):
    return [each.numpy().copy() for each in module.state_dict().values()]


@pytest.mark.slow
def test_a_module_with_one_value_that_cannot_be_copied_trains_and_is_trained_on(tmp_path):
    run = train(tmp_path / "run", iterations=2, model=Published)
    assert Weights.load(tmp_path / "run/weights.safetensors").graph
    module = alphazero.load_network(GAME, run["weights"], model=Published)
    found = alphazero.evaluate(GAME, ["", "5 1"], checkpoint=run["weights"])
    own = module(torch.from_numpy(found["inputs"]))[1].detach().numpy()
    np.testing.assert_allclose(found["value"], np.c_[own, -own], atol=1e-5)

    module.hidden.bias.data += 3
    train(tmp_path / "on", iterations=1, model=Published, init=module)
    bias = Weights.load(tmp_path / "on/weights.safetensors").arrays["hidden.bias"]
    np.testing.assert_allclose(bias, module.hidden.bias.detach(), atol=0.01)


def test_one_value_is_refused_where_the_seats_can_both_gain(tmp_path):
    (tmp_path / "together.py").write_text("""
MOVES = 2
def start(): return {"seat": 0}
def to_move(state): return state["seat"] % 2
def legal_moves(state, legal): legal[:] = True
def observe(state, seat): return [state["seat"]]
def play(state, move, rewards):
    state["seat"] += 1
    rewards[:] = move / 2
    return state["seat"] == 2
""")
    with pytest.raises(UserError, match="do not add up to 0"):
        train(tmp_path / "run", game=tmp_path / "together.py", iterations=1, model=Published)
    assert not (tmp_path / "run").exists()


def test_a_module_that_exists_already_is_copied_or_refused():
    shape = Shape.custom(GAME)
    module = Published(shape.inputs, shape.moves, shape.seats)
    before, recipe = arrays_of(module), ModelRecipe.read(lambda *_: module)
    CustomNetwork(recipe, shape).require_trainable(np.ones((4, *shape.inputs), np.float32))
    assert all(map(np.array_equal, arrays_of(module), before))
    module.shortcut = lambda x: module.hidden(x)
    with pytest.raises(UserError, match="'shortcut' is a function that refers to its layers"):
        CustomNetwork(recipe, shape)


@pytest.mark.slow
def test_a_loaded_network_trains_as_a_model_and_is_left_alone(tmp_path):
    module = alphazero.load_network(GAME, SHIPPED)
    before = arrays_of(module)
    train(tmp_path, {"learner.rate": 1e-4}, iterations=2, model=lambda *_: module)
    assert all(map(np.array_equal, arrays_of(module), before))
    exam = alphazero.run_exam(GAME, player=f'az:sims=0,checkpoint="{tmp_path}"')
    assert exam["mean_error_percent"] < 2


@pytest.mark.slow
def test_a_run_starts_from_a_loaded_network_as_the_user_left_it(tmp_path):
    module = alphazero.load_network(GAME, SHIPPED)
    changed = module.get_parameter("network.layers.value.bias")
    changed.data += 0.5
    same_size = {"network.blocks": 2, "network.filters": 32}
    for iterations in (1, 2):  # The same call resumes.
        train(tmp_path, same_size, iterations=iterations, init=module)
    weights = Weights.load(tmp_path / "weights.safetensors")
    np.testing.assert_allclose(weights.arrays["value.bias"], changed.detach(), atol=0.01)
    assert weights.commands[0] == Weights.load(SHIPPED).commands[0]

    changed.data += 0.5
    with pytest.raises(UserError, match="--init cannot apply"):
        train(tmp_path, same_size, iterations=3, init=module)
    with pytest.raises(UserError, match="weights for tictactoe, not connect4"):
        train(tmp_path / "other", game="connect4", iterations=1, init=module)


@pytest.mark.parametrize(
    ("init", "cause"), [({"a": 1}, "init= takes"), ("x" * 999, "not exist")], ids=["dict", "long"]
)
def test_what_holds_no_weights_is_refused(tmp_path, init, cause):
    with pytest.raises(UserError, match=cause):
        train(tmp_path / "run", iterations=1, init=init)
