"""What a seat of a hidden game can learn besides its observation, and what it forgets."""

import pytest
from sample_games import load_source

from alphazero import paths
from alphazero.rules.checker.random_games import check_game
from alphazero.rules.notation import read_line

# Seat 0 hides a coin, both seats say something twice, and seat 1 guesses.
COIN = """\
MOVES, HIDDEN = "abc", True
def start():
    return []
def to_move(line):
    return len(line) % 2
def legal_moves(line, legal):
    legal[:] = True
def play(line, move, rewards):
    line.append(move)
    return len(line) == 6
def observe(line, seat):
    seen = [move if place or seat == 0 else 9 for place, move in enumerate(line)]
    return [*seen, *[-1] * (6 - len(line)), seat]
"""


def checked(folder, extra=""):
    return check_game(load_source(folder, COIN + extra), games=60)


def test_a_sound_game_gets_no_finding(tmp_path):
    report = checked(tmp_path)
    assert report.faults == report.warnings == []


@pytest.mark.parametrize("name", ["kuhn", "leduc", "liars_dice", "goofspiel"])
def test_nor_does_a_copy_of_a_built_in_one(tmp_path, name):
    report = check_game(load_source(tmp_path, (paths.GAMES / f"{name}.py").read_text()), games=40)
    assert report.faults == report.warnings == []


def test_legal_moves_that_give_a_secret_away_are_a_fault_with_both_lines(tmp_path):
    telling = "def legal_moves(line, legal):\n legal[:] = True\n legal[0] = line[:1] != [2]"
    [fault] = checked(tmp_path, telling).faults
    game = load_source(tmp_path, COIN + telling)
    first, second = (read_line(game, line) for line in fault.message.splitlines()[1:])
    assert "legal moves give a secret away" in fault.message
    assert (first.observe(1) == second.observe(1)).all()
    assert first.legal_moves() != second.legal_moves()


@pytest.mark.parametrize(
    ("extra", "words"),
    [
        ("def announce(line, move, seat):\n return MOVES[move]", "announce tells"),
        ("def draw(line, seat, last_move):\n return str(line)", "draw shows"),
        ("def observe(line, seat):\n return [line[-1] if line[1:] else 9, len(line)]", "forgets"),
    ],
)
def test_what_differs_from_the_observation_gets_a_warning(tmp_path, extra, words):
    assert any(words in each.message for each in checked(tmp_path, extra).warnings)
