"""First drafts compile as they stand, and mean what they mean in Python."""

import copy
import importlib
import runpy
import sys
from pathlib import Path

import numba
import numpy as np
import pytest
from numba.core import event
from sample_games import COUNTERS, line_of, load_source

from alphazero import load_game
from alphazero.rules.checker.random_games import check_game
from alphazero.rules.compiled.compiling import Twins
from alphazero.rules.compiled.digest import digest_of
from alphazero.rules.compiled.everyday.texts import tree_of
from alphazero.rules.compiled.guards.statements import guarded
from alphazero.rules.loading import builtin_games

HERE = Path(__file__).parent
DRAFTS = sorted(HERE.glob("drafts/*.py"))
IDIOMS = {
    name: function
    for name, function in runpy.run_path(str(HERE / "idioms.py")).items()
    if name.startswith(("quick_", "try_"))
}


@pytest.mark.slow
@pytest.mark.parametrize("path", DRAFTS, ids=lambda path: path.stem)
def test_a_first_draft_compiles_and_agrees_with_python(path):
    game = load_game(path)
    assert (game.obstacles(), check_game(game, games=5).faults) == ([], [])


@pytest.mark.parametrize(
    "name", [pytest.param(n, marks=[pytest.mark.slow] * n.startswith("try_")) for n in IDIOMS]
)
def test_an_idiom_means_the_same_compiled(name):
    def run(function):
        cells = np.array([1, 2, 0, 1, 1, 0, 2, 0, 2], np.int8)
        return np.array(function(cells, cells.reshape(3, 3))).tolist()

    examples = [np.zeros(9, np.int8), np.zeros((3, 3), np.int8)]
    twin = Twins(IDIOMS[name], examples, name).of(IDIOMS[name])
    assert run(numba.njit(lambda cells, board: twin(cells, board))) == run(IDIOMS[name])


OBSTACLES = """
import json
SEEN = {}
def helper(state):
    try:
        return len(json.dumps(1))
    except ValueError:
        return 0
def legal_moves(state, legal):
    SEEN[0] = 1
    legal[0] = helper(state)
def observe(state, seat):
    mixed = 1 if seat else "one"
    return np.full(2, bool(mixed))
"""


def test_obstacles_come_all_at_once_in_our_words(tmp_path):
    source = COUNTERS + OBSTACLES
    game = load_source(tmp_path, source, compiled=True)
    expected = {
        "try:": "try is not compiled",
        "json.dumps": "json.dumps has no compiled version",
        "SEEN[0]": "SEEN is changed",
        "mixed =": "Values of different kinds",
    }
    note = game.speed_note()
    for text, words in expected.items():
        assert f"mine.py, line {line_of(source, text)}: {words}" in note
    assert "nopython" not in note
    assert list(game.linked.obstacles) == ["legal_moves", "observe"]
    assert check_game(game, games=2).faults == []


@pytest.mark.parametrize("name", builtin_games())
def test_a_copy_of_a_built_in_game_meets_no_obstacle(name):
    game = load_game(name)
    for rule, given in {"to_move": [], "play": [0, np.zeros(1)], "observe": [0]}.items():
        assert not guarded(game.definition[rule], [game.initial_state, *given]).obstacles


STACKED = """
def observe(state, seat):
    extra = [np.full(2, state[0] / 7) for _ in range(2)]
    return np.stack([state, *extra])
"""


def test_a_refusal_says_what_to_write_and_is_not_compiled_again(tmp_path):
    first = load_source(tmp_path, COUNTERS + STACKED, compiled=True).speed_note()
    assert "one dtype with astype, or write them all out" in first
    with event.install_listener("numba:compile", recorder := event.RecordingListener()):
        assert load_source(tmp_path, COUNTERS + STACKED, compiled=True).speed_note() == first
    compiled = [each.data["dispatcher"].py_func.__name__ for _, each in recorder.buffer]
    assert not [name for name in compiled if name.startswith("observe")]


def test_a_digest_does_not_depend_on_what_else_is_imported(monkeypatch):
    def rule(state):
        return copy.deepcopy(state)

    before = digest_of("", rule)
    monkeypatch.setitem(copy.dispatch_table, Path, str)
    assert digest_of("", rule) == before


def test_the_line_that_needs_a_list_is_named(tmp_path):
    source = COUNTERS + "def start():\n    return [0, 0]\n"
    source += "def to_move(state):\n    return state[1:].count(1)\n"
    note = load_source(tmp_path, source, compiled=True).speed_note()
    assert f"mine.py, line {line_of(source, '.count(1)')}: This needs a list" in note


def test_a_file_edited_since_its_import_is_not_taken_for_its_source(tmp_path, monkeypatch):
    path = tmp_path / "edited_later.py"
    path.write_text("def step(x):\n    return x + 1\n")
    monkeypatch.syspath_prepend(tmp_path)
    code = importlib.import_module("edited_later").step.__code__
    del sys.modules["edited_later"]
    assert tree_of(code).name == "step"
    path.write_text("def step(x):\n    return x  - 1\n")
    assert tree_of(code) is None
