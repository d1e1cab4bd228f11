"""The share of the clock that a move gets."""

import math

import pytest

from alphazero.frontends.gtp.clock import Clock


@pytest.mark.parametrize(
    ("main_time", "period", "stones"), [(60, 0, 0), (0, 5, 1), (0, 30, 10), (10, 20, 5)]
)
def test_a_long_game_uses_its_time_and_never_runs_out(main_time, period, stones):
    clock, spent = Clock(main_time, period, stones), []
    clock.reset()
    for empty_points in range(361, 0, -2):
        spent.append(clock.allowance(empty_points) + 0.02)
        clock.spend(spent[-1])
    if stones:
        ends = range(1, len(spent))
        assert all(sum(spent[:end]) < main_time + period * math.ceil(end / stones) for end in ends)
        assert period / 2 < sum(spent[-stones:]) < period
    else:
        assert main_time / 2 < sum(spent) < main_time


@pytest.mark.parametrize("settings", [(0, 1, 0), (0, 0, 0)])
def test_no_limit(settings):
    clock = Clock(*settings)
    clock.reset()
    assert clock.allowance(81) == math.inf
