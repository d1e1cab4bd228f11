"""Runs of tables."""

import logging
import runpy
import signal

import pytest
import runs

import alphazero
from alphazero import UserError, paths
from alphazero.network.weights import Weights
from alphazero.training.run_folder import RunFolder

SMALL = {"run.workers": 1, "selfplay.positions": 2048, "selfplay.parallel_games": 128}
SMALL |= {"arena.share": 0, "selfplay.random_opening": 7}
TABLES = SMALL | {"network.kind": "tables"}


def train(folder, settings=TABLES, **flags):
    return alphazero.train("tictactoe", run_dir=folder, settings=settings, **flags)


def errors(checkpoint):
    player = f'az:sims=0,checkpoint="{checkpoint}"'
    return alphazero.run_exam("tictactoe", player=player)["mean_error_percent"]


@pytest.fixture(scope="module")
def trained(tmp_path_factory):
    train(folder := tmp_path_factory.mktemp("tables"), iterations=30)
    return folder


def test_tables_learn_a_game(trained):
    """Random moves err in a third of these positions."""
    assert Weights.load(trained / "weights.safetensors").shape.kind == "tables"
    assert errors(trained) < 5
    assert runs.logged_steps(trained) == list(range(1, 31))


@pytest.mark.slow
def test_a_seed_repeats_a_run(trained, tmp_path):
    train(tmp_path, iterations=30)
    assert runs.same_weights(trained / "weights.safetensors", tmp_path / "weights.safetensors")


def test_a_run_keeps_its_kind(tmp_path, caplog):
    train(tmp_path, iterations=2)
    before, arrays = RunFolder(tmp_path).load_state()
    with pytest.raises(UserError, match="holds a run of tables"):
        train(tmp_path, {"network.kind": "residual"}, iterations=3)
    train(tmp_path, {"learner.rate": 0.5}, iterations=3)
    assert "learner.rate has no effect on tables" in caplog.text
    after, later = RunFolder(tmp_path).load_state()
    assert (after.iteration, after.shape) == (3, before.shape)
    keys = arrays["model/network.keys"]
    assert (later["model/network.keys"][: len(keys)] == keys).all()
    assert later["positions"] > arrays["positions"]
    assert len(alphazero.load_replay("tictactoe", tmp_path)["seat"]) > 1000


@pytest.mark.slow
def test_a_killed_run_resumes_with_its_ratings(tmp_path):
    settings = TABLES | {"run.minutes": 600, "arena.gating": True, "arena.games": 2}
    flags = [f"--set={key}={value}" for key, value in settings.items()]
    trainer = runs.Command(["train", "--game", "tictactoe", "--run-dir", str(tmp_path), *flags])
    trainer.wait_until(lambda: (saved := runs.Saved.newest(tmp_path)) and saved.progress.scores)
    trainer.process.kill()
    trainer.process.join()
    assert trainer.process.exitcode == -signal.SIGKILL
    before, _ = RunFolder(tmp_path).load_state()
    train(tmp_path, {}, iterations=before.iteration + 2)
    after, _ = RunFolder(tmp_path).load_state()
    assert after.scores[: len(before.scores)] == before.scores
    assert runs.logged_steps(tmp_path) == list(range(1, after.iteration + 1))


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["auto", "residual"])
def test_tables_pass_on_what_they_know(trained, tmp_path, kind):
    train(
        tmp_path, SMALL | {"network.kind": kind}, init=trained, iterations=1 + 7 * (kind != "auto")
    )
    assert Weights.load(tmp_path / "weights.safetensors").shape.kind == kind.replace(
        "auto", "tables"
    )
    assert errors(tmp_path) < (5 if kind == "auto" else 15)


@pytest.mark.slow
def test_tables_learn_from_a_residual_network(tmp_path, caplog):
    caplog.set_level(logging.INFO)
    train(tmp_path, init="shipped", iterations=1)
    assert "distilled" in caplog.text
    assert errors(tmp_path) < 10


def test_tables_for_another_board_are_refused(tmp_path):
    alphazero.train("gomoku:size=5", run_dir=tmp_path / "a", settings=TABLES, iterations=1)
    with pytest.raises(UserError, match="other sizes"):
        alphazero.train("gomoku:size=6", run_dir=tmp_path / "b", init=tmp_path / "a")


def test_thinned_tables_keep_the_rows_that_matter(trained, tmp_path):
    thinned = runpy.run_path(str(paths.PACKAGE.parent / "scripts/thin_tables.py"))["thinned"]
    whole, file = Weights.load(trained / "weights.safetensors"), tmp_path / "thin.safetensors"
    size = sum(each.nbytes for each in whole.arrays.values()) - whole.arrays["rows"].nbytes / 4
    thinned(trained, size / 1e6 + 0.1).save(file)
    assert 0.7 < len(Weights.load(file).arrays["keys"]) / len(whole.arrays["keys"]) < 0.8
    assert errors(file) < errors(trained) + 2


def test_a_study_gives_tables_more_simulations(trained, empty_home, random_weights):
    def player():
        return alphazero.study("tictactoe", games=2)["variants"][0]["player"]

    random_weights("tictactoe", paths.PRETRAINED / "tictactoe.safetensors")
    assert player() == "az:sims=100"
    weights = (trained / "weights.safetensors").read_bytes()
    (paths.PRETRAINED / "tictactoe.tables.safetensors").write_bytes(weights)
    assert player() == "az:sims=2000"


def test_a_player_chooses_between_the_shipped_kinds(trained, empty_home, random_weights):
    def value(player):
        return alphazero.analyze("tictactoe", "5", player=f"az:sims=0{player}")["value"]

    random_weights("tictactoe", paths.PRETRAINED / "tictactoe.safetensors")
    residual = value("")
    with pytest.raises(UserError, match="No weights with network=tables"):
        value(",network=tables")
    weights = (trained / "weights.safetensors").read_bytes()
    (paths.PRETRAINED / "tictactoe.tables.safetensors").write_bytes(weights)
    assert value("") == value(",network=tables") != residual
    assert value(",network=residual") == residual
    assert value(",backend=onnx-float32") == pytest.approx(residual, abs=1e-4)
