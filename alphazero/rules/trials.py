"""Random games on the bare rules, for what must be known before a `Game` is complete."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from alphazero.rules.contract import CHANCE


class Sizes(NamedTuple):
    seats: int
    moves: int
    outcomes: int
    max_steps: int


class TrialStep(NamedTuple):
    mover: int
    move: int
    rewards: np.ndarray


def random_game(
    rules: Mapping[str, Any], state: Any, sizes: Sizes, rng: np.random.Generator
) -> Iterator[TrialStep]:
    """Play on `state` itself."""
    over, steps_left = False, sizes.max_steps
    while not over and steps_left:
        mover, rewards = int(rules["to_move"](state)), np.zeros(sizes.seats)
        if mover != CHANCE:
            legal = np.zeros(sizes.moves, np.int32)
            rules["legal_moves"](state, legal)
            move, steps_left = rng.choice(np.flatnonzero(legal)), steps_left - 1
        elif sizes.outcomes:
            chances = np.zeros(sizes.outcomes)
            rules["chance_outcomes"](state, chances)
            move = rng.choice(sizes.outcomes, p=chances / chances.sum())
        else:
            move = rng.integers(2**31)
        over = rules["play"](state, int(move), rewards)
        yield TrialStep(mover, int(move), rewards)
