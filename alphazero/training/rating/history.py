"""One fit over all of a run's results, which knows that neighbouring checkpoints are alike.

As in Coulom's whole-history rating (2008), strength is a curve through time with a Gaussian prior.
Here time is the logarithm of the iteration, and the curve has a slope that drifts, so that steady
progress costs nothing. A player's name is its iteration, or the description of a baseline.
"""

import math
from collections.abc import Collection, Iterable, Sequence
from typing import Any

import numpy as np

from alphazero.arena.elo import Belief, Score, expected_score, points_between, updated

RUNGS = {f"uct:sims={sims}": sims for sims in (1000, 4000, 16_000, 64_000, 256_000)}
ANCHOR = next(iter(RUNGS))
RANDOM = "random"  # The anchor in a game that UCT cannot search.
BASELINES = RUNGS | {RANDOM: 0}

# The prior's standard deviations, in Elo. A unit of time multiplies the iteration by e.
LEVEL, SLOPE = 500, 300  # At the first checkpoint.
SLOPE_DRIFT, WANDER = 120, 40  # Over a unit of time.
JITTER = 12  # Of one checkpoint about the curve.
RUNG_GAIN, RUNG_SPREAD = 150, 120  # From one rung to the next: the mean, and the deviation.
FEWEST_GAMES = 10  # Against a rung, for a claim about it. With fewer, the prior would make it.
CLOSE = 100  # Elo. A player whose whole interval lies this near a rung is about its equal.
MOST_RETIRED = 48  # Deleted checkpoints that the fit tells apart. Its time is cubic in the players.


def fit_history(scores: Sequence[Score], newcomers: Iterable[int] = ()) -> Belief:
    """With a forecast for each rung and newcomer that has not played yet.

    Where UCT has been too slow to finish a game, the first checkpoint is the anchor instead.
    """
    met = {name for score in scores for name in score[:2]}
    iterations = sorted({*newcomers, *(int(name) for name in met - BASELINES.keys())})
    ladder = [RANDOM] if RANDOM in met and ANCHOR not in met else list(RUNGS)
    names, heights, first = [*ladder, *map(str, iterations)], np.arange(len(ladder)), len(ladder)
    scores = [score for score in scores if score.second in names]
    mean = np.r_[RUNG_GAIN * heights, np.zeros(len(iterations))]
    covariance = np.zeros((len(names), len(names)))
    covariance[:first, :first] = RUNG_SPREAD**2 * np.minimum.outer(heights, heights)
    covariance[first:, first:] = _curve_covariance(iterations)
    belief = updated(Belief(names, mean, covariance), points_between(names, scores))
    is_anchored = met & {ANCHOR, RANDOM} or not iterations
    return belief if is_anchored else belief.relative_to(str(iterations[0]))


def _curve_covariance(iterations: Sequence[int]) -> np.ndarray:
    times = np.log(np.divide(iterations, min(iterations, default=1)))
    early, late = np.minimum.outer(times, times), np.maximum.outer(times, times)
    line = LEVEL**2 + SLOPE**2 * early * late
    bends = SLOPE_DRIFT**2 * early**2 * (late / 2 - early / 6)
    return np.asarray(line + bends + WANDER**2 * early + JITTER**2 * np.eye(len(times)))


def equal_simulations(belief: Belief, scores: Sequence[Score], name: str) -> int | None:
    """The simulations at which plain UCT is likeliest a player's equal, within the rungs met."""
    played = [rung for rung in RUNGS if _games_against(rung, scores)]
    if ANCHOR not in played:
        return None
    ratings = belief.ratings()
    ladder, elo = np.maximum.accumulate([ratings[rung].elo for rung in played]), ratings[name].elo
    simulations = math.exp(np.interp(elo, ladder, np.log([RUNGS[rung] for rung in played])))
    return RUNGS[played[-1]] if elo > ladder[-1] else int(float(f"{simulations:.2g}"))


def worth_in_uct(belief: Belief, scores: Sequence[Score], name: str) -> dict[str, Any] | None:
    """What the 95% intervals of a player's lead over each rung support, if anything."""
    leads = {
        simulations: belief.relative_to(rung).ratings()[name]
        for rung, simulations in RUNGS.items()
        if _games_against(rung, scores) >= FEWEST_GAMES
    }
    weaker = max((sims for sims, lead in leads.items() if lead.low > 0), default=0)
    stronger = min((sims for sims, lead in leads.items() if lead.high < 0), default=0)
    equals = [sims for sims, lead in leads.items() if -CLOSE < lead.low <= 0 <= lead.high < CLOSE]
    if 0 < weaker < stronger:
        likeliest = np.clip(equal_simulations(belief, scores, name) or 0, weaker, stronger)
        return {"bound": "about", "simulations": int(likeliest), "between": [weaker, stronger]}
    if len(equals) == 1:
        return {"bound": "about", "simulations": equals[0]}
    if bool(weaker) == bool(stronger):
        return None
    return {"bound": "more than" if weaker else "less than", "simulations": weaker or stronger}


def _games_against(rung: str, scores: Sequence[Score]) -> int:
    return sum(score.games for score in scores if score.second == rung)


def live_scalars(scores: Sequence[Score], name: str) -> dict[str, float]:
    """A checkpoint's curves, by the results so far."""
    games = sum(score.games for score in scores if score.first == name)
    if not games:
        return {}
    belief = fit_history(scores)
    elo, low, high = belief.ratings()[name]
    scalars = {"elo/current": elo, "elo/low": low, "elo/high": high, "arena/games": games}
    if simulations := equal_simulations(belief, scores, name):
        scalars["arena/score_against_uct"] = expected_score(elo)
        scalars["arena/worth_in_uct_simulations"] = simulations
    return scalars


def final_table(scores: Sequence[Score], champion: int = 0) -> dict[str, Any] | None:
    """What ratings.json holds. None before any game. The agent is `champion`, else the newest."""
    if not scores:
        return None
    belief = fit_history(scores)
    games = {name: sum(each.games for each in scores if name in each[:2]) for name in belief.names}
    rows = {
        name: {**rating.as_json(), "games": games[name]}
        for name, rating in belief.ratings().items()
        if games[name]
    }
    agent = str(champion) if str(champion) in rows else belief.names[-1]
    return {
        "checkpoints": [
            {"iteration": int(name), **rows[name]} for name in rows if name not in BASELINES
        ],
        "baselines": [{"name": name, **rows[name]} for name in rows if name in BASELINES],
        "worth_in_uct": worth_in_uct(belief, scores, agent),
    }


def pooled(scores: list[Score], kept: Collection[int]) -> list[Score]:
    """Scores among `kept` and at most MOST_RETIRED other checkpoints. The nearest become one."""
    met = {name for score in scores for name in score[:2]} - BASELINES.keys()
    retired = sorted(int(name) for name in met if int(name) not in kept)
    while len(retired) > MOST_RETIRED:
        place = int(np.diff(np.log(retired)).argmin())
        gone, stays = retired.pop(place + 1), retired[place]
        renamed = {str(gone): str(stays)}
        totals: dict[tuple[str, str], Score] = {}
        for first, second, points, games in scores:
            pair = renamed.get(first, first), renamed.get(second, second)
            total = totals.get(pair, Score(*pair, 0, 0))
            totals[pair] = Score(*pair, total.points + points, total.games + games)
        scores = [score for score in totals.values() if score.first != score.second]
    return scores
