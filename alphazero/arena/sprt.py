"""A sequential probability ratio test of one player against another, over pairs of games."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from alphazero.arena.elo import expected_score
from alphazero.errors import UserError, shorten

ERROR_RATE = 0.05  # Of either wrong answer.
BOUND = math.log((1 - ERROR_RATE) / ERROR_RATE)
WIDEST_ELO = 1000
PAIR_SCORES = np.linspace(0, 1, 5)


@dataclass(frozen=True)
class Sprt:
    """Is the first player's lead `high` Elo, or only `low`?"""

    low: float
    high: float

    @classmethod
    def read(cls, bounds: str | Sequence[float]) -> "Sprt":
        try:
            low, high = map(float, bounds.split(",") if isinstance(bounds, str) else bounds)
            if -WIDEST_ELO <= low < high <= WIDEST_ELO:
                return cls(low, high)
        except (TypeError, ValueError):
            pass
        raise UserError(
            f"--sprt takes LOW,HIGH in Elo, such as 0,30, with LOW below HIGH and both within "
            f"{WIDEST_ELO:,} of 0. It got '{shorten(str(bounds))}'."
        )

    def judge(self, pair_scores: np.ndarray) -> dict[str, Any]:
        """From the first player's mean score in each pair. `result` is None while it is open."""
        counts = np.bincount(np.rint(4 * pair_scores).astype(int), minlength=5) + 1e-3
        low, high = (_best_fit(counts, expected_score(elo)) for elo in (self.low, self.high))
        ratio = high - low
        result = "high" if ratio >= BOUND else "low" if ratio <= -BOUND else None
        return {
            "low": self.low,
            "high": self.high,
            "pairs": len(pair_scores),
            "llr": round(ratio, 3),
            "bound": round(BOUND, 3),
            "error_rate": ERROR_RATE,
            "result": result,
        }


def _best_fit(counts: np.ndarray, mean: float) -> float:
    """The highest log likelihood among distributions with this mean, less that of any.

    Nothing is assumed of draws, or of how one game of a pair bears on the other. The likeliest
    distribution is the observed one over `1 + tilt * (score - mean)`, for the tilt found here.
    """
    gaps, least, most = PAIR_SCORES - mean, -1 / (1 - mean), 1 / mean
    for _ in range(40):
        tilt = (least + most) / 2
        least, most = (tilt, most) if counts @ (gaps / (1 + tilt * gaps)) > 0 else (least, tilt)
    return -float(counts @ np.log1p(tilt * gaps))
