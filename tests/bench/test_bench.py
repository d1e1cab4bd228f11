"""That the benchmark runs and reports each part. Its figures are not judged here."""

from types import SimpleNamespace

import pytest

from alphazero.bench import suite, timing


def test_a_machine_that_slows_down_leaves_a_ratio_as_it_is(monkeypatch):
    clock = SimpleNamespace(now=0.0, perf_counter=lambda: clock.now)
    monkeypatch.setattr(timing, "time", clock)

    def work(seconds):
        clock.now += seconds * (1 + clock.now)
        return 1

    rates = timing.rates({"quick": lambda: work(0.001), "slow": lambda: work(0.004)}, 5)
    assert rates["quick"] / rates["slow"] == pytest.approx(4, rel=0.1)


def test_bench_reports_each_part_and_what_it_skipped(cli, monkeypatch):
    monkeypatch.setattr(suite, "builtin_games", lambda: ["connect4"])
    monkeypatch.setattr(suite, "CLOCK_BUDGETS", (0.01,))
    report = cli("bench", "--game", "tictactoe", "--seconds", 0.01, "--json").json
    assert report["uct"]["tictactoe"]["openspiel"] is None
    beside = report["uct"]["connect4"]
    assert beside["ratio"] == beside["alphazero"] / beside["openspiel"]
    assert len(report["backends"]) == 4
    assert set(report["workers"]) == {"1", "2"}
    stages = {"network", "search", "learning", "quantising", "saving"}
    assert set(report["iteration"]["seconds"]) == stages
    assert report["skipped"] == ["mctx: tictactoe names no twin in pgx"]

    monkeypatch.setattr(suite, "run_suite", lambda *_: report)
    assert "Skipped. mctx" in cli("bench").out
