"""A module, a class or an object as the game, here and in a worker."""

import sys
import threading
from types import ModuleType

import pytest
from elsewhere import first_view_in_another_process
from sample_games import PILE, load_source

from alphazero import UserError, analyze, load_game

CLASS = """\
class Race:
    MOVES = "12"
    def __init__(self, Goal=4):
        self.goal = Goal
    def start(self):
        return {"left": self.goal, "seat": 0}
    def to_move(self, state):
        return state["seat"]
    def legal_moves(self, state, legal):
        legal[: state["left"]] = True
    def play(self, state, move, rewards):
        seat = state["seat"]
        state.update(left=state["left"] - move - 1, seat=1 - seat)
        if not state["left"]:
            rewards[seat], rewards[1 - seat] = 1, -1
        return not state["left"]
    def observe(self, state, seat):
        return [state["left"], state["seat"] == seat]
"""


def module_of(source):
    module = ModuleType("made_up")
    exec(source, vars(module))
    return module


def test_a_module_a_class_and_an_object_are_games():
    race = module_of(CLASS).Race
    best = [
        analyze(each, player="uct:sims=200")["best"] for each in (module_of(PILE), race, race(5))
    ]
    assert best == ["1", "1", "2"]


def test_a_file_s_options_go_to_its_class(tmp_path):
    game = load_source(tmp_path, CLASS, options=":goal=5")
    assert (game.name, game.initial_state["left"]) == ("mine:goal=5", 5)
    assert load_source(tmp_path, CLASS, options=":goal=4").name == "mine"
    with pytest.raises(UserError, match="unexpected keyword argument 'gaol'"):
        load_source(tmp_path, CLASS, options=":gaol=5")


def test_a_game_in_no_file_reaches_a_worker_with_the_modules_beside_it(empty_home, monkeypatch):
    (empty_home / "goals.py").write_text("def goal():\n    return 9\n")
    monkeypatch.syspath_prepend("")
    source = "import goals\n" + CLASS.replace('"left": self.goal', '"left": goals.goal()')
    game = load_game(module_of(source).Race)
    del sys.modules["goals"]
    assert first_view_in_another_process(game) == [9, 1]


def test_what_cannot_be_sent_to_a_worker_is_named():
    race = module_of(CLASS).Race()
    race.tools = {"guard": threading.Lock()}
    with pytest.raises(UserError, match=r"Race\.tools\['guard'\] \(a lock\)"):
        load_game(race)


def test_what_is_no_game_is_refused():
    with pytest.raises(UserError, match="is not a game"):
        load_game([1, 2])
