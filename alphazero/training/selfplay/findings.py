"""What one search of self-play found: a better policy, a value, and how far to trust the game."""

import numpy as np

from alphazero.search.roots import Roots

STEPS_PER_SHORTFALL = 40  # Fitted to solved Connect Four positions.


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


def trust(roots: Roots, values: np.ndarray, columns: np.ndarray, td_lambda: float) -> np.ndarray:
    """How far the rest of each game counts against its root's value: lambda, or less.

    What follows a move that explores says little about good play. So a move that falls short of
    the mover's `values`, in the units of `roots.worth`, counts as several steps.
    """
    played = np.arange(len(columns)), columns
    shortfall = np.maximum(values - roots.worth[played], 0) * (roots.visits[played] > 0)
    return np.asarray(td_lambda ** (1 + STEPS_PER_SHORTFALL * shortfall) * ~roots.proven)
