"""A game to be written down."""

from collections.abc import Sequence
from typing import NamedTuple

from alphazero.rules.position import Position


class Record(NamedTuple):
    position: Position  # The last one, finished or not. It holds the start and the moves.
    players: Sequence[str]  # By seat.
