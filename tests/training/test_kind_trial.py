"""How `network.kind=auto` chooses between the kinds of network."""

import logging
from pathlib import Path

import pytest

import alphazero
from alphazero import load_game
from alphazero.training import kind_trial
from alphazero.training.learning.divergence import DivergedError
from alphazero.training.planning import Planner
from alphazero.training.request import RunFlags, make_request
from alphazero.training.run_folder import RunFolder
from alphazero.training.settings.kind_choice import TO_BE_TRIED, Choice

TRIAL = "trial"
SMALL_GAME = "gomoku:size=5"


@pytest.mark.parametrize(
    ("game", "config", "settings", "kind"),
    [
        ("othello", None, {}, "tables"),
        ("othello", None, {"search.simulations": 9, "learner.reuse": 1}, "tables"),
        ("othello", None, {"network.backend": "auto"}, "tables"),
        ("othello", None, {"network.blocks": 2}, "residual"),
        ("othello", None, {"network.backend": "winograd"}, "residual"),
        ("othello", None, {"run.iterations": 2}, "residual"),
        ("othello", "paper", {}, "residual"),
        ("othello:size=6", None, {}, "residual"),
        ("gomoku", None, {}, "tables"),
        ("2048", None, {}, "tables"),
        ("connect4", None, {}, "tables"),
        ("tictactoe", None, {}, "residual"),
        ("tictactoe", None, {"tables.rate": 0.2}, "tables"),
        (SMALL_GAME, None, {}, TRIAL),
        (SMALL_GAME, None, {"run.minutes": 0.5}, "residual"),
        (SMALL_GAME, None, {"run.iterations": 2}, "residual"),
    ],
)
def test_auto_chooses(game, config, settings, kind):
    request = make_request(load_game(game), config, settings, Path("none"), RunFlags(), None)
    planned, progress = (planner := Planner(request)).new_run()
    assert planned.network.kind == progress.shape.kind
    assert (TRIAL if planner.choice is TO_BE_TRIED else progress.shape.kind) == kind


@pytest.mark.parametrize(
    ("scores", "kind"), [([1, 1, 0], "tables"), ([1, 0], "residual"), ([], "residual")]
)
def test_tables_must_win_the_match(scores, kind):
    assert kind_trial.judged(scores).kind == kind


@pytest.mark.slow
def test_a_trial_that_blows_up_leaves_the_residual_network(tmp_path, monkeypatch, caplog):
    def verdict(_):
        raise DivergedError

    monkeypatch.setattr(kind_trial.KindTrial, "verdict", verdict)
    caplog.set_level(logging.INFO)
    settings = {"run.workers": 1, "arena.share": 0, "selfplay.positions": 256}
    alphazero.train(SMALL_GAME, iterations=1, minutes=600, run_dir=tmp_path, settings=settings)
    assert "auto chose residual: a network blew up" in caplog.text


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["tables", "residual"])
def test_a_run_goes_on_from_the_winner_of_its_trial(kind, tmp_path, monkeypatch, caplog):
    """The trial's clock is replaced by a count of steps."""

    def judged(scores):
        played.extend(scores)
        return Choice(kind, "the test says so")

    played, steps = [], 100
    monkeypatch.setattr(kind_trial, "_shares_of_time", lambda: (n / steps for n in range(steps)))
    monkeypatch.setattr(kind_trial, "SECONDS", 600)
    monkeypatch.setattr(kind_trial, "MOST_GAMES", 16)
    monkeypatch.setattr(kind_trial, "judged", judged)
    caplog.set_level(logging.INFO)
    settings = {"run.workers": 1, "arena.share": 0, "selfplay.positions": 256, "learner.reuse": 1}
    options = {"run_dir": tmp_path, "settings": settings, "minutes": 600}

    alphazero.train(SMALL_GAME, iterations=1, **options)
    progress, state = RunFolder(tmp_path).load_state()
    assert len(played) == 16 and f"auto chose {kind}: the test says so" in caplog.text
    assert progress.shape.kind == kind
    if kind == "tables":
        assert state["positions"][0] > progress.positions  # The run itself learns from each once.
    else:
        assert state["steps"][0] > steps

    alphazero.train(SMALL_GAME, iterations=2, **options)
    assert len(played) == 16 and RunFolder(tmp_path).load_state()[0].iteration == 2
