"""What the network learns from a search and from the rest of its game."""

import numpy as np

from alphazero.search.roots import Roots


def policy_targets(roots: Roots, sharpening: float) -> np.ndarray:
    """Visit counts, with moves that proved worse than the most visited scaled down."""
    favourite = np.take_along_axis(roots.worth, roots.counts.argmax(1)[:, None], 1)
    weights = roots.counts * np.exp(sharpening * np.minimum(roots.worth - favourite, 0))
    return np.asarray(weights / weights.sum(1, keepdims=True))


def search_values(roots: Roots, policy: np.ndarray) -> np.ndarray:
    """The roots' values [trees, seats], weighted towards the moves that the policy prefers.

    The plain mean over all visits counts the search's exploration as if it would be played.
    """
    weights = (policy**2 + 1e-18) * (roots.visits > 0)
    total = weights.sum(1, keepdims=True)
    mean = np.einsum("tm,tms->ts", weights / np.maximum(total, 1e-30), roots.values)
    return np.where(roots.proven[:, None] | (total == 0), roots.value, mean)


def value_targets(
    values: np.ndarray,
    rewards: np.ndarray,
    trust: np.ndarray,
    lengths: np.ndarray,
    discount: float,
) -> np.ndarray:
    """TD(lambda) returns [games, steps, seats], from each step's search value and rewards.

    `trust` [games, steps] is lambda at each step: how far the rest of the game counts against the
    search's value. It is 0 where that value is proven, or where the game was cut off.
    """
    targets = np.zeros_like(values)
    following = np.zeros_like(values[:, 0])
    for step in reversed(range(lengths.max())):
        played = rewards[:, step] + discount * following
        mixed = values[:, step] + trust[:, step, None] * (played - values[:, step])
        targets[:, step] = following = mixed * (step < lengths)[:, None]
    return targets


def mover_first(values: np.ndarray, seats: np.ndarray) -> np.ndarray:
    """Rows of values by seat, turned so that each starts with its mover's."""
    order = (seats[:, None] + np.arange(values.shape[1])) % values.shape[1]
    return np.take_along_axis(values, order, 1)
