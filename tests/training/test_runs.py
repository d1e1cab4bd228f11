"""Starting, finishing, extending and rating a run, and the damage that it comes through."""

import logging
import shutil
from contextlib import closing
from dataclasses import replace

import numpy as np
import pytest
from runs import (
    TINY,
    Saved,
    check_run,
    contents,
    flip_last_byte,
    logged_steps,
    same_weights,
    train,
)
from tiny_games import player

from alphazero import UserError, load_game, paths
from alphazero.network.backends import choice
from alphazero.network.checkpoints import weights_for
from alphazero.network.weights import Weights
from alphazero.rules.position import Position
from alphazero.training import budget
from alphazero.training.rating import rater
from alphazero.training.run_folder import REPLAY, STATE
from alphazero.training.settings import configuration
from alphazero.training.workers.pool import Pool
from alphazero.training.workers.processes import LocalCluster
from alphazero.training.workers.worker import Job

WEIGHTS = "weights.safetensors"


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    folder = tmp_path_factory.mktemp("runs") / "première, run"
    train(folder, iterations=4, seed=1)
    return folder


@pytest.fixture
def run(original, tmp_path, caplog):
    """A finished run of four iterations."""
    caplog.set_level(logging.INFO, "alphazero")
    return shutil.copytree(original, tmp_path / original.name)


@pytest.mark.slow
def test_a_seed_fixes_the_weights_whatever_the_arena_does(original, tmp_path, monkeypatch):
    monkeypatch.setattr("alphazero.training.rating.rater.LEAST_SECONDS", 600)  # For a busy machine.
    train(tmp_path / "same", {"arena.share": 0.1}, iterations=4, seed=1)
    train(tmp_path / "other", iterations=4, seed=2)
    assert same_weights(original / WEIGHTS, tmp_path / "same" / WEIGHTS)
    assert not same_weights(original / WEIGHTS, tmp_path / "other" / WEIGHTS)
    assert logged_steps(tmp_path / "same", "elo/current")


def test_a_finished_run_says_how_to_train_on_and_stays_as_it_is(run, caplog):
    before = contents(run)
    for flags in ({}, {"iterations": 4}, {"iterations": 2}, {"minutes": 0.0001}):
        caplog.clear()
        assert train(run, {"learner.rate": 0.001}, **flags)["finished"]
        assert "finished" in caplog.text and "larger --minutes" in caplog.text
        assert "changes from" not in caplog.text
    assert contents(run) == before


@pytest.mark.slow
def test_more_minutes_extend_a_run_with_its_changed_settings(run, caplog, monkeypatch):
    monkeypatch.setattr(budget, "OVERTIME_SECONDS", 300)
    before = Saved.newest(run)
    changes = {"learner.rate": 0.001, "learner.ownership_weight": 0.5}
    summary = train(run, changes, minutes=(before.progress.seconds + 0.01) / 60)
    after = check_run(run, before)
    assert summary["finished"] and after.steps > before.steps
    old_rate = before.progress.settings["learner.rate"]
    assert f"learner.rate changes from {old_rate} to 0.001" in caplog.text
    in_force = configuration.read_config(run / "settings.toml")
    assert in_force.items() >= (changes | {"run.seed": 1, "run.iterations": 0}).items()


def test_another_game_or_shape_is_refused_by_name(run, tmp_path):
    before = contents(run)
    with pytest.raises(UserError, match="run of tictactoe, not connect4"):
        train(run, game="connect4")
    with pytest.raises(UserError, match=r"began with network\.filters = 8, and that cannot change"):
        train(run, {"network.filters": 16}, iterations=9)
    edited = tmp_path / "tictactoe.py"
    source = (paths.GAMES / "tictactoe.py").read_text()
    edited.write_text(source.replace("reshape(2, 3, 3)", "reshape(18)") + "del symmetries\n")
    with pytest.raises(UserError, match="other moves, seats or observations"):
        train(run, game=edited, iterations=9)
    with pytest.raises(UserError, match="'cuda:99' is not available"):
        train(run, device="cuda:99", iterations=9)
    assert contents(run) == before


@pytest.mark.parametrize(
    ("game", "settings", "message"),
    [
        ("kuhn", {"network.kind": "tables"}, "hidden information"),
        ("tictactoe", {"run.device": "cuda:99"}, "not available"),
        ("tictactoe", {"run.device": "cdua"}, "Did you mean 'cuda'"),
        ("tictactoe", {"network.blocks": 200, "network.filters": 2048}, "over the limit"),
        ("tictactoe", {"search.simulations": 100_000, "selfplay.parallel_games": 9999}, "GB"),
    ],
)
def test_a_refused_run_leaves_no_folder(tmp_path, game, settings, message):
    with pytest.raises(UserError, match=message):
        train(tmp_path / "run", settings, game)
    assert not (tmp_path / "run").exists()


@pytest.mark.slow
def test_a_tiny_budget_gives_weights_only_if_something_was_learned(tmp_path, monkeypatch):
    monkeypatch.setattr(budget, "OVERTIME_SECONDS", 0)
    with pytest.raises(UserError, match=r"nothing was learned.*larger --minutes"):
        train(tmp_path, minutes=0.0001)
    with pytest.raises(UserError, match="holds no weights"):
        weights_for(load_game("tictactoe"), tmp_path)

    monkeypatch.setattr(budget, "OVERTIME_SECONDS", 300)
    summary = train(tmp_path, minutes=0.0001)
    assert summary["finished"] and summary["games"] > 0
    assert check_run(tmp_path, None).steps > 0


@pytest.mark.slow
def test_every_iteration_learns_though_it_has_less_than_a_batch_or_a_game(tmp_path):
    few = {"selfplay.positions": 1, "selfplay.parallel_games": 1, "learner.batch": 256}
    train(tmp_path, few, iterations=3)
    assert check_run(tmp_path, None).progress.positions < 256
    assert logged_steps(tmp_path, "loss/policy") == [1, 2, 3]


@pytest.mark.slow
def test_two_workers_play_different_games(original):
    game = load_game("tictactoe")
    settings = configuration.build(TINY | {"run.workers": 2})
    with closing(Pool(LocalCluster(), Job(game.recipe, settings), 1)) as pool:
        while pool.size < 2:
            pool.poll(0.05)
        pool.publish(choice.pack(weights_for(game, original)))
        pool.wanted = 4
        while len(pool.harvests) < 4 or pool.busy:
            pool.poll(0.05)
    games = [harvest.samples["observation"].tobytes() for harvest in pool.harvests]
    assert len(set(games)) == len(games)


@pytest.mark.slow
def test_gating_keeps_the_champion_while_old_files_are_thinned(tmp_path, monkeypatch, caplog):
    folder, game = tmp_path / "run", tmp_path / "no_exam.py"
    shutil.copy(paths.GAMES / "tictactoe.py", game)
    monkeypatch.setattr(rater, "GATE", 1.1)
    train(folder, {"arena.gating": True}, game, iterations=9)
    progress = check_run(folder, None).progress
    assert progress.champion == 1 and progress.checkpoints[::2] == [1, 9]
    assert same_weights(folder / WEIGHTS, folder / "history/000001.safetensors")
    assert not same_weights(folder / WEIGHTS, folder / "history/000009.safetensors")
    assert logged_steps(folder, "elo/current") == list(range(1, 10))
    # Each subfolder also holds what the state before the newest needs.
    files = {name: len(list((folder / name).iterdir())) for name in ("history", "state", "replay")}
    assert files["history"] <= 4 and files["state"] == 2 and files["replay"] <= 5

    monkeypatch.setattr(rater, "GATE", 0)
    flip_last_byte(folder / "history/000001.safetensors")
    train(folder, {"arena.gating": True}, game, iterations=11)
    assert "The newest network takes its place" in caplog.text
    assert Saved.newest(folder).progress.champion == 11
    assert same_weights(folder / WEIGHTS, folder / "history/000011.safetensors")


@pytest.mark.slow
def test_a_run_goes_on_past_a_damaged_state_shard_and_weights(run, caplog):
    newest = run / "state/000004.safetensors"
    newest.write_bytes(newest.read_bytes()[:1000])
    flip_last_byte(run / "replay/000003.safetensors")
    flip_last_byte(run / WEIGHTS)
    with pytest.raises(UserError, match=r"checksum.*writes the file again"):
        weights_for(load_game("tictactoe"), run)
    assert train(run, iterations=6)["iterations"] == 6
    assert "000004.safetensors" in caplog.text and "the state before it" in caplog.text
    assert "000003.safetensors" in caplog.text and "without those positions" in caplog.text
    check_run(run, None)
    assert logged_steps(run) == [1, 2, 3, 4, 5, 6]


def test_a_finished_run_writes_its_damaged_weights_again(run, original):
    (run / WEIGHTS).write_bytes(b"")
    assert train(run)["iterations"] == 4
    assert same_weights(run / WEIGHTS, original / WEIGHTS)


def test_a_run_with_no_readable_state_is_not_overwritten(run):
    for path in (run / "state").iterdir():
        flip_last_byte(path)
    before = contents(run)
    with pytest.raises(UserError, match="no state that can be resumed"):
        train(run, iterations=9)
    assert contents(run) == before


@pytest.mark.parametrize(("stored", "subfolder"), [(STATE, "state"), (REPLAY, "replay")])
def test_a_run_from_a_newer_release_is_refused_by_name(run, stored, subfolder):
    path = run / subfolder / "000004.safetensors"
    replace(stored, version=99).write(path, *stored.read(path))
    before = contents(run)
    with pytest.raises(UserError, match=f"version 99 of the format '{stored.name}'"):
        train(run, iterations=9)
    assert contents(run) == before


@pytest.mark.slow
@pytest.mark.parametrize("reuse", [0.01, 4], ids=["in the last step", "before it"])
def test_the_last_good_state_survives_a_network_that_blows_up(run, original, reuse):
    with pytest.raises(UserError, match=r"NaN.*iteration 5.*lower --set learner\.rate"):
        train(run, {"learner.rate": 1e30, "learner.reuse": reuse}, iterations=9)
    assert same_weights(run / WEIGHTS, original / WEIGHTS)
    before, after = Saved.newest(original), Saved.newest(run)
    assert all(np.array_equal(after.arrays[name], before.arrays[name]) for name in before.arrays)


@pytest.mark.slow
def test_a_target_that_is_switched_on_at_a_resume_is_learned_at_once(run):
    train(run, {"learner.ownership_weight": 1, "learner.window": 1}, iterations=5)
    assert len(Saved.newest(run).progress.shards) > 1
    assert logged_steps(run, "loss/ownership") == [5]


@pytest.mark.slow
def test_weights_keep_every_command_that_made_them(run):
    train(run, iterations=5)
    train(run, iterations=3)  # It trains nothing.
    first, second = Weights.load(run / WEIGHTS).commands
    assert "--iterations 4 --seed 1" in first and second.endswith("--iterations 5")


@pytest.mark.slow
@pytest.mark.parametrize("symmetries", [True, False])
def test_the_search_turns_boards_only_for_a_network_that_learned_them(run, symmetries):
    train(run, {"learner.symmetries": symmetries}, iterations=5)
    game, shown = load_game("tictactoe"), []
    evaluator = choice.load_evaluator(game, run, "onnx-float32")
    spy = replace(
        evaluator, evaluate=lambda inputs: shown.append(inputs.copy()) or evaluator(inputs)
    )
    boards = set()
    for corner in (0, 2, 6, 8):
        player(game, "az:sims=0", evaluator=spy).analyze(Position.start(game).play(corner))
        boards.add(shown[-1].tobytes())
    assert len(boards) == (1 if symmetries else 4)
