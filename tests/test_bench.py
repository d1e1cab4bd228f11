"""That the benchmark runs and reports each part. Its figures are not judged here."""

from alphazero.bench import suite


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
