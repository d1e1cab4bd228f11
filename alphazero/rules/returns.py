"""How large a game's returns are: as it declares, or as random play shows."""

import contextlib
import math
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from alphazero.rules.contract import CHANCE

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
    rules: Mapping[str, Any], sizes: tuple[int, int, int], discount: float, max_steps: int
) -> float:
    """The furthest from 0, from any position of a few games. `sizes`: seats, moves, outcomes."""
    rng, largest, steps_left = np.random.default_rng(0), 0.0, TRIAL_STEPS
    with contextlib.suppress(Exception):  # Rules that fail are the checker's to report.
        for _ in range(TRIAL_GAMES):
            game = _random_game(rules, sizes, max_steps, rng)
            steps = [step for _, step in zip(range(steps_left), game, strict=False)]
            steps_left -= len(steps)
            following = np.zeros(sizes[0])
            for mover, rewards in reversed(steps):
                following = following + rewards
                largest = max(largest, float(np.abs(following).max()))
                following *= 1 if mover == CHANCE else discount
    return largest if math.isfinite(largest) else 0.0


def _random_game(
    rules: Mapping[str, Any], sizes: tuple[int, int, int], max_steps: int, rng: np.random.Generator
) -> Iterator[tuple[int, np.ndarray]]:
    """Each step's mover and rewards."""
    (seats, moves, outcomes), state = sizes, np.array(rules["start"](), order="C")
    over = False
    while not over and max_steps:
        mover, rewards = rules["to_move"](state), np.zeros(seats)
        if mover != CHANCE:
            legal = np.zeros(moves, np.int32)
            rules["legal_moves"](state, legal)
            move, max_steps = rng.choice(np.flatnonzero(legal)), max_steps - 1
        elif outcomes:
            chances = np.zeros(outcomes)
            rules["chance_outcomes"](state, chances)
            move = rng.choice(outcomes, p=chances / chances.sum())
        else:
            move = rng.integers(2**31)
        over = rules["play"](state, int(move), rewards)
        yield mover, rewards
