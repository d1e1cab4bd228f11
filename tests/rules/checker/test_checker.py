"""The checker passes sound games, and finds each fault in a game broken for it."""

import re

import pytest
from sample_games import CARDS, COUNTERS, line_of, load_source
from tutorial import write_game

from alphazero import load_game, paths
from alphazero.errors import RuleError
from alphazero.rules.checker.random_games import check_game
from alphazero.rules.move_cells import move_cells
from alphazero.rules.notation import position_after

CONNECT4 = (paths.GAMES / "connect4.py").read_text("utf-8")
LEGAL, PLAY = "def legal_moves(state, legal):\n ", "def play(state, move, rewards):\n "
OBSERVE, RESAMPLE = "def observe(state, seat):\n ", "def resample(state, seat, seed):\n "
CHANCES, GO_ON = "def chance_outcomes(state, p):\n ", "return sound_play(state, move, rewards)"
SYMMETRIES = "def symmetries(planes, policy):\n "

BROKEN = [
    (COUNTERS + LEGAL + "legal[0] = state[0] < 3", "no legal move"),
    (COUNTERS + LEGAL + "legal[2] = True", "2 is out of range"),
    (COUNTERS + LEGAL + "legal[-1] = True", "-1 is out of range"),
    (COUNTERS + LEGAL + "legal[[0, -1]] = True", "-1 is out of range"),
    (COUNTERS + PLAY + "return False", "does not end within"),
    (CARDS + PLAY + "return False", "chance acted"),
    (COUNTERS + PLAY + "return state", "True or False"),
    (COUNTERS + "RETURN_RANGE = (0, 1)", "outside RETURN_RANGE"),
    (
        COUNTERS + "RETURN_RANGE = -1, 1\n" + PLAY + "rewards[:] = 0.5; " + GO_ON,
        "outside RETURN_RANGE",
    ),
    (COUNTERS + PLAY + "rewards[0] = np.nan; " + GO_ON, "reward that is NaN"),
    (COUNTERS + OBSERVE + "return np.zeros(1 + state[0])", "same shape"),
    (COUNTERS + OBSERVE + "return [np.nan if state[0] >= 7 else 0]", "NaN"),
    (COUNTERS + OBSERVE + "state[0] = 0; return [0]", "observe changed the state"),
    (COUNTERS + LEGAL + "state[0] = 0; legal[0] = 1", "legal_moves changed the state"),
    (COUNTERS + "def to_move(state):\n state[0] = 1; return 0", "to_move changed the state"),
    (COUNTERS + "def to_move(state):\n return state[1] + 1", "CHANCE or a seat"),
    (COUNTERS + "def to_move(state):\n return -state[1]", "neither chance_outcomes"),
    (COUNTERS + "n = []\n" + PLAY + "n.append(1); return len(n) % 5 == 0", "outside the state"),
    (COUNTERS + "n = []\ndef start():\n n.append(1); return [len(n), 0]", "same state"),
    (COUNTERS + PLAY + "state[0] += state[0] + 99", "overflow"),
    (COUNTERS + "def random_move(state, seed):\n return 1", "random_move chose an illegal"),
    (COUNTERS + "def heavy_move(state, seed):\n return -1", "heavy_move chose an illegal"),
    (COUNTERS + "def heuristic(state, seat):\n pass", "finite number"),
    (COUNTERS + "def draw(state, seat, last):\n return {}[seat]", "draw raised KeyError"),
    (COUNTERS + SYMMETRIES + "yield planes * 0, policy", "only rearrange"),
    (CONNECT4 + SYMMETRIES + "yield planes[:, :, ::-1], policy", "symmetry disagrees"),
    (CONNECT4 + SYMMETRIES + "yield np.roll(planes, 1, 2), np.roll(policy, 1)", "in the result"),
    (CARDS + CHANCES + "p[:] = 0.3", "sum to 1"),
    (CARDS + CHANCES + "p[:] = 1, 1, -1", "sum to 1"),
    (CARDS + RESAMPLE + "state[:] = seed % 3", "changed what the seat sees"),
    (CARDS + RESAMPLE + "pass", "leaks the hidden part"),
    (CARDS + RESAMPLE + "state[1] = (state[1] + seed) % 3", "leaks the hidden part"),
]


@pytest.mark.parametrize("source", [COUNTERS, CARDS, CONNECT4], ids=["counters", "cards", "four"])
def test_a_sound_game_passes(tmp_path, source):
    report = check_game(load_source(tmp_path, source), games=20)
    assert (report.games, report.faults, report.warnings) == (20, [], [])
    assert str(report) == "mine: no faults in 20 random games."


@pytest.mark.parametrize(("source", "words"), BROKEN, ids=[words for _, words in BROKEN])
def test_each_fault_is_found(tmp_path, source, words):
    games = 1 if "not end" in words or "acted" in words else 20
    report = check_game(load_source(tmp_path, source), games=games)
    assert any(words in fault.message for fault in report.faults), report
    assert words in str(report)


def test_the_moves_reproduce_the_fault(tmp_path):
    game = load_source(tmp_path, COUNTERS + LEGAL + "legal[:] = state[0] != 4")
    (fault,) = check_game(game).faults
    position = position_after(game, " ".join(fault.moves))
    with pytest.raises(RuleError, match="gave no move"):
        position.legal_moves()


def test_a_game_may_be_cut_off_at_its_own_limit(tmp_path):
    game = load_source(tmp_path, COUNTERS + "MAX_STEPS = 9\n" + PLAY + "return False")
    assert not check_game(game, games=3).faults


def test_the_range_bounds_the_discounted_return(tmp_path):
    source = (
        COUNTERS
        + "MAX_STEPS, DISCOUNT = 9, 0.5\n"
        + PLAY
        + "rewards[:], state[1] = 1, 1 - state[1]\n"
    )
    assert not check_game(load_source(tmp_path, source + "RETURN_RANGE = 0, 2"), games=1).faults
    assert check_game(load_source(tmp_path, source + "RETURN_RANGE = 0, 1.9"), games=1).faults


def test_no_time_stops_after_one_game(tmp_path):
    report = check_game(load_source(tmp_path, COUNTERS), seconds=-1)
    assert (report.games, report.faults) == (1, [])


@pytest.mark.parametrize(
    ("source", "words"),
    [
        (COUNTERS + OBSERVE + "return state[:1]", "a seat sees the same"),
        (CONNECT4 + "view = observe\n" + OBSERVE + "return view(state, 0)", "all seats see"),
    ],
    ids=["positions repeat", "positions never repeat"],
)
def test_hiding_the_turn_is_a_warning(tmp_path, source, words):
    report = check_game(load_source(tmp_path, source), games=10)
    assert not report.faults
    assert [words in warning.message for warning in report.warnings] == [True]


def test_a_view_that_marks_the_mover_need_not_depend_on_the_seat(tmp_path):
    game = load_source(tmp_path, COUNTERS + OBSERVE + "return state")
    assert not check_game(game, games=30).warnings


def test_an_index_out_of_bounds_names_its_line(tmp_path):
    source = COUNTERS + PLAY + "state[state[0] * 9] += 0; " + GO_ON
    game = load_source(tmp_path, source, compiled=True)
    (fault,) = check_game(game).faults
    assert not game.linked.obstacles
    assert f"IndexError at mine.py, line {line_of(source, '* 9')}" in fault.message


def test_compiled_rules_must_agree_with_python(tmp_path):
    source = COUNTERS + "BELOW = 6\n" + LEGAL + "legal[0], legal[1] = True, state[0] < BELOW"
    game = load_source(tmp_path, source, compiled=True)
    assert not game.linked.obstacles
    game.definition["BELOW"] = 3  # Compiling has frozen it.
    (fault,) = check_game(game).faults
    assert "legal_moves gives another result compiled" in fault.message


@pytest.mark.slow
def test_the_tutorial_game_is_short_compiled_and_sound(tmp_path):
    path = write_game(tmp_path)
    assert len(path.read_text("utf-8").splitlines()) < 60
    game = load_game(path)
    report = check_game(game, games=20)
    assert (game.linked.obstacles, report.faults, report.warnings) == ({}, [], [])
    down = position_after(game, "a1 b1 a2 b2 a3 b3 a4 b4 a5 b5 a6")
    across = position_after(game, "a1 a6 a2 b5 a3 c4 a4 d3 b1 e2 c1 f1")
    assert (down.returns.tolist(), across.returns.tolist()) == ([1, -1], [-1, 1])


def test_the_mistake_that_the_tutorial_suggests_is_caught(tmp_path):
    reflection = "yield planes[:, ::-1], policy.reshape(SIZE, SIZE)[::-1].ravel()"
    source = write_game(tmp_path).read_text("utf-8") + SYMMETRIES + reflection
    assert "symmetry disagrees" in str(check_game(load_source(tmp_path, source), games=5))


# One piece walks on a row of three cells.
CROSSING = """\
import numpy as np
MOVES, SEATS, MAX_STEPS = ["ab", "ba", "bc", "cb"], 1, 6
MOVE_CELLS = STEPS = [(0, 1), (1, 0), (1, 2), (2, 1)]
def start():
    return np.array([[0, 1, 0]])
def to_move(state):
    return 0
def legal_moves(state, legal):
    legal[:] = [state[0, origin] for origin, _ in STEPS]
def play(state, move, rewards):
    state[0, STEPS[move]] = 0, 1
def observe(state, seat):
    return state
"""
MIRROR = SYMMETRIES + "yield planes[:, ::-1], policy[::-1]\n"


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (MIRROR, "no faults in 3 random games.$"),
        ("MOVE_CELLS = STEPS[1:]", "Fault: .* has 3 pairs"),
        (MIRROR + "MOVE_CELLS = [(0, 1), (1, 0), (1, 2), (1, 2)]", "Fault: MOVE_CELLS disagrees"),
        ("MOVE_CELLS = STEPS[::-1]", "Warning: MOVE_CELLS may be wrong"),
    ],
    ids=["sound", "short", "against a symmetry", "mirrored"],
)
def test_move_cells_are_checked(tmp_path, change, words):
    assert re.search(words, str(check_game(load_source(tmp_path, CROSSING + change), games=3)))


JUMPS = """\
import numpy as np
MOVES, SEATS, MAX_STEPS = 256, 1, 9
def start():
    return np.eye(4)
def to_move(state):
    return 0
def legal_moves(state, legal):
    legal[:] = np.outer(state, 1 - state).ravel()
def play(state, move, rewards):
    state.flat[[move // 16, move % 16]] = 0, 1
def observe(state, seat):
    return state
"""


def test_move_cells_are_inferred_only_where_moves_bear_them_out(tmp_path):
    assert move_cells(load_source(tmp_path, JUMPS)) == tuple(range(256))
    assert move_cells(load_source(tmp_path, JUMPS + OBSERVE + "return state[::-1]")) == ()
