"""When a checkpoint is rated, whom it plays, and which ones are kept."""

from collections import Counter
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from alphazero.arena.elo import ELO_PER_LOGIT, Belief, expected_score
from alphazero.training.rating.history import BASELINES, RUNGS
from alphazero.training.settings.schema import Settings

RATINGS_PER_RUN = 10
FIRST_GAP_SECONDS = 60  # A long run is rated this soon, and then as its age grows by
AGE_GROWTH = 0.4  # this share.
SHORTEST_GAP_SECONDS = 5
MATCHES = 3  # The parts into which a checkpoint's games against earlier ones are cut.


def gap_seconds(run_seconds: float, age: float) -> float:
    """From one rating to the next, in a run of this length."""
    gap = min(run_seconds / RATINGS_PER_RUN, max(AGE_GROWTH * age, FIRST_GAP_SECONDS))
    return max(gap, SHORTEST_GAP_SECONDS)


def closing_seconds(settings: Settings) -> float:
    """What the last rating takes, on all the workers at once."""
    return settings.arena.share * 60 * settings.run.minutes / RATINGS_PER_RUN


def nearest_rung(belief: Belief, newcomer: str, played: Sequence[str]) -> str:
    """The one nearest in strength, but at most one above those that have played."""
    ratings = belief.ratings()
    reach = 1 + max((place + 1 for place, rung in enumerate(RUNGS) if rung in played), default=0)
    return min(list(RUNGS)[:reach], key=lambda rung: abs(ratings[rung].elo - ratings[newcomer].elo))


def telling_opponents(
    belief: Belief, newcomer: str, candidates: Sequence[str], games: float
) -> Counter[str]:
    """How many of MATCHES each gets: those that most narrow the gaps between all checkpoints.

    A game tells most between equals, but one across a wide span of the run ties more of it down.
    """
    places = [place for place, name in enumerate(belief.names) if name not in BASELINES]
    own, covariance, chosen = belief.names.index(newcomer), belief.covariance, Counter[str]()
    for _ in range(MATCHES if candidates else 0):
        changes = {}
        for name in candidates:
            other = belief.names.index(name)
            chance = expected_score(belief.mean[own] - belief.mean[other])
            noise = ELO_PER_LOGIT**2 / (games / MATCHES * chance * (1 - chance) + 1e-9)
            link = covariance[own] - covariance[other]
            changes[name] = link / np.sqrt(link[own] - link[other] + noise)
        best = max(changes, key=lambda name: float(changes[name][places].var()))
        covariance = covariance - np.outer(changes[best], changes[best])
        chosen[best] += 1
    return chosen


def thinned(checkpoints: list[int], keep: int, protected: int) -> list[int]:
    """At most `keep`: the first, the newest and `protected` stay, and the most crowded go."""
    kept = list(checkpoints)
    while len(kept) > keep:
        gaps = [later - earlier for earlier, later in pairwise(kept)]
        inner = [place for place in range(1, len(kept) - 1) if kept[place] != protected]
        del kept[min(inner, key=lambda place: gaps[place - 1] + gaps[place])]
    return kept
