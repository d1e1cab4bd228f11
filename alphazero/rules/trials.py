"""Random games on the bare rules, for what must be known before a `Game` is complete."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from alphazero.rules.contract import CHANCE
from alphazero.rules.faults import Stop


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
    history: list[tuple[int, int]] = []
    over, steps_left = False, sizes.max_steps
    try:
        while not over and steps_left:
            mover, rewards = int(rules["to_move"](state)), np.zeros(sizes.seats)
            move = _random_move(rules, state, mover, sizes, rng)
            history.append((mover, move))
            over, steps_left = rules["play"](state, move, rewards), steps_left - (mover != CHANCE)
            yield TrialStep(mover, move, rewards)
    except Stop as stop:
        stop.history = history
        raise


def _random_move(
    rules: Mapping[str, Any], state: Any, mover: int, sizes: Sizes, rng: np.random.Generator
) -> int:
    if mover != CHANCE:
        legal = np.zeros(sizes.moves, np.int32)
        rules["legal_moves"](state, legal)
        return int(rng.choice(np.flatnonzero(legal)))
    if not sizes.outcomes:
        return int(rng.integers(2**31))
    chances = np.zeros(sizes.outcomes)
    rules["chance_outcomes"](state, chances)
    return int(rng.choice(sizes.outcomes, p=chances / (chances.sum() or 1)))
