"""Elo ratings as one Bradley-Terry fit over all results."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

ELO_PER_LOGIT = 400 / math.log(10)
IMAGINED_DRAWS = 0.5  # Shared among a player's opponents, so that a clean sweep stays finite.
Z_95 = 1.96


class Score(NamedTuple):
    first: str
    second: str
    points: float  # The first player's: 1 for a win, 0.5 for a draw.
    games: int


class Rating(NamedTuple):
    elo: float
    low: float  # The 95% interval, relative to the anchor.
    high: float


def fit_elo(scores: Iterable[Score], anchor: str) -> dict[str, Rating]:
    """The most likely ratings, with `anchor` at 0."""
    played = [score for score in scores if score.games]
    names = list(dict.fromkeys([anchor, *(name for score in played for name in score[:2])]))
    index = {name: place for place, name in enumerate(names)}
    points = np.zeros((len(names), len(names)))
    for first, second, won, games in played:
        points[index[first], index[second]] += won
        points[index[second], index[first]] += games - won
    met = points + points.T > 0
    opponents = np.maximum(met.sum(1), 1)
    points += met * IMAGINED_DRAWS / 2 / np.maximum.outer(opponents, opponents)
    games_between = points + points.T

    strength = np.zeros(len(names))
    for _ in range(100):  # Newton's method, with the anchor held still.
        expected = 1 / (1 + np.exp(strength[None] - strength[:, None]))
        variance = games_between * expected * expected.T
        information = (np.diag(variance.sum(1) + 1e-6) - variance)[1:, 1:]
        step = np.linalg.solve(information, (points - games_between * expected).sum(1)[1:])
        longest = np.abs(step).max(initial=0)
        strength[1:] += step / max(longest / 2, 1)
        if longest < 1e-6:
            break
    margins = np.r_[0, Z_95 * np.sqrt(np.diag(np.linalg.inv(information)))] * ELO_PER_LOGIT
    return {
        name: Rating(elo, elo - margin, elo + margin)
        for name, elo, margin in zip(
            names, (strength * ELO_PER_LOGIT).tolist(), margins.tolist(), strict=True
        )
    }
