"""Move lists as people write them."""

import logging

import numpy as np
import pytest
from sample_games import COUNTERS

from alphazero import UserError, load_game
from alphazero.rules.contract import CHANCE
from alphazero.rules.notation import position_after, read_line, write_line
from alphazero.rules.position import Position

OPENING = "-" * 27 + "OX------XO" + "-" * 27


def names_after(game, moves):
    return " ".join(position_after(load_game(game), moves).move_names())


@pytest.mark.parametrize(
    ("game", "written", "meant"),
    [
        ("othello", "f5d6c3d3c4", "f5 d6 c3 d3 c4"),
        ("othello", "F5D6 c3,D3c4", "f5 d6 c3 d3 c4"),
        ("gomoku:size=15", "h8h9j10a1a11", "h8 h9 j10 a1 a11"),
        ("go", "e5passd4", "e5 pass d4"),
        ("pig", "roll6roll2hold", "roll 6 roll 2 hold"),
        ("othello", "d3 c3 b3 b2 f5 a3 a1 c1 e3", "d3 c3 b3 b2 f5 a3 a1 c1 pass e3"),
        ("othello", "d3c3b3b2f5a3a1c1e3", "d3 c3 b3 b2 f5 a3 a1 c1 pass e3"),
        ("othello", "d3 c3 b3 b2 f5 a3 a1 c1 pass e3", "d3 c3 b3 b2 f5 a3 a1 c1 pass e3"),
        ("othello", "d3 c3 b3 b2 f5 a3 a1 c1 -- e3", "d3 c3 b3 b2 f5 a3 a1 c1 pass e3"),
        ("othello", "d3c3b3b2f5a3a1c1PAe3", "d3 c3 b3 b2 f5 a3 a1 c1 pass e3"),
        ("othello", "d3 c3 b3 b2 f5 a3 a1 c1", "d3 c3 b3 b2 f5 a3 a1 c1"),
        ("othello", "1. f5 d6 2. c3", "f5 d6 c3"),
        ("othello", "1.f5 1...d6 2)c3d3 *", "f5 d6 c3 d3"),
        ("othello", "1.f5d6;2.c3", "f5 d6 c3"),
        ("othello", "\u201cf5\xa0d6\u200b\u201d", "f5 d6"),
        ("connect4", "1. 4 4 2. 5 3", "4 4 5 3"),
        ("othello", "1 f5 d6 2 c3", "f5 d6 c3"),
        ("othello", "1: F5-D6 2: C3", "f5 d6 c3"),
        ("connect4", "44 53", "4 4 5 3"),
        ("openspiel:gomoku", "12 1", "12 1"),
    ],
)
def test_a_list_reads_as_it_was_meant(game, written, meant):
    assert names_after(game, written) == meant


@pytest.mark.parametrize(
    ("game", "written", "cause"),
    [
        ("othello", "f5d6z9", "Move 3 .* 'z9' is not a move"),
        ("othello", "f5 a1", "Move 2 .* 'a1' is not legal"),
        ("connect4", "4. 4. 5.", "could be the move 4 or a move number"),
        ("connect4", "1. 2. 3.", "could be the move 2 or a move number"),
        ("pig", "chance:3", "A player is to move"),
        ("openspiel:2048", "3 0", "'move:3 move:0'.*'chance:3 chance:0'"),
        ("openspiel:2048", "3 0 1 2", "two readings"),
        ("openspiel:kuhn_poker", "0", "two readings"),
        ("openspiel:gomoku", "1234", "could be '.*' or '.*'"),
    ],
)
def test_a_doubt_or_a_mistake_is_named(game, written, cause):
    with pytest.raises(UserError, match=cause):
        names_after(game, written)


def test_the_rules_settle_a_split_that_spelling_leaves_open(tmp_path):
    (tmp_path / "mine.py").write_text(
        COUNTERS + "MOVES = ['a', 'aa']\ndef legal_moves(state, legal):\n    legal[0] = 1\n"
    )
    assert names_after(tmp_path / "mine.py", "aaa") == "a a a"


def test_moves_and_outcomes_that_share_names_can_each_be_spelled(caplog):
    game = load_game("openspiel:2048")

    def steps(text):
        return list(position_after(game, text).history)

    assert steps("chance:3 chance:0") == [(CHANCE, 3), (CHANCE, 0)]
    assert [move for seat, move in steps("move:2 0") if seat != CHANCE] == [2, 0]
    with caplog.at_level(logging.INFO, "alphazero"):
        assert steps("12 7 1 2") == [(CHANCE, 12), (CHANCE, 7), (0, 1), (CHANCE, 2)]
    assert "with every outcome spelled out" in caplog.text


@pytest.mark.parametrize("name", ["openspiel:2048", "gym:CartPole-v1", "pig", "kuhn", "othello"])
def test_a_written_line_reads_back_under_any_seed(name):
    game, rng = load_game(name), np.random.default_rng(1)
    position = Position.start(game).settle_chance(rng)
    while not position.over and position.steps < 6:
        position = position.play(rng.choice(position.legal_moves())).settle_chance(rng)
    again = read_line(game, write_line(position), np.random.default_rng(2))
    assert again.history == position.history


@pytest.mark.parametrize(
    "text",
    [
        f"{OPENING} X",
        f"{OPENING}X;  d3:+0;",
        f"{OPENING.replace('X', '*')} *",
        f"{OPENING.replace('-', '.').replace('X', 'b').replace('O', 'w')} Black",
        "/".join(OPENING[row : row + 8] for row in range(0, 64, 8)) + " x",
    ],
)
def test_an_othello_board_reads_in_its_usual_spellings(text):
    game = load_game("othello")
    assert read_line(game, text).state.tolist() == game.initial_state.tolist()


def test_an_othello_board_late_in_a_game_is_the_one_that_play_reaches():
    game, rng = load_game("othello"), np.random.default_rng(0)
    position = Position.start(game)
    while not position.over:
        text = game.definition["write_position"](position.state)
        assert read_line(game, text).state.tolist() == position.state.tolist()
        position = position.play(rng.choice(position.legal_moves()))


@pytest.mark.parametrize(
    ("game", "text", "cause"),
    [
        ("othello", OPENING, "and then the mover"),
        ("othello", f"{OPENING[1:]} X", "64 marks"),
        ("othello", f"-Z{OPENING[2:]} X", "Cell b1 is 'Z'"),
        ("othello", "X" * 64 + " O", "game is over"),
        ("go:size=5", "XO.../O..../...../...../..... X", "a5 has no liberty"),
        ("go", "XO.../...../...../...../..... X", "25 points"),
    ],
)
def test_a_wrong_board_names_its_fault(game, text, cause):
    with pytest.raises(UserError, match=cause):
        read_line(load_game(game), text)
