"""The best lines that any method has found for one instance, and what is known about them."""

import math
from collections.abc import Generator, Sequence
from typing import NamedTuple

from alphazero.errors import UserError
from alphazero.rules.game import Game

ROUNDING = 1e-9  # Returns that differ by less, relative to their size, are equal.
Work = Generator[None, None, None]  # A method of search, which yields after each slice of time.


class Line(NamedTuple):
    gain: float  # The plain sum of its rewards.
    moves: Sequence[int]


class Best:
    """A solution ends the game by its rules. The higher return wins, and then the fewer moves."""

    def __init__(self, game: Game) -> None:
        self.solution: Line | None = None
        self.unfinished = Line(0.0, ())  # The most that a line has earned without ending.
        self.exhausted = False  # Whether every line that could be better has been tried.
        # The most that is still to earn anywhere. A declared range bounds the discounted return,
        # and the plain sum only if it allows no gain.
        highest = game.declared_range.highest if game.declared_range else math.inf
        self.ceiling = highest if game.discount == 1 or highest <= 0 else math.inf

    @property
    def proven(self) -> bool:
        """Whether no solution has a higher return."""
        if self.solution is None:
            return False
        return self.exhausted or self.solution.gain + _slack(self.solution.gain) >= self.ceiling

    def bar(self, length: int) -> float:
        """The return that a solution of this many moves must exceed to be the best."""
        if self.solution is None:
            return -math.inf
        gain, moves = self.solution
        return gain - _slack(gain) if length < len(moves) else gain + _slack(gain)


def luck_error(game: Game, move: int) -> UserError:
    return UserError(
        f"In {game.name}, chance acts after the move {game.move_names[move]}, so no fixed list of "
        "moves solves it. solve allows chance only before the first move, to deal the instance. "
        "Use analyze or play to get one move at a time."
    )


def _slack(gain: float) -> float:
    return ROUNDING * abs(gain) + math.ulp(0)
