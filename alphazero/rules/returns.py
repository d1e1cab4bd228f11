"""How large a game's returns are: as it declares, or as random play shows."""

import contextlib
import math
from collections.abc import Callable, Mapping
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from alphazero.rules.faults.watchdog import watched
from alphazero.rules.trials import Sizes, random_game

TRIAL_GAMES, TRIAL_STEPS = 32, 3000  # The steps are over all the games.
SLACK = 1e-6


class ReturnRange(NamedTuple):
    lowest: float  # A move that is proven to reach a bound is a proven loss or win.
    highest: float
    scale: float  # The search divides values by this.

    @classmethod
    def between(cls, lowest: float, highest: float) -> "ReturnRange":
        return cls(lowest, highest, max(abs(lowest), abs(highest)))

    @classmethod
    def suggested_by(cls, largest_seen: float) -> "ReturnRange":
        """For a game that declares none: -1 to 1 if it keeps to that, else no bounds."""
        if largest_seen <= 1 + SLACK:
            return cls.between(-1.0, 1.0)
        return cls(-math.inf, math.inf, largest_seen)


def largest_random_return(
    rules: Mapping[str, Any], start: Callable[[], Any], sizes: Sizes, discount: float
) -> float:
    """The furthest from 0, from any position of a few games."""
    rng, largest, steps_left = np.random.default_rng(0), 0.0, TRIAL_STEPS
    with watched(rules), contextlib.suppress(Exception):  # The checker reports rules that fail.
        for _ in range(TRIAL_GAMES):
            steps = list(islice(random_game(rules, start(), sizes, rng), steps_left))
            steps_left -= len(steps)
            following = np.zeros(sizes.seats)
            for step in reversed(steps):
                following = following + step.rewards
                largest = max(largest, float(np.abs(following).max()))
                following *= discount if step.starts_turn else 1
    return largest if math.isfinite(largest) else 0.0
