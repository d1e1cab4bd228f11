"""`Player.analyze` under a front end's limit and watch."""

import pytest
from tiny_games import player

from alphazero import load_game
from alphazero.players.player import Limit, Watch
from alphazero.rules.notation import position_after

START = position_after(load_game("connect4"), "")


@pytest.mark.parametrize(
    ("description", "limit", "simulations"),
    [
        ("uct", Limit(simulations=40), 40),
        ("uct", Limit(simulations=1500), 1000),
        ("uct", Limit(simulations=1500, replaces_default=True), 1500),
        ("uct:sims=30", Limit(simulations=1500, replaces_default=True), 30),
    ],
)
def test_a_limit_adds_only_to_a_default_budget(description, limit, simulations):
    assert player("connect4", description).analyze(START, limit).simulations == simulations


def test_a_final_rule_searches_on_only_within_the_limit():
    def counts(limit):
        thinkers = (player("connect4", "uct:sims=30,final=max-robust", seed) for seed in range(30))
        return {each.analyze(START, limit).simulations for each in thinkers}

    assert max(counts(Limit())) > 34 >= max(counts(Limit(simulations=34))) > 30


@pytest.mark.parametrize(
    "description", ["uct:sims=1000000", "flat:rollouts=100000", "alphabeta:depth=40"]
)
def test_a_clock_or_a_watch_ends_any_search(description):
    thinker = player("connect4", description)
    assert thinker.analyze(START, Limit(seconds=0)).simulations < 100
    assert thinker.analyze(START, watch=Watch(lambda: True, print)).simulations < 100


def test_no_budget_holds_until_the_watch_ends_the_wait():
    limit, seen = Limit(simulations=5, waits=True), []

    def show(analysis):
        seen.append(analysis.simulations)
        limit.waits = analysis.simulations < 500

    analysis = player("connect4", "uct:sims=10").analyze(START, limit, Watch(bool, show, 0))
    assert seen[-2] < 500 <= seen[-1] == analysis.simulations


def test_a_limit_counts_only_new_simulations():
    thinker = player("connect4", "uct:reuse=true")
    thinker.analyze(START)
    analysis = thinker.analyze(START.play(3), Limit(simulations=50))
    assert analysis.simulations - 50 == analysis.kept > 50
