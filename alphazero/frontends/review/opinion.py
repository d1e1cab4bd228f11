"""What one search made of a position."""

from typing import NamedTuple

import numpy as np

from alphazero.frontends.agent import expected_returns
from alphazero.players.player import Analysis
from alphazero.rules.position import Position

FEWEST_VISITS = 20  # Of a search's best move. With fewer, the search gives no verdict.
ALTERNATIVES = 3  # The most moves that are weighed against the one that was played.


class Opinion(NamedTuple):
    analysis: Analysis
    returns: np.ndarray  # [seats]: expected, over the whole game
    weight: float  # The discount so far.
    by: str
    advice: bool  # From the adviser, rather than from an agent choosing its move.
    is_deep: bool = False

    @classmethod
    def of(cls, position: Position, analysis: Analysis, by: str, advice: bool) -> "Opinion":
        weight = max(position.game.discount**position.steps, 1e-30)
        return cls(analysis, expected_returns(position, analysis), weight, by, advice)

    @property
    def is_thin(self) -> bool:
        """Whether the visits were spread too thinly to tell the moves apart."""
        analysis = self.analysis
        most = max(report.visits for report in analysis.moves)
        return 0 < most < FEWEST_VISITS and not analysis.proven and len(analysis.moves) > 1

    def returns_of(self, move: int) -> np.ndarray | None:
        """If that move is played. What the mover gains, the others lose in equal parts."""
        analysis, seats = self.analysis, len(self.returns)
        value = next((each.value for each in analysis.moves if each.move == move), None)
        if value is None:
            return None
        shares = np.full(seats, -1 / max(seats - 1, 1))
        shares[analysis.to_move] = 1
        return self.returns + self.weight * (value - analysis.value[analysis.to_move]) * shares

    def alternatives(self, played: int | None) -> list[int]:
        """The search's favourites among the other moves."""
        best = self.analysis.best
        ranked = sorted(self.analysis.moves, key=lambda each: (each.move != best, -each.visits))
        others = (each.move for each in ranked if each.move != played and each.value is not None)
        return list(others)[:ALTERNATIVES]
