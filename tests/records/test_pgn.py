"""PGN as sites and programs write it, and as we do."""

import io
import sys
from dataclasses import replace

import chess.pgn
import pytest
from tiny_games import builtin

from alphazero import UserError
from alphazero.records import pgn
from alphazero.records.book import read_record
from alphazero.records.formats import write_records
from alphazero.records.record import Record
from alphazero.rules.notation import play_moves, position_after
from alphazero.rules.position import Position

CHESS = builtin("chess")
TAGS = '[Event "Club \\"night\\" {1} [a]"]\n[Result "1-0"]\n\n'
SPANISH = "e2e4 e7e5 g1f3 b8c6 f1b5 g8f6 e1g1"


@pytest.mark.parametrize(
    "text",
    [
        TAGS + "1. e4 e5 2. Nf3 Nc6 3. Bb5 Nf6 4. O-O 1-0\n\n" + TAGS + "1. d4 1-0",
        TAGS + "1.e4 e5 2.Nf3 Nc6 3.Bb5 Nf6 4.0-0\n" + TAGS + "1.d4",
        TAGS + "1. e4 { [%clk 0:03:00] } 1... e5 {[%eval #3]\n(no} 2. Nf3!? $1 Nc6 += 3. Bb5 "
        "(3. Bc4 Bc5 (3... Nf6 {)} 4. -- *) 4. c3) 3... Nf6?! ; 4. d3\n% 4. d4\n4. O-O 1/2-1/2",
        "Game of the day\n\n" + TAGS + "1. e2-e4 e7-e5 2. ♘f3 ♞c6 3. ♗b5 ♞f6 4. O-O ½-½",
        "1. e4 {best by test} e5 2. Nf3 Nc6 3. Bb5 (3. d4) Nf6 4. O-O *",
        (TAGS + "1. e4 {é} e5 2. Nf3 Nc6\r\n3. Bb5 Nf6 4. O-O").encode("cp1252"),
        TAGS + "1. e4 {(;B[aa]) or (;)} e5 2. Nf3 Nc6 3. Bb5 Nf6 4. O-O*",
        "{(;SZ[9])}\n" + TAGS + "1. e4 e5 2. Nf3 Nc6 3. Bb5 Nf6 4. O-O1-0",
        "1. e4 {a wink (;)} e5 2. Nf3 Nc6 3. Bb5 Nf6 4. O-O1/2-1/2",
    ],
    ids=[
        *("two games", "no result", "annotated", "figurines", "no tags", "cp1252"),
        *("SGF in a comment", "SGF before the tags", "SGF and no tags"),
    ],
)
def test_the_main_line_of_the_first_game_is_read(text):
    assert read_record(text, None).move_names() == SPANISH.split()


def test_a_game_goes_on_past_a_draw_that_nobody_claimed():
    position = read_record(TAGS + "Nf3 Nf6 Ng1 Ng8 " * 3 + "e4", CHESS)
    assert (len(position.history), position.over) == (13, False)


@pytest.mark.parametrize(
    ("text", "problem"),
    [
        (TAGS + "1. e4 e5 2. Ke3", "White's move 2: 'Ke3' is not legal"),
        (TAGS + "1. e4 e5 2. Zf3", "White's move 2: 'Zf3'"),
        (TAGS + "1. e4 f5 2. Qh5+ --", "Black's move 2: A null move cannot be played in check"),
        ('[Event "a"]\n[White b]\n1. e4', r"'\[' on line 2 begins no tag"),
        (TAGS + "1. f3 e5 2. g4 Qh4# 3. a3", "White's move 3: The game is over"),
        (TAGS + "1. e4 {e5 1-0", "'{' on line 4 is never closed"),
        (TAGS + "1. e4 (1. d4 e5 1-0", r"'\(' on line 4 is never closed"),
        (TAGS + "1. e4 ) e5", "closes no variation"),
        ('[Variant "Atomic"]\n1. e4', "game of Atomic"),
        ('[FEN "4k3/8/8/8/8/8/8/4K3 w K -"]\n1. Ke2', "castling field"),
        ('[FEN "none"]\n1. e4', "FEN tag"),
    ],
)
def test_a_fault_is_named(text, problem):
    with pytest.raises(UserError, match=problem):
        read_record(text, CHESS)


def test_what_we_write_is_read_back_by_us_and_by_python_chess():
    ending = Position.set_up(CHESS, "r6k/8/8/8/8/8/5PPP/6K1 b - - 3 40")
    positions = [play_moves(ending, "Ra1#"), position_after(CHESS, SPANISH)]
    text = write_records([Record(each, ['uci:command="a"\n[b]', "az"]) for each in positions])
    assert '[White "uci:command=\\"a\\" [b]"]' in text
    stream = io.StringIO(text)
    for position, result in zip(positions, ["0-1", "*"], strict=True):
        game = chess.pgn.read_game(stream)
        assert game.headers["Result"] == result
        assert game.end().board().fen() == CHESS.definition["write_position"](position.state)
    ours = read_record(text, CHESS)
    assert (ours.origin, ours.move_names(), ours.over) == (ending.origin, ["a8a1"], True)


def test_a_forfeit_and_the_round_are_written():
    text = write_records([Record(position_after(CHESS, "e2e4"), ["a", "b"], 1, 7)])
    assert '[Round "7"]' in text and '[Result "1-0"]' in text and "1. e4 1-0" in text


def test_a_game_in_the_terminal_is_recorded_and_taken_up_again(cli):
    start = ("--start", "7k/8/8/8/8/8/R7/1R4K1 w - -", "--opponent", "random")
    played = cli("play", "--game", "chess", *start, "--record", "game.pgn", typed="Ra7\nquit\n")
    assert played.status == 0, played.err
    report = cli("analyze", "--start", "game.pgn", "--player", "uct:sims=2000", "--json").json
    assert report["best"] == "b1b8"


def test_writing_needs_no_library(monkeypatch):
    monkeypatch.setitem(sys.modules, "chess", None)
    assert "4. O-O *" in pgn.write([Record(position_after(CHESS, SPANISH), ["a", "b"])])


@pytest.mark.parametrize("tags", [TAGS, ""], ids=["tags", "no tags"])
@pytest.mark.parametrize("moves", ["e5 2. {0} Nc6", "{0} 2. d4 d5", "a6 2. e5 d5 3. {0} {0} *"])
@pytest.mark.parametrize("null", pgn.NULL_MOVES)
def test_a_null_move_passes_the_turn_as_in_python_chess(tags, moves, null):
    text = f"{tags}1. e4 {moves.format(null)}"
    theirs = chess.pgn.read_game(io.StringIO(text)).end().board().fen()
    assert CHESS.definition["write_position"](read_record(text, CHESS).state) == theirs


def test_a_result_needs_no_space_in_a_list_of_moves():
    assert read_record("1. e4 e5*", CHESS).move_names() == ["e2e4", "e7e5"]


@pytest.mark.parametrize("blank", ["\n", " \n"])
def test_blank_lines_are_passed_over_once(blank):
    """To scan on from each of them would take hours."""
    gap = blank * 500_000
    assert read_record(f"{gap}Notes{gap}{TAGS}1. e4", CHESS).move_names() == ["e2e4"]


def test_a_game_that_was_cut_off_is_not_written_as_a_draw():
    position = replace(position_after(CHESS, SPANISH), steps=CHESS.max_steps)
    game = chess.pgn.read_game(io.StringIO(write_records([Record(position, ["a", "b"])])))
    assert (game.headers["Result"], game.headers["Termination"]) == ("*", "unterminated")
    assert "O-O { The game was cut off" in str(game)
