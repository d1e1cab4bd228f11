"""Suites of chess positions in EPD."""

import pytest
from tiny_games import builtin

from alphazero import UserError
from alphazero.records.book import read_record

BOARD = "7k/8/8/8/8/8/R7/1R4K1 w - -"


@pytest.mark.parametrize(
    ("operations", "counters", "moves"),
    [
        (' bm Ra7; id "a; moves b";', "0 1", []),
        (' am Rb8#; c0 "hmvc 3"; hmvc 12; fmvn 40;', "12 40", []),
        (" 3 9 bm Ra7;", "3 9", []),
        (" 0 1 ;D1 30 ;D2 58", "0 1", []),
        (" bm Ra7", "0 1", []),
        (" moves a2a7; h8g8", "0 1", ["a2a7", "h8g8"]),
    ],
)
def test_operations_give_the_counters_and_nothing_else(operations, counters, moves):
    position = read_record(BOARD + operations, builtin("chess"))
    assert (position.origin, position.move_names()) == (f"{BOARD} {counters}", moves)


def test_moves_without_their_word_are_not_taken_for_operations():
    with pytest.raises(UserError, match="halfmove clock"):
        read_record(f"{BOARD} a2a7 h8g8", builtin("chess"))


def test_each_line_of_a_suite_is_analysed(cli, empty_home):
    (empty_home / "suite.epd").write_text(f'{BOARD} bm Ra7;\n{BOARD.replace(" w", " b")} id "2";\n')
    found = cli("analyze", "--game", "chess", "--positions", "suite.epd", "--player", "random")
    assert "Best for seat 0" in found.out and "Best for seat 1" in found.out
