"""The count of a finished game, for the page, the terminal and GTP."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from alphazero.frontends.go.regions import regions
from alphazero.records.go_board import BLACK, WHITE, board_of
from alphazero.rules.position import Position


@dataclass(frozen=True)
class Count:
    """By area: a colour has its living stones, and the other points that only they reach."""

    dead: list[int]  # Cells, in order.
    owners: list[int]  # By cell: 0 for nobody, else the seat plus 1.
    komi: float

    @property
    def points(self) -> tuple[float, float]:
        """By seat, with the komi in White's."""
        return self.owners.count(BLACK + 1), self.owners.count(WHITE + 1) + self.komi

    @property
    def winner(self) -> int | None:
        black, white = self.points
        return None if black == white else BLACK if black > white else WHITE

    @property
    def result(self) -> str:
        """As GTP and SGF write it: B+2.5, or 0 for a draw."""
        black, white = self.points
        return "0" if self.winner is None else f"{'BW'[self.winner]}+{abs(black - white):g}"


def count(position: Position, dead: Iterable[int] | None = None) -> Count:
    """With these stones taken off, or else with those that we estimate to be dead."""
    if dead is None:
        from alphazero.frontends.go.dead_stones import dead_stones  # It loads Numba.

        dead = dead_stones(position)
    owners, taken = board_of(position), sorted(dead)
    owners[taken] = 0
    for area, border in regions(owners == 0):
        if len(colours := np.unique(owners[border])) == 1:
            owners[area] = colours[0]
    return Count(taken, owners.tolist(), position.game.definition["KOMI"])


def toggled(position: Position, dead: Iterable[int], cell: int) -> list[int]:
    """The dead stones, once a person has changed the fate of the group on `cell`, if any."""
    groups = position.game.definition["groups"](position.state)
    return sorted(set(dead) ^ set(next((group for group in groups if cell in group), ())))
