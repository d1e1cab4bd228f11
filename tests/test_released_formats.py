"""Files that earlier releases stored. Never remake these: add a folder for each new version."""

import json
import shutil
from pathlib import Path

import pytest

import alphazero
from alphazero.training.run_folder import RunFolder
from alphazero.training.settings.configuration import read_config

STORED = sorted((Path(__file__).parent / "stored").iterdir())
pytestmark = pytest.mark.parametrize("stored", STORED, ids=lambda path: path.name)


@pytest.mark.parametrize("game", ["connect4", "othello:size=4", "pig:target=20"])
def test_stored_weights_give_the_outputs_that_they_gave(stored, game):
    """Between them, these have each kind of head."""
    then = json.loads((stored / "outputs.json").read_text())[game]
    player = f'az:sims=0,checkpoint="{stored / then["file"]}"'
    now = alphazero.analyze(game, then["moves"], player=player)
    assert now["value"] == pytest.approx(then["value"], abs=1e-4)
    assert [move["prior"] for move in now["moves"]] == pytest.approx(then["priors"], abs=1e-4)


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
