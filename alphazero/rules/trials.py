"""Random games on the bare rules, for what must be known before a `Game` is complete."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from alphazero.rules.contract import CHANCE
from alphazero.rules.faults.reports import Stop
from alphazero.rules.turns import turn_starts


class Sizes(NamedTuple):
    seats: int
    moves: int
    outcomes: int
    max_steps: int


class TrialStep(NamedTuple):
    mover: int
    move: int
    rewards: np.ndarray
    starts_turn: bool
    ends_game: bool


def random_game(
    rules: Mapping[str, Any], state: Any, sizes: Sizes, rng: np.random.Generator
) -> Iterator[TrialStep]:
    """Play on `state` itself. A turn may never end, so take only so many steps."""
    history: list[tuple[int, int]] = []
    over, turns, mover = False, 0, CHANCE
    try:
        while not over:
            last_mover, mover = mover, int(rules["to_move"](state))
            starts_turn, rewards = (
                turn_starts(sizes.seats, last_mover, mover),
                np.zeros(sizes.seats),
            )
            if (turns := turns + starts_turn) > sizes.max_steps:
                return
            move = random_move(rules, state, mover, sizes, rng)
            history.append((mover, move))
            over = rules["play"](state, move, rewards)
            yield TrialStep(mover, move, rewards, starts_turn, bool(over))
    except Stop as stop:
        stop.history = history
        raise


def random_move(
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
