"""Elo ratings as one Bradley-Terry fit over all results."""

import math
from collections.abc import Iterable, Sequence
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

    def as_json(self) -> dict[str, float]:
        names = ("elo", "elo_low", "elo_high")
        return {name: round(value, 1) for name, value in zip(names, self, strict=True)}


class Belief(NamedTuple):
    """A normal distribution over ratings, in Elo, with one player held at 0."""

    names: list[str]
    mean: np.ndarray  # [players]
    covariance: np.ndarray  # [players, players]

    def relative_to(self, name: str) -> "Belief":
        shift = np.eye(len(self.names))
        shift[:, self.names.index(name)] -= 1
        return Belief(self.names, shift @ self.mean, shift @ self.covariance @ shift.T)

    def ratings(self, dispersion: float = 1.0) -> dict[str, Rating]:
        margins = Z_95 * np.sqrt(dispersion * np.diag(self.covariance))
        rows = zip(self.names, self.mean.tolist(), margins.tolist(), strict=True)
        return {name: Rating(elo, elo - margin, elo + margin) for name, elo, margin in rows}


def expected_score(lead: float) -> float:
    return float(1 / (1 + 10 ** (-lead / 400)))


def fit_elo(scores: Iterable[Score], anchor: str, dispersion: float = 1.0) -> dict[str, Rating]:
    """The most likely ratings of unrelated players. `dispersion` scales their variance."""
    played = [score for score in scores if score.games]
    names = list(dict.fromkeys([anchor, *(name for score in played for name in score[:2])]))
    points = points_between(names, played)
    met = points + points.T > 0
    opponents = np.maximum(met.sum(1), 1)
    points += met * IMAGINED_DRAWS / 2 / np.maximum.outer(opponents, opponents)
    vague = Belief(names, np.zeros(len(names)), 1e6 * ELO_PER_LOGIT**2 * np.eye(len(names)))
    return updated(vague, points).ratings(dispersion)


def points_between(names: Sequence[str], scores: Iterable[Score]) -> np.ndarray:
    """[players, players]: what each has won from each."""
    index = {name: place for place, name in enumerate(names)}
    points = np.zeros((len(names), len(names)))
    for first, second, won, games in scores:
        points[index[first], index[second]] += won
        points[index[second], index[first]] += games - won
    return points


def updated(prior: Belief, points: np.ndarray) -> Belief:
    """The posterior's peak and its curvature there, by Newton's method. Player 0 stays at 0."""
    games, usual = points + points.T, prior.mean[1:] / ELO_PER_LOGIT
    precision = np.linalg.inv(prior.covariance[1:, 1:] / ELO_PER_LOGIT**2)
    strength = np.zeros(len(points))
    for _ in range(200):
        expected = 1 / (1 + np.exp(strength[None] - strength[:, None]))
        variance = games * expected * expected.T
        information = (np.diag(variance.sum(1)) - variance)[1:, 1:] + precision
        slope = (points - games * expected).sum(1)[1:] - precision @ (strength[1:] - usual)
        step = np.linalg.solve(information, slope)
        longest = np.abs(step).max(initial=0)
        strength[1:] += step / max(longest, 1)
        if longest < 1e-6:
            break
    covariance = np.pad(np.linalg.inv(information), ((1, 0), (1, 0))) * ELO_PER_LOGIT**2
    return Belief(prior.names, strength * ELO_PER_LOGIT, covariance)
