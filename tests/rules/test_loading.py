"""A user's file: how it is read, compiled and kept fresh, and how its errors come back."""

import traceback

import numpy as np
import pytest
from sample_games import COUNTERS, line_of, load_source

from alphazero import UserError, load_game
from alphazero.jit.kernels import entry_kernel
from alphazero.rules.compiled import calls

PLAY = "def play(state, move, rewards):\n "


@entry_kernel
def _play(rules, state, move, rewards):
    return calls.play(rules, state, move, rewards)


def first_reward(game):
    """Seat 0's reward for the first move, played as the search plays it."""
    rewards = np.zeros(game.seats)
    game.call(_play, game.initial_state.copy(), 0, rewards)
    return rewards[0]


def test_a_rule_that_cannot_compile_runs_as_python(tmp_path):
    source = COUNTERS + "from fractions import Fraction\n" + PLAY + "rewards[0] = Fraction(1, 4)"
    game = load_source(tmp_path, source, compiled=True)
    assert first_reward(game) == 0.25
    assert list(game.linked.obstacles) == ["play"]
    assert f"mine.py, line {line_of(source, '(1, 4)')}: Fraction has no" in game.speed_note()


def test_editing_code_or_a_constant_leaves_nothing_stale(tmp_path):
    for pay, sign, expected in [(1, "+", 1), (2, "+", 2), (2, "-", -2)]:
        source = COUNTERS + f"PAY = {pay}\n" + PLAY + f"rewards[0] = {sign}PAY; return True"
        game = load_source(tmp_path, source, compiled=True)
        assert first_reward(game) == expected
        assert "full speed" in game.speed_note()


def test_editing_a_helper_leaves_nothing_stale(tmp_path):
    source = COUNTERS + "import math_tables\nfrom math_tables import bonus\n"
    source += PLAY + "rewards[0] = math_tables.PAY + bonus(); return True"
    for pay, bonus in [(1, 10), (2, 10), (2, 20)]:
        (tmp_path / "math_tables.py").write_text(f"PAY = {pay}\ndef bonus():\n return {bonus}\n")
        game = load_source(tmp_path, source, compiled=True)
        assert first_reward(game) == pay + bonus
        assert not game.linked.obstacles


@pytest.mark.parametrize(
    ("source", "options", "words"),
    [
        ("x = 1\ndef start(:\n", "", "mine.py, line 2: SyntaxError"),
        ("\n\nimport no_such_module", "", "mine.py, line 3: ModuleNotFoundError"),
        (COUNTERS + "del play, observe", "", "does not define play, observe"),
        (COUNTERS + "option('size', 3)", ":sise=4", "Did you mean 'size'"),
        (COUNTERS + "option('size', 3)", ":size=big", "whole number, not 'big'"),
        (COUNTERS + "option('size', 3, high=9)", ":size=10", "at most 9"),
        (COUNTERS + "MOVES = ['a', 'a']", "", "must differ"),
        (COUNTERS + "SEATS = 0", "", "SEATS"),
        (COUNTERS + "RETURN_RANGE = 1, -1", "", "RETURN_RANGE"),
        (COUNTERS + "def start():\n return 7", "", "start must return an array"),
    ],
    ids=lambda value: value[-24:],
)
def test_mistakes_are_explained(tmp_path, source, options, words):
    with pytest.raises(UserError, match=words):
        load_source(tmp_path, source, options=options)


def test_a_missing_game_is_explained(tmp_path):
    with pytest.raises(UserError, match="Cannot read"):
        load_game(tmp_path / "absent.py")
    with pytest.raises(UserError, match="Did you mean 'connect4'"):
        load_game("conect4")


def test_a_path_may_hold_spaces_commas_and_accents(tmp_path):
    path = tmp_path / "mes jeux, été" / "à moi, v=2.py"
    path.parent.mkdir()
    path.write_text(COUNTERS + "PAY = option('pay', 1)\n" + PLAY + "rewards[0] = PAY; return True")
    game = load_game(f"{path}:pay=3")
    assert (first_reward(game), game.linked.obstacles) == (3, {})


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le"])
def test_source_may_be_saved_as_windows_saves_it(tmp_path, encoding):
    path = tmp_path / "mine.py"
    path.write_bytes((COUNTERS + "MOVES = 'éü'\n").replace("\n", "\r\n").encode(encoding))
    assert load_game(path).move_names == ["é", "ü"]


@pytest.mark.parametrize("compiled", [False, True])
@pytest.mark.parametrize(
    ("mistake", "kind"), [("raise KeyError('oh')", KeyError), ("state[99] = 1", IndexError)]
)
def test_an_error_in_a_rule_reaches_the_caller_with_its_line(tmp_path, compiled, mistake, kind):
    source = COUNTERS + PLAY + f"if move < 2: {mistake}\n return True"
    game = load_source(tmp_path, source, compiled)
    with pytest.raises(kind) as caught:
        first_reward(game)
    report = "".join(traceback.format_exception(caught.value)).replace('"', "")
    assert f"mine.py, line {line_of(source, mistake)}" in report
    assert not game.linked.obstacles


def test_the_suffix_may_be_in_capitals(tmp_path):
    (tmp_path / "MINE.PY").write_text(COUNTERS + "play = sound_play\n")
    assert load_game(tmp_path / "MINE.PY").num_moves == 2
