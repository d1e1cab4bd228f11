"""Intervals and the sequential test, on simulated players of known strength."""

import numpy as np
import pytest

from alphazero.arena.elo import expected_score
from alphazero.arena.matches import Result
from alphazero.arena.sprt import ERROR_RATE, Sprt
from alphazero.arena.standings import Standings

# The share of pairs that their opening decides, and how drawish the other games are.
STYLES = {"plain": (0, 0), "drawish": (0, 0.6), "lopsided openings": (0.5, 0.1)}
each_style = pytest.mark.parametrize("style", STYLES.values(), ids=STYLES)


def simulated_pairs(lead, pairs, style, rng):
    """[pairs, 2] scores, whose mean is that of `lead` Elo."""
    decided, drawish = style
    mean = (expected_score(lead) - decided / 2) / (1 - decided)
    draw = drawish * 2 * min(mean, 1 - mean)
    scores = rng.choice([1, 0.5, 0], (pairs, 2), p=[mean - draw / 2, draw, 1 - mean - draw / 2])
    scores[rng.random(pairs) < decided] = 1, 0
    return scores


@each_style
def test_the_intervals_hold_the_truth_95_times_in_100(style):
    rng, truth, held = np.random.default_rng(0), [0, 60, -90], []
    results = {score: Result((score, 1 - score), (0, 0), 0) for score in (0, 0.5, 1)}
    for _ in range(250):
        standings = Standings("abc")
        for first, second in ((0, 1), (0, 2), (1, 2)):
            scores = simulated_pairs(truth[first] - truth[second], 50, style, rng)
            standings.add((first, second), [results[score] for score in scores.flat])
        rows = zip(standings.table()["players"][1:], truth[1:], strict=True)
        held += [row["elo_low"] <= elo <= row["elo_high"] for row, elo in rows]
    assert 0.92 <= np.mean(held) <= 0.985


@each_style
@pytest.mark.parametrize(("lead", "wrong"), [(0, "high"), (50, "low")])
def test_the_sequential_test_keeps_its_error_rates(style, lead, wrong):
    rng, test, answers = np.random.default_rng(1), Sprt(0, 50), []
    for _ in range(200):
        scores, pairs = simulated_pairs(lead, 3000, style, rng).mean(1), 4
        while not (answer := test.judge(scores[:pairs])["result"]):
            pairs += max(pairs // 4, 4)  # As the arena's batches grow.
        answers.append(answer)
    assert 0 < answers.count(wrong) <= ERROR_RATE * len(answers)


@pytest.mark.parametrize(("score", "answer"), [(1, "high"), (0.5, "low"), (0, "low")])
def test_results_with_no_variance_decide_but_not_at_once(score, answer):
    assert Sprt(0, 50).judge(np.full(3, score))["result"] is None
    assert Sprt(0, 50).judge(np.full(30, score))["result"] == answer
