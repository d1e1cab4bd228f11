"""The kernels of tables are held to the PyTorch module that defines them."""

from dataclasses import replace
from functools import cache

import numpy as np
import onnxruntime
import pytest
import torch
from sample_games import load_source

import alphazero
from alphazero import UserError, load_game
from alphazero.files.storage import DamagedFileError
from alphazero.network.backends.choice import pack
from alphazero.network.backends.pytorch import module_of, network_of, weights_of
from alphazero.network.backends.typical_inputs import random_inputs
from alphazero.network.tables.backward import Rates
from alphazero.network.weights import Weights
from alphazero.players.registry import parse_player
from alphazero.rules.position import Position
from alphazero.rules.stepping.steps import state_words
from alphazero.training.learning.tables import TablesLearner
from alphazero.training.settings.configuration import shape_for
from alphazero.training.settings.schema import Settings
from alphazero.training.targets.policy import ILLEGAL, Policy
from alphazero.training.targets.value import Value

# Gravity; a large board; moves between two cells; three seats and dice; chance on a board.
GAMES = ["connect4", "gomoku:size=11", "breakthrough:size=5", "pig:players=3", "2048"]
EVERY_GAME = [*GAMES, pytest.param("chess", marks=pytest.mark.slow)]
STEP = 1e-3


def new_learner(game, rate):
    """It takes plain gradient steps, and gives each pattern a row at once."""
    learner = TablesLearner(game, shape_for(game, Settings().network, "tables"), Settings())
    learner.rates = Rates(rate, rate, rate / game.seats, 1.0, 1.0, 0.0, 0.0, 1)
    learner.scale = game.unit
    return learner


@cache
def sample(name):
    """Random weights with a row for each pattern of some positions, and labels for those."""
    game, rng = load_game(name), np.random.default_rng(0)
    learner = new_learner(game, 0.0)
    inputs, planes = random_inputs(game, learner.shape)[:24], learner.shape.planes
    policy = rng.random((len(inputs), game.num_moves)) * (rng.random(game.num_moves) < 0.7)
    policy = np.where(policy > 0, policy / policy.sum(1, keepdims=True), ILLEGAL)
    labelled = {
        "observation": inputs[:, :planes].reshape(len(inputs), -1).astype(np.float16),
        "seat": inputs[:, planes:, 0, 0].argmax(1).astype(np.int8),
        "policy": policy.astype(np.float32),
        "value": rng.uniform(-1, 1, (len(inputs), game.seats)).astype(np.float32),
    }
    learner.learn(labelled, np.arange(len(inputs)), 0)
    blank = learner.weights(game.name)
    rows = rng.normal(0, 0.08, blank.arrays["rows"].shape).astype(np.float16)
    head = rng.normal(0, 0.2, blank.arrays["head"].shape).astype(np.float32)
    learned = {"rows": rows, "head": head}
    return game, replace(blank, arrays=blank.arrays | learned), labelled


def by_module(weights, inputs):
    with torch.no_grad():
        return torch.cat(module_of(weights)(torch.from_numpy(inputs)), 1).numpy()


@pytest.mark.parametrize("name", EVERY_GAME)
def test_the_kernel_gives_the_outputs_of_the_module(name):
    """Most of these positions have patterns with no row."""
    game, weights, _ = sample(name)
    inputs = random_inputs(game, weights.shape)[:64]
    expected = by_module(weights, inputs)
    assert expected.std(0).mean() > 0.02
    assert pack(weights).evaluator()(inputs) == pytest.approx(expected, abs=1e-4)


@pytest.mark.parametrize("name", EVERY_GAME)
@pytest.mark.parametrize("row", [0, 1])
def test_a_step_of_the_kernel_is_the_gradient_of_the_module(name, row):
    game, weights, labelled = sample(name)
    one = {key: column[row : row + 1] for key, column in labelled.items()}
    network = network_of(weights)
    outputs = network(torch.from_numpy(weights.shape.encode(one["observation"], one["seat"])))
    loss = Policy().loss(outputs.logits, torch.from_numpy(one["policy"]))
    (loss + Value().loss(outputs.values, torch.from_numpy(one["value"]))).backward()

    learner = new_learner(game, STEP)
    learner.inherit(weights)
    losses = learner.learn(labelled, np.array([row]), 0)
    assert losses["policy"] == pytest.approx(loss.item(), rel=1e-3)
    for part in ("rows", "head"):
        stepped = weights.arrays[part] - learner.state()[f"model/network.{part}"]
        gradient = getattr(network, part).grad.numpy()
        assert np.abs(gradient).max() > 0.01
        assert np.abs(stepped / STEP - gradient).max() < 0.03 * np.abs(gradient).max()


@pytest.mark.parametrize("name", ["connect4", "breakthrough:size=5"])
def test_the_search_sees_what_the_module_computes(name):
    """Among many moves, a leaf is valued first and gets its priors at its second visit."""
    game, weights, _ = sample(name)
    spec = parse_player("az:sims=60,prior_temperature=1")
    player = spec.make(game, np.random.default_rng(0), pack(weights).evaluator())
    start = Position.start(game)
    best = max(player.analyze(start).moves, key=lambda move: move.visits).move
    search, after = player.single_search(start), start.play(best)
    inputs = weights.shape.encode(after.observe(1), np.array([1]))
    output, node = by_module(weights, inputs)[0], search.find([best])
    odds = np.exp(output[after.legal_moves()])
    assert search.children(node)["prior"] == pytest.approx(odds / odds.sum(), abs=1e-4)
    assert search.forest.nodes[0, node]["estimate"] == pytest.approx(output[-2], abs=1e-4)


@pytest.mark.parametrize("name", ["connect4", "breakthrough:size=5", "pig:players=3"])
def test_the_quick_selection_chooses_as_the_general_one(name):
    game, weights, _ = sample(name)

    def visits(is_inline):
        player = parse_player("az").make(game, np.random.default_rng(0), pack(weights).evaluator())
        search = player.single_search(Position.start(game))
        assert search.options.is_inline
        search.options = search.options._replace(is_inline=is_inline)
        search.reset(state_words(game.initial_state)[None])
        search.run(300)
        return search.forest.nodes["visits"][0, :300].tolist()

    assert visits(True) == visits(False)


def test_seats_that_face_each_other_share_their_patterns():
    game, weights, _ = sample("breakthrough:size=5")
    views = np.array([Position.start(game).observe(seat).ravel() for seat in (0, 1)])
    first, second = by_module(weights, weights.shape.encode(views, np.arange(2)))[:, :-2]
    across = str.maketrans("abcde12345", "edcba54321")
    turned = [game.move_names.index(name.translate(across)) for name in game.move_names]
    assert first.std() > 0.02
    assert second[turned] == pytest.approx(first, abs=1e-5)


def test_a_budget_that_is_not_named_stands_for_a_time():
    game, weights, _ = sample("connect4")

    def simulations(spec):
        player = spec.make(game, np.random.default_rng(0), pack(weights).evaluator())
        return player.budget(Position.start(game))

    assert simulations(parse_player("az:sims=600")) == 600
    assert simulations(parse_player("az")) == simulations(parse_player("az").at_level(4)) == 12_000


def test_a_module_returns_to_the_same_weights():
    game, weights, _ = sample("connect4")
    back = weights_of(module_of(weights), game)
    assert back.shape == weights.shape
    assert all(np.array_equal(back.arrays[key], each) for key, each in weights.arrays.items())


@pytest.mark.slow
def test_an_exported_file_gives_the_outputs_of_the_kernel(tmp_path):
    game, weights, _ = sample("breakthrough:size=5")
    weights.save(tmp_path / "w.safetensors")
    alphazero.export(game, checkpoint=tmp_path / "w.safetensors", output=tmp_path / "w.onnx")
    session = onnxruntime.InferenceSession(tmp_path / "w.onnx")
    inputs = random_inputs(game, weights.shape)[:9]
    outputs = np.hstack(session.run(None, {session.get_inputs()[0].name: inputs}))
    assert outputs == pytest.approx(pack(weights).evaluator()(inputs), abs=1e-4)


@pytest.mark.parametrize("part", ["entries", "spots", "gates", "move_lookups", "keys", "views"])
@pytest.mark.parametrize("damage", [lambda x: x + 2**23, lambda x: x - 2**23, lambda x: x[:1]])
def test_an_index_that_leads_outside_the_tables_is_refused(tmp_path, part, damage):
    _, weights, _ = sample("connect4")
    path = tmp_path / "w.safetensors"
    replace(weights, arrays=weights.arrays | {part: damage(weights.arrays[part])}).save(path)
    with pytest.raises(DamagedFileError, match="tables"):
        Weights.load(path)


def test_continuous_observations_are_refused(tmp_path):
    source = (
        "import numpy as np\nMOVES = '12'\n"
        "def start():\n    return np.zeros(2)\n"
        "def to_move(state):\n    return int(state[1]) % 2\n"
        "def legal_moves(state, legal):\n    legal[:] = True\n"
        "def play(state, move, rewards):\n"
        "    state[0] = 0.6 * state[0] + move\n    state[1] += 1\n    return state[1] == 60\n"
        "def observe(state, seat):\n    return state / 60\n"
    )
    game = load_source(tmp_path, source)
    with pytest.raises(UserError, match=r"cannot represent.*continuous.*network\.kind=residual"):
        alphazero.train(game, run_dir=tmp_path / "run", settings={"network.kind": "tables"})
    assert not (tmp_path / "run").exists()
