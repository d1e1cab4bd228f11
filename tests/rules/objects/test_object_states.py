"""States that are objects: the same search, with few calls of the rules and bounded memory."""

import re

import numpy as np
import pytest
from sample_games import COUNTERS, PILE, line_of, load_source

from alphazero import UserError, analyze, run_arena
from alphazero.rules.checker.random_games import check_game
from alphazero.rules.faults import watchdog
from alphazero.rules.notation import position_after
from alphazero.rules.stepping import stores
from alphazero.rules.stepping.steps import state_words
from alphazero.search.options import NETWORK, PUCT, Options
from alphazero.search.search import Search

SHALLOW = "import copy as copying\ndef copy(pile):\n return copying.copy(pile)\n"
LONG_PILE = re.sub(r"\b7\b", "41", PILE).replace("< 6", "< 40")


def searched(game, simulations):
    def evaluator(inputs):
        return np.zeros((len(inputs), 4), np.float32)

    options = Options(policy=PUCT, leaf=NETWORK)
    search = Search(game, options, np.random.default_rng(0), evaluator=evaluator)
    search.reset(state_words(game.initial_state)[None])
    search.run(np.array([simulations]))
    return search


@pytest.mark.parametrize("player", ["uct:sims=60,lookahead=0", "alphabeta:depth=7"])
def test_an_object_is_searched_as_its_array_is(tmp_path, player):
    reports = [analyze(load_source(tmp_path, each), player=player) for each in (PILE, COUNTERS)]
    assert reports[0]["moves"] == reports[1]["moves"]
    assert reports[0]["best"] == "1"


def test_an_arena_plays_on_objects(tmp_path):
    table = run_arena(load_source(tmp_path, PILE), ["uct:sims=200", "random"], games=6)
    wins = {player["name"]: player["wins"] for player in table["players"]}
    assert wins["uct:sims=200"] > wins["random"]


def test_a_simulation_plays_one_move_however_deep_it_goes(tmp_path):
    counting = "moves = []\nplain = play\ndef play(*given):\n moves.append(1); return plain(*given)"
    game = load_source(tmp_path, LONG_PILE + counting)
    assert game.scale == 1  # Its trial games come first.
    game.definition["moves"].clear()
    searched(game, 300)
    assert 290 <= len(game.definition["moves"]) <= 300


def test_past_the_memory_limit_the_result_is_the_same(tmp_path, monkeypatch):
    game = load_source(tmp_path, LONG_PILE)
    roomy = searched(game, 300)
    monkeypatch.setattr(stores, "KEPT_BYTES", 30_000)
    tight = searched(game, 300)
    assert 1 < len(tight.store) <= 30 < len(roomy.store)
    assert tight.forest.edges.tobytes() == roomy.forest.edges.tobytes()


@pytest.mark.parametrize(("line", "is_object"), [("pass", False), ("state.count(0)", True)])
def test_a_list_becomes_an_array_unless_the_rules_need_a_list(tmp_path, line, is_object):
    source = (
        COUNTERS + f"def start():\n return [0, 0]\ndef to_move(state):\n {line}; return state[1]"
    )
    assert load_source(tmp_path, source).holds_objects == is_object


def test_a_state_that_cannot_be_copied_names_the_attribute(tmp_path):
    source = (
        PILE + "import threading\ndef start():\n p = Pile(); p.guard = threading.Lock(); return p"
    )
    with pytest.raises(UserError, match=r"state\.guard \(a lock\)"):
        load_source(tmp_path, source)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (SHALLOW, "a move on a copy changed state.taken"),
        (
            "def copy(pile):\n twin = Pile(); twin.taken += pile.taken; return twin",
            "differs in state.seat",
        ),
        ("def draw(pile, seat, last):\n print(pile)", "draw returned None"),
    ],
    ids=["shared", "lost", "draw"],
)
def test_the_checker_finds_faults_in_objects(tmp_path, change, words):
    assert check_game(load_source(tmp_path, PILE), games=3).faults == []
    faults = check_game(load_source(tmp_path, PILE + change), games=3).faults
    assert any(words in fault.message for fault in faults), faults


@pytest.mark.parametrize("sound", [PILE, COUNTERS], ids=["object", "array"])
def test_a_rule_that_loops_for_ever_is_stopped_at_its_line(tmp_path, monkeypatch, sound):
    monkeypatch.setattr(watchdog, "PATIENCE_SECONDS", 0.1)
    source = sound + "def legal_moves(state, legal):\n while not legal[0]: legal[1] = 1\n"
    (fault,) = check_game(load_source(tmp_path, source)).faults
    assert "legal_moves did not return" in fault.message
    assert f"mine.py, line {line_of(source, 'while not')}" in fault.message


def test_moving_the_root_keeps_just_the_states_under_it(tmp_path):
    game = load_source(tmp_path, LONG_PILE)
    search = searched(game, 300)
    search.advance([1], state_words(position_after(game, "2").state))
    assert 50 < len(search.store) == search.forest.header["node_count"][0] < 250
    search.run(np.array([100]))
    assert len(search.store) == search.forest.header["node_count"][0]
