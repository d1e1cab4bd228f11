"""The fit over a run's results, on simulated checkpoints of known strength."""

import numpy as np
import pytest

from alphazero.arena.elo import Score, expected_score
from alphazero.training.rating import history, schedule
from alphazero.training.rating.history import ANCHOR, RUNGS, final_table, fit_history

LADDER = dict(zip(RUNGS, (0, 190, 330, 430, 500), strict=True))


def rated_run(rng, truth, games=150):
    """Each checkpoint in turn meets the opponents that the schedule picks for it."""
    scores, earlier = [], []
    for name in (each for each in truth if each not in RUNGS):
        belief = fit_history(scores, [*map(int, earlier), int(name)])
        parts = schedule.telling_opponents(belief, name, earlier, games)
        matches = {other: count * games // schedule.MATCHES for other, count in parts.items()}
        matches[schedule.nearest_rung(belief, name, [score.second for score in scores])] = 12
        for other, count in matches.items():
            won = rng.binomial(count, expected_score(truth[name] - truth[other]))
            scores.append(Score(name, other, won, count))
        earlier.append(name)
    return scores


def learning_curve(rng):
    """It saturates, which the prior does not expect, and each checkpoint strays from it."""
    iterations, top, pace = np.arange(1, 11) * 20, rng.uniform(200, 600), rng.uniform(20, 80)
    curve = top - rng.uniform(300, 700) * np.exp(-iterations / pace) + rng.normal(0, 10, 10)
    return LADDER | dict(zip(map(str, iterations), curve, strict=True))


@pytest.fixture(scope="module")
def runs():
    rng = np.random.default_rng(0)
    return [(truth := learning_curve(rng), rated_run(rng, truth)) for _ in range(100)]


def test_the_intervals_hold_the_truth_95_times_in_100(runs):
    held = [
        row["elo_low"] <= truth[str(row["iteration"])] <= row["elo_high"]
        for truth, scores in runs
        for row in final_table(scores)["checkpoints"]
    ]
    assert 0.90 <= np.mean(held) <= 0.99


def test_the_gaps_between_checkpoints_are_nearly_true(runs):
    spreads = []
    for truth, scores in runs:
        rows = final_table(scores)["checkpoints"]
        spreads.append(np.std([row["elo"] - truth[str(row["iteration"])] for row in rows]))
    assert np.mean(spreads) < 20


def test_stronger_rungs_take_over_and_give_the_worth():
    rng, ratings = np.random.default_rng(0), np.linspace(-100, 330, 10)
    truth = LADDER | {str(10 * each): elo for each, elo in enumerate(ratings, 1)}
    scores = rated_run(rng, truth)
    assert scores[0].second == ANCHOR and scores[-1].second != ANCHOR
    assert final_table(scores)["worth_in_uct"]["simulations"] >= 4000

    sweep = [Score("1", rung, 200, 200) for rung in RUNGS]
    top = {"bound": "more than", "simulations": max(RUNGS.values())}
    assert final_table(sweep)["worth_in_uct"] == top
    assert final_table([Score("1", ANCHOR, 1, 20)])["worth_in_uct"]["bound"] == "less than"


def test_without_a_game_against_uct_the_first_checkpoint_is_the_anchor():
    table = final_table([Score("9", "3", 150, 200)])
    assert [round(row["elo"], -2) for row in table["checkpoints"]] == [0, 200]
    assert table["baselines"] == [] and table["worth_in_uct"] is None


def test_thinning_spreads_checkpoints_over_the_run():
    kept = []
    for iteration in range(1, 1001):
        kept = schedule.thinned([*kept, iteration], 16, protected=333)
    assert len(kept) == 16 and {1, 333, 1000} <= set(kept)
    assert np.diff(kept).max() < 2.5 * 1000 / 15


def test_pooling_retired_checkpoints_bounds_the_scores_and_keeps_the_ratings():
    rng, kept, everything, bounded = np.random.default_rng(0), [], [], []
    truth = {str(each): 700 * (1 - np.exp(-each / 30)) - 200 for each in range(1, 151)} | LADDER
    for iteration in range(1, 151):
        for opponent in map(str, [ANCHOR, *kept[-1:], *rng.permutation(kept[:-1])[:1].tolist()]):
            chance = expected_score(truth[str(iteration)] - truth[opponent])
            everything.append(Score(str(iteration), opponent, rng.binomial(32, chance), 32))
            bounded.append(everything[-1])
        kept = schedule.thinned([*kept, iteration], 8, 0)
        bounded = history.pooled(bounded, kept)
    exact, pooled = fit_history(everything).ratings(), fit_history(bounded).ratings()
    assert len(pooled) == history.MOST_RETIRED + len(kept) + len(RUNGS)
    for name in map(str, kept):
        assert exact[name].low < pooled[name].elo < exact[name].high


@pytest.mark.parametrize(
    ("results", "claim"),
    [
        ([(152, 300)], {"bound": "about", "simulations": 1000}),
        ([(7, 10)], None),
        ([(4, 4)], None),
        ([(40, 40), (40, 40), (40, 40), (38, 40), (4, 4)], {"simulations": 64_000}),
        ([(90, 100), (6, 10)], {"bound": "more than", "simulations": 1000}),
        ([(160, 200), (40, 200)], {"bound": "about", "between": [1000, 4000]}),
    ],
)
def test_the_worth_is_only_what_the_interval_supports(results, claim):
    scores = [Score("1", rung, *result) for rung, result in zip(RUNGS, results, strict=False)]
    worth = final_table(scores)["worth_in_uct"]
    assert claim.items() <= worth.items() if claim else worth is None


def test_under_gating_the_worth_is_the_champion_s():
    scores = [Score("1", ANCHOR, 180, 200), Score("90", ANCHOR, 20, 200)]
    assert final_table(scores)["worth_in_uct"]["bound"] == "less than"
    assert final_table(scores, champion=1)["worth_in_uct"]["bound"] == "more than"
