"""One colour's clock: main time, and then Canadian overtime."""

import math
from dataclasses import dataclass

SHARE, LAG_SECONDS = 0.8, 0.1  # Of a move's time, the rest is kept for the reply to arrive.
FEWEST_MOVES_AHEAD = 20
LEAST_SECONDS = 0.001


@dataclass
class Clock:
    main_time: float = 0
    period: float = 0  # In overtime, the seconds for each `period_stones` moves.
    period_stones: int = 0
    left: float = math.inf  # Of the main time or, if `stones` are due, of this period.
    stones: int = 0

    def reset(self) -> None:
        """GTP writes no limit as a period with no stones. No time at all can only mean the same."""
        unlimited = self.period_stones <= 0 if self.period > 0 else self.main_time <= 0
        self.set(math.inf if unlimited else self.main_time, 0)

    def set(self, left: float, stones: int) -> None:
        self.left, self.stones = left, max(stones, 0)
        if left <= 0 and not self.stones and self._has_overtime:
            self.left, self.stones = self.period + left, self.period_stones

    def spend(self, seconds: float) -> None:
        """Count a move, for a controller that does not say what is left."""
        if self.stones == 1 and self._has_overtime:
            self.set(self.period, self.period_stones)
        elif self.stones:
            self.set(self.left - seconds, self.stones - 1)
        else:
            self.set(self.left - seconds, 0)

    def allowance(self, empty_points: int) -> float:
        """The seconds to think about this move."""
        if self.stones:
            seconds = self.left / self.stones
        else:
            overtime = self.period / self.period_stones if self._has_overtime else 0
            seconds = self.left / max(empty_points / 2, FEWEST_MOVES_AHEAD) + overtime
        return max(SHARE * seconds - min(LAG_SECONDS, seconds / 2), LEAST_SECONDS)

    @property
    def _has_overtime(self) -> bool:
        return self.period > 0 and self.period_stones > 0
