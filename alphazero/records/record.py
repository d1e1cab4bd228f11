"""A game to be written down."""

from collections.abc import Sequence
from typing import NamedTuple

from alphazero.rules.position import Position


class Record(NamedTuple):
    position: Position  # The last one, finished or not. It holds the start and the moves.
    players: Sequence[str]  # By seat.
    forfeited_by: int | None = None  # The seat that resigned, or made an illegal move.
    number: int = 1  # Its place among the games of a file.
    score: str = ""  # Of a game of Go whose dead stones have been taken off.
