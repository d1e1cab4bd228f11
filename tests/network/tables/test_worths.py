"""Worths after a move: how they are looked up, learned by practice, and searched."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
import torch
from sample_games import load_source

import alphazero
from alphazero import UserError, load_game
from alphazero.files.storage import DamagedFileError
from alphazero.network.backends.choice import pack
from alphazero.network.backends.pytorch import network_of
from alphazero.network.tables.after_moves import suits_worths
from alphazero.network.tables.design import fresh_arrays
from alphazero.network.tables.forward import new_tables
from alphazero.network.tables.survey import _continued
from alphazero.network.weights import Weights
from alphazero.players.registry import parse_player
from alphazero.rules.position import Position
from alphazero.training.learning.practice import Practice
from alphazero.training.learning.tables import COHERENCE, TablesLearner
from alphazero.training.run_folder import RunFolder
from alphazero.training.settings.configuration import shape_for
from alphazero.training.settings.schema import Settings

# Roll a die of 2 or of 4 sides, or stop and score the total. Over 7 scores nothing.
DICE = """
import numpy as np
from alphazero import CHANCE
SEATS, DISCOUNT, MOVES, OUTCOMES = 1, 0.9, ("stop", "small", "large"), "1234"
def start():
    return np.zeros(2, np.int8)
def to_move(state):
    return CHANCE if state[1] else 0
def legal_moves(state, legal):
    legal[:] = True
def chance_outcomes(state, probabilities):
    probabilities[: 2 * state[1]] = 0.5 / state[1]
def play(state, move, rewards):
    if state[1]:
        state[0], state[1] = state[0] + move + 1, 0
        return state[0] > 7
    state[1] = move
    rewards[0] = state[0] * (move == 0)
    return move == 0
def observe(state, seat):
    view = np.zeros(36, np.float32)
    view[3 * state[0] + state[1]] = 1
    return view
"""
SETTINGS = {"network.kind": "tables", "run.workers": 1, "selfplay.positions": 256}
SETTINGS |= {"arena.share": 0}


@cache
def exact(total):
    """The value of each move."""
    after = [0.9 * max(exact(total + pips)) if total + pips <= 7 else 0 for pips in (1, 2, 3, 4)]
    return total, np.mean(after[:2]), np.mean(after)


@pytest.fixture(scope="module")
def dice(tmp_path_factory):
    return load_source(tmp_path_factory.mktemp("dice"), DICE, compiled=True)


@pytest.fixture(scope="module")
def trained(dice, tmp_path_factory):
    folder = tmp_path_factory.mktemp("run")
    alphazero.train(dice, run_dir=folder, settings=SETTINGS, iterations=4)
    return folder


def untrained(game):
    shape = shape_for(game, Settings().network, "tables")
    return TablesLearner(game, shape, Settings()).weights(game.name)


def searched(position, weights, spec):
    """The values of the root's moves, visited or not."""
    rng, evaluator = np.random.default_rng(0), pack(weights).evaluator()
    player = parse_player(spec).make(position.game, rng, evaluator)
    player.analyze(position)
    return player.single_search(position).roots().values[0, position.legal_moves(), 0]


def at(dice, total):
    return replace(Position.start(dice), state=np.array([total, 0], np.int8))


def test_the_search_sees_the_worths_of_the_module():
    game, rng = load_game("2048"), np.random.default_rng(0)
    blank, position = untrained(game), Position.start(game).settle_chance(rng)
    worths = rng.normal(0, 0.1, len(blank.arrays["worths"])).astype(np.float16)
    learned = {"worths": worths, "worth_unit": np.array([7], np.float32)}
    weights = replace(blank, arrays=blank.arrays | learned)
    for _ in range(40):
        position = position.play(rng.choice(position.legal_moves())).settle_chance(rng)
    afters = [position.play(move) for move in position.legal_moves()]
    views = np.array([after.observe(0).ravel() for after in afters])
    inputs = torch.from_numpy(weights.shape.encode(views, np.zeros(len(afters), int)))
    worth = network_of(weights).worth_after_move(inputs).numpy()
    gains = np.array([after.rewards[0] - position.rewards[0] for after in afters])
    assert worth.std() > 1 and gains.any()
    assert searched(position, weights, "az:sims=0") == pytest.approx(gains + worth, abs=1e-3)


@pytest.mark.parametrize("total", [3, 5])
def test_a_long_search_is_exact_whatever_the_worths(dice, total):
    weights = replace(untrained(dice), scale=7.0)
    found = searched(
        at(dice, total), weights, "az:sims=20000,c=100,prior_temperature=10,proofs=false"
    )
    assert found == pytest.approx(exact(total), abs=1e-4)


def test_practice_learns_the_worths_of_best_play(dice, trained):
    weights = Weights.load(trained / "weights.safetensors")
    for total in range(8):
        assert searched(at(dice, total), weights, "az:sims=0") == pytest.approx(
            exact(total), abs=0.2
        )


def test_practice_plays_endings_again_within_the_limit_of_steps(dice, tmp_path):
    """Each roll adds 1, and the rules fail after the last step that a game may take."""
    endless = DICE.replace("return state[0] > 7", "assert state[0] <= 10\n        return False")
    endless = endless.replace("+ move + 1", "+ 1").replace("legal[:] =", "legal[1:] =")
    game = load_source(tmp_path, f"{endless}MAX_STEPS = 10\n", compiled=True)
    practice = Practice(game, new_tables(fresh_arrays(dice, 0), np.zeros((1, 32), "f4")), [0])
    steps = []
    for _ in range(200):
        practice._owed = 0
        practice.play(1, 1.0)
        steps.append((1 - practice._owed) / 2)
    assert np.mean(steps) == pytest.approx(10 + 5.5 + 3.25 + 2.125, abs=1.5)


@pytest.mark.slow
def test_chance_may_be_sampled(tmp_path):
    source = DICE.replace("def chance_outcomes", "SAMPLED_CHANCE = True\ndef unused")
    source = source.replace("+ move + 1", "+ move % (2 * int(state[1])) + 1")
    game = load_source(tmp_path, source, compiled=True)
    alphazero.train(game, run_dir=tmp_path / "run", settings=SETTINGS, iterations=4)
    player = parse_player(f'az:sims=0,checkpoint="{tmp_path / "run"}"').make(
        game, np.random.default_rng(0)
    )
    values = [player.analyze(at(game, total)).value[0] for total in range(8)]
    assert game.open_loop and values == pytest.approx([max(exact(x)) for x in range(8)], abs=0.2)


@pytest.mark.parametrize(
    ("seen", "last"), [([0, 0.25, 0.5, 0.75], 3.75), ([0, 2, 4, 8, 16], 2**15), ([0, 1, 2, 7], 7)]
)
def test_levels_go_on_past_what_random_play_reaches(seen, last):
    assert _continued(np.array(seen, np.float32))[-1] == last


def test_a_resumed_run_goes_on_from_its_worths(dice, tmp_path):
    alphazero.train(dice, run_dir=tmp_path, settings=SETTINGS, iterations=2)
    _, before = RunFolder(tmp_path).load_state()
    alphazero.train(dice, run_dir=tmp_path, settings={"tables.practice": 1}, iterations=3)
    _, after = RunFolder(tmp_path).load_state()
    assert 1 < after[COHERENCE][:, 1].sum() / before[COHERENCE][:, 1].sum() < 1.1
    worths = [each["model/network.worths"][:20_000] for each in (before, after)]
    assert np.abs(worths[1] - worths[0]).max() < 0.1 * np.abs(worths[0]).max()


def test_such_a_search_can_be_recorded_and_saved(dice, trained, tmp_path):
    player, start = f'az:sims=40,checkpoint="{trained}"', Position.start(dice)
    recorded = parse_player(player).record(dice, start, np.random.default_rng(0))
    assert len(recorded.recording.simulations) == 41
    saving = f'{player},tree="{tmp_path / "tree"}"'
    reports = [alphazero.analyze(dice, "", player=saving) for _ in range(2)]
    assert [sum(move["visits"] for move in each["moves"]) for each in reports] == [40, 80]


def test_a_tree_of_the_shipped_residual_network_still_opens(tmp_path):
    saving = f'az:sims=10,tree="{tmp_path / "tree"}"'
    alphazero.analyze("2048", "2@a1 2@d1", player=f"{saving},network=residual")
    report = alphazero.analyze("2048", "2@a1 2@d1", player=saving)
    assert sum(move["visits"] for move in report["moves"]) == 20
    with pytest.raises(UserError, match="another kind of network"):
        alphazero.analyze("2048", "2@a1 2@d1", player=f"{saving},network=tables")


@pytest.mark.parametrize(
    "observed",
    ["view[3 * state[0]] = 1", "view[3 * state[0] + 99 * int(state[1])] = 1"],
    ids=["hides the move", "fails"],
)
def test_a_game_must_show_its_move_before_chance_acts(dice, tmp_path, observed):
    source = DICE.replace("view[3 * state[0] + state[1]] = 1", observed)
    other = load_source(tmp_path, source, compiled=True)
    assert suits_worths(dice) and not suits_worths(other)


def test_damaged_worths_are_refused(trained, tmp_path):
    weights, path = Weights.load(trained / "weights.safetensors"), tmp_path / "w.safetensors"
    for damaged in (weights.arrays["worths"][:100], weights.arrays["worths"] + np.float16("nan")):
        replace(weights, arrays=weights.arrays | {"worths": damaged}).save(path)
        with pytest.raises(DamagedFileError):
            Weights.load(path)


def test_a_fault_that_practice_meets_is_told_with_its_moves(dice, tmp_path):
    faulty = DICE.replace(
        "    state[1] = move\n", "    assert state[0] < 7 or move < 2\n    state[1] = move\n"
    )
    game = load_source(tmp_path, faulty, compiled=True)
    net = new_tables(fresh_arrays(dice, 0), np.zeros((1, 32), "f4"))
    with pytest.raises(UserError, match=r"(?s)play.*(small|large)"):
        Practice(game, net, [0]).play(10_000, 1.0)
