"""Bandits on their own, and as players."""

import math
from collections import Counter

import pytest
from tiny_games import analyze, tree_game, turn, visits

from alphazero import UserError
from alphazero.search.classic.bandits import POLICIES, Bandit, regret_curve

CHANCES = (0.3, 0.5, 0.7)


def growth(policy):
    """Regret added from pull 1,000 to 10,000, and from 10,000 to 100,000."""
    curve = regret_curve(CHANCES, policy, pulls=100_000, runs=30, seed=0)
    return curve[9_999] - curve[999], curve[99_999] - curve[9_999]


def test_ucb1_regret_grows_like_log_n():
    earlier, later = growth("ucb1")
    assert 0.7 < later / earlier < 1.6
    assert later < sum(8 * math.log(10) / gap for gap in (0.4, 0.2))


@pytest.mark.parametrize("policy", ["uniform", "greedy", "epsilon"])
def test_other_regrets_grow_like_n(policy):
    earlier, later = growth(policy)
    assert later / earlier == pytest.approx(10, rel=0.1)


def test_uniform_loses_the_mean_gap_on_each_pull():
    assert regret_curve(CHANCES, "uniform", pulls=300, runs=1)[-1] == pytest.approx(60)


@pytest.mark.parametrize("policy", POLICIES)
def test_each_arm_is_tried_first_and_ties_fall_at_random(policy):
    orders = Counter()
    for seed in range(300):
        bandit, order = Bandit(3, policy, seed=seed), []
        for _ in range(3):
            order.append(bandit.choose())
            bandit.update(order[-1], 1)
        assert bandit.pulls == [1, 1, 1]
        orders[tuple(order)] += 1
    assert len(orders) == 6 and min(orders.values()) > 25


def test_ucb1_takes_the_highest_score_and_greedy_the_highest_mean():
    for policy, arm in (("ucb1", 1), ("greedy", 0)):
        bandit = Bandit(2, policy, c=2)
        for pulled, reward in [(0, 0.6)] * 5 + [(1, 0.5)] * 2:
            bandit.update(pulled, reward)
        assert bandit.choose() == arm


@pytest.mark.parametrize(
    "mistake",
    [
        lambda: Bandit(0),
        lambda: Bandit(2, "thompson"),
        lambda: Bandit(2, "epsilon", epsilon=2),
        lambda: Bandit(2).update(2, 1),
        lambda: Bandit(2).update(0, math.nan),
        lambda: regret_curve([0.5, 1.5]),
        lambda: regret_curve([]),
    ],
)
def test_mistakes_are_refused(mistake):
    with pytest.raises(UserError):
        mistake()


@pytest.mark.parametrize("budget", ["flat:rollouts=300", "uct:sims=900"])
def test_bandits_as_players(budget):
    game = tree_game(turn(0, (0.2,), (0.8,), (0.5,)), RETURN_RANGE=(0, 1))
    found = {
        policy: analyze(game, f"{budget},policy={policy}")
        for policy in ("uniform", "greedy", "epsilon,epsilon=0.3", "ucb1")
    }
    assert {analysis.best for analysis in found.values()} == {1}
    assert visits(found["uniform"]) == [300, 300, 300]
    assert visits(found["greedy"]) == [1, 898, 1]
    assert visits(found["epsilon,epsilon=0.3"]) == pytest.approx([90, 720, 90], abs=30)
    worst, best, middle = visits(found["ucb1"])
    assert 1 < worst < middle < best
