"""That the benchmark runs and reports each part. Its figures are not judged here."""

from types import SimpleNamespace

import numpy as np
import pytest

from alphazero import load_game
from alphazero.bench import suite, timing
from alphazero.network.architecture import wire
from alphazero.network.backends.choice import pack
from alphazero.network.backends.typical_inputs import random_inputs
from alphazero.network.weights import Weights


@pytest.fixture
def clock(monkeypatch):
    clock = SimpleNamespace(now=0.0, perf_counter=lambda: clock.now)
    monkeypatch.setattr(timing, "time", clock)
    return clock


def test_a_machine_that_slows_down_leaves_a_ratio_as_it_is(clock):
    def work(seconds):
        clock.now += seconds * (1 + clock.now)
        return 1

    rates = timing.rates({"quick": lambda: work(0.001), "slow": lambda: work(0.004)}, 5)
    assert rates["quick"] / rates["slow"] == pytest.approx(4, rel=0.1)


def test_searches_of_known_speeds_are_reported_at_those_speeds(clock, monkeypatch):
    def search(seconds):
        clock.now += seconds
        return 1000

    monkeypatch.setattr(suite, "builtin_games", list)
    monkeypatch.setattr(suite.uct, "own_search", lambda _: lambda: search(0.02))
    monkeypatch.setattr(suite.uct, "openspiel_search", lambda _: lambda: search(0.05))
    row = suite._uct(load_game("connect4"), 1, [])["connect4"]
    assert row == pytest.approx({"alphazero": 50_000, "openspiel": 20_000, "ratio": 2.5})


@pytest.mark.slow
def test_bench_reports_each_part_and_what_it_skipped(cli, monkeypatch):
    monkeypatch.setattr(suite, "builtin_games", lambda: ["connect4"])
    monkeypatch.setattr(suite, "CLOCK_BUDGETS", (0.01,))
    report = cli("bench", "--game", "tictactoe", "--seconds", 0.01, "--json").json
    assert report["uct"]["tictactoe"]["openspiel"] is None
    assert min(report["uct"]["connect4"].values()) > 0
    assert len(report["backends"]) == 4
    assert set(report["workers"]) == set(report["learner_threads"]) == {"1", "2"}
    stages = {"network", "search", "learning", "quantising", "saving"}
    assert set(report["iteration"]["seconds"]) == stages
    assert report["skipped"] == ["mctx: tictactoe names no twin in pgx"]

    monkeypatch.setattr(suite, "run_suite", lambda *_: report)
    report["uct"]["connect4"] = {"alphazero": 50_000, "openspiel": 20_000, "ratio": 2.5}
    lines = cli("bench").out.splitlines()
    assert ["connect4", "50,000", "20,000", "2.5"] in [line.split() for line in lines]
    assert any("Skipped. mctx" in line for line in lines)


@pytest.mark.slow
def test_the_mctx_peer_runs_our_network_and_plays(random_weights, tmp_path):
    from alphazero.bench import mctx_peer

    weights = Weights.load(random_weights("connect4", tmp_path / "w"))
    inputs = random_inputs(load_game("connect4"), weights.shape)[:4]
    theirs = wire(mctx_peer.JaxOperations(weights), weights.shape, inputs.transpose(0, 2, 3, 1))
    outputs = np.hstack([theirs.logits, np.tanh(theirs.values)])
    np.testing.assert_allclose(outputs, pack(weights).evaluator()(inputs), atol=1e-4)
    assert mctx_peer.mctx_selfplay("connect_four", weights, games=2, simulations=3)() == 6
