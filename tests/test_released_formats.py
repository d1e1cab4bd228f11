"""Files that earlier releases stored. Never remake these: add a folder for each new version."""

import json
import shutil
from pathlib import Path

import pytest

import alphazero
from alphazero.training.run_folder import RunFolder
from alphazero.training.settings.configuration import read_config

STORED = sorted((Path(__file__).parent / "stored").iterdir())
OUTPUTS = [
    pytest.param(stored, game, then, id=f"{stored.name}-{game}")
    for stored in STORED
    for game, then in json.loads((stored / "outputs.json").read_text()).items()
]


@pytest.mark.parametrize(("stored", "game", "then"), OUTPUTS)
def test_stored_weights_give_the_outputs_that_they_gave(stored, game, then):
    """Between them, these have each kind of head, a learned scale and a user's module."""
    player = f'az:sims=0,checkpoint="{stored / then["file"]}"'
    now = alphazero.analyze(game, then["moves"], player=player)
    assert now["value"] == pytest.approx(then["value"], abs=1e-4)
    assert [move["prior"] for move in now["moves"]] == pytest.approx(then["priors"], abs=1e-4)


@pytest.mark.parametrize("stored", STORED, ids=lambda path: path.name)
def test_a_stored_run_resumes_whole(stored, tmp_path, caplog):
    run = shutil.copytree(stored / "run", tmp_path / "run")
    before, arrays = RunFolder(run).load_state()
    assert read_config(run / "settings.toml") == before.settings
    alphazero.train("tictactoe", run_dir=run, iterations=before.iteration + 1)
    after, new_arrays = RunFolder(run).load_state()
    assert not [record for record in caplog.records if record.levelname == "WARNING"]
    assert after.iteration == before.iteration + 1
    assert after.seconds > before.seconds
    assert set(before.shards) & set(after.shards)
    assert before.scores
    assert after.scores[: len(before.scores)] == before.scores
    counters = [name for name in arrays if name.endswith(("steps", "/step"))]
    assert len(counters) > 1
    assert all(new_arrays[name] > arrays[name] for name in counters)


def test_a_stored_run_of_tables_resumes_whole(tmp_path, caplog):
    run = shutil.copytree(Path(__file__).parent / "stored/v3/tables-run", tmp_path / "run")
    before, arrays = RunFolder(run).load_state()
    alphazero.train("tictactoe", run_dir=run, iterations=before.iteration + 1)
    after, new_arrays = RunFolder(run).load_state()
    assert not [record for record in caplog.records if record.levelname == "WARNING"]
    assert (after.iteration, after.shape) == (before.iteration + 1, before.shape)
    assert before.scores and after.scores[: len(before.scores)] == before.scores
    keys = arrays["model/network.keys"]
    assert len(keys) > 100 and (new_arrays["model/network.keys"][: len(keys)] == keys).all()
    assert new_arrays["positions"] > arrays["positions"]
