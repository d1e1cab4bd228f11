"""The lines that `train` prints as it goes."""

import sys
from types import SimpleNamespace

import pytest

from alphazero.frontends.terminal import progress


@pytest.fixture
def lines_of_a_run(monkeypatch, capsys):
    """Twelve iterations of a second each, of which the third brings a rating."""

    def run(on_terminal):
        monkeypatch.setattr(sys.stderr, "isatty", lambda: on_terminal)
        clock = SimpleNamespace(monotonic=lambda: iteration)
        monkeypatch.setattr(progress, "time", clock)
        display = progress.ProgressDisplay()
        for iteration in range(1, 13):
            rating = {"elo/current": 40} if iteration == 3 else {}
            scalars = {"time/minutes": iteration / 60, "loss/total": iteration, **rating}
            display.on_iteration(iteration, scalars, None)
        display.on_end()
        display.on_end()
        return [" ".join(line.split()) for line in capsys.readouterr().err.splitlines()]

    return run


def test_a_file_gets_a_line_every_few_seconds_with_the_rating_and_the_end(lines_of_a_run):
    assert lines_of_a_run(on_terminal=False) == [
        "1 00:01 loss 1.000",
        "6 00:06 loss 6.000 Elo +40",
        "11 00:11 loss 11.000",
        "12 00:12 loss 12.000",
    ]


def test_a_terminal_gets_a_line_for_each_iteration(lines_of_a_run):
    lines = lines_of_a_run(on_terminal=True)
    assert [int(line.split()[0]) for line in lines] == list(range(1, 13))
    assert [line for line in lines if "Elo" in line] == ["3 00:03 loss 3.000 Elo +40"]
