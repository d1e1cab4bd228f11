"""What a seat is told of each move."""

import pytest
from sample_games import load_source

from alphazero import load_game
from alphazero.errors import RuleError
from alphazero.rules.announcements import announcements
from alphazero.rules.checker.random_games import check_game
from alphazero.rules.position import Position

# Two rounds of sealed bids. Both bids show once the second is made.
BIDS = """\
MOVES, HIDDEN = ("low", "high"), True
def start():
    return []
def to_move(bids):
    return len(bids) % 2
def legal_moves(bids, legal):
    legal[:] = True
def play(bids, move, rewards):
    bids.append(move)
    return len(bids) == 4
def observe(bids, seat):
    return [*(bids[:2] if len(bids) > 1 else [-1, -1]), len(bids)]
def draw(bids, seat, last_move):
    return f"last: {last_move}"
"""


def after(game, *moves):
    position = Position.start(game)
    for move in moves:
        position = position.play(move)
    return position


def test_with_no_announce_a_sealed_move_is_not_named(tmp_path):
    position = after(load_source(tmp_path, BIDS), 1, 0, 1)
    assert list(announcements(position, 1)) == [(0, "moves"), (1, "plays low"), (0, "moves")]
    assert list(announcements(position, 0, since=1)) == [(1, "plays low"), (0, "plays high")]
    assert (position.draw(0), position.draw(1)) == ("last: 1", "last: None")


def test_open_games_name_their_moves_and_their_dice():
    told = [text for _, text in announcements(after(load_game("pig"), 0, 3), 1)]
    assert told == ["plays roll", "4"]


def test_announce_words_each_step_for_each_seat(tmp_path):
    words = "def announce(bids, move, seat):\n return 'bids' if seat != to_move(bids) else None"
    position = after(load_source(tmp_path, BIDS + words), 1, 0)
    assert list(announcements(position, 1)) == [(0, "bids")]


def test_an_announcement_that_is_no_text_is_a_fault(tmp_path):
    game = load_source(tmp_path, BIDS + "def announce(bids, move, seat):\n return move")
    assert "announce must return a text" in str(check_game(game, 2))
    with pytest.raises(RuleError, match="announce must return a text"):
        Position.start(game).announce(1, 0)
