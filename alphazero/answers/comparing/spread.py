"""Each variant's lead over the first, with an interval from the spread between its seeds."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from alphazero.arena.elo import Z_95, Rating, Score, fit_elo

# Student's t for a 95% interval, by degrees of freedom. It is nearly linear in their inverse.
T_95 = {np.inf: Z_95, 20: 2.086, 10: 2.228, 6: 2.447, 4: 2.776, 3: 3.182, 2: 4.303, 1: 12.706}
UNMEASURED_SPREAD = 120  # Elo. What one seed's standard deviation is taken to be, if it is alone.


class Lead(NamedTuple):
    rating: Rating  # Relative to the mean of the first variant's runs.
    runs: list[float]  # Each run's own Elo.


def leads(variants: Sequence[Sequence[str]], scores: Iterable[Score]) -> list[Lead]:
    """`variants` name their runs, and all have as many. Every pair of runs must have met.

    Each run counts as one measurement, however many games it played, since more games cannot
    average away the luck of a seed. The first variant's interval is that of its lead over a twin.
    """
    ratings = fit_elo(scores, variants[0][0])
    elos = np.array([[ratings[run].elo for run in runs] for runs in variants])
    elos -= elos[0].mean()
    seeds = elos.shape[1]
    # A few runs may agree by chance more closely than their games could measure.
    from_games = np.mean([((each.high - each.elo) / Z_95) ** 2 for each in ratings.values()]) / 2
    if seeds > 1:
        variances = np.maximum(elos.var(1, ddof=1), from_games)
        # Welch's degrees of freedom, since one variant may be far steadier than another.
        freedom = (seeds - 1) * (variances + variances[0]) ** 2 / (variances**2 + variances[0] ** 2)
        factor = np.interp(1 / freedom, [1 / df for df in T_95], list(T_95.values()))
    else:
        variances, factor = np.full(len(elos), UNMEASURED_SPREAD**2 + from_games), np.array(Z_95)
    margins = factor * np.sqrt((variances + variances[0]) / seeds)
    rows = zip(elos.mean(1).tolist(), margins.tolist(), elos.tolist(), strict=True)
    return [Lead(Rating(elo, elo - margin, elo + margin), runs) for elo, margin, runs in rows]


def verdict(rating: Rating) -> str:
    return "stronger" if rating.low > 0 else "weaker" if rating.high < 0 else "unclear"
