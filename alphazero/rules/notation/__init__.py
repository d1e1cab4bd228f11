"""Moves and positions as people write them. docs/notation.md describes the forms."""

from alphazero.rules.notation.lines import read_line, write_line
from alphazero.rules.notation.move_lists import open_position, play_moves, position_after
from alphazero.rules.notation.names import parse_move, parse_turn

__all__ = [
    "open_position",
    "parse_move",
    "parse_turn",
    "play_moves",
    "position_after",
    "read_line",
    "write_line",
]
