"""The network and its games, from Python."""

from pathlib import Path

import numpy as np
import pytest
import torch

import alphazero
from alphazero import UserError

STORED = Path(__file__).parents[1] / "stored/v1"


def test_a_batch_the_module_and_the_bare_player_agree():
    game, checkpoint = "pig:target=20", STORED / "pig-target20.safetensors"
    positions = ["", "roll 4", "roll 4 hold"]
    found = alphazero.evaluate(game, positions, checkpoint=checkpoint)
    _, values = alphazero.load_network(game, checkpoint)(torch.from_numpy(found["inputs"]))
    np.testing.assert_allclose(values.detach(), found["value"], atol=1e-5)
    assert found["seat"].tolist() == [0, 0, 1]
    for row, moves in enumerate(positions):
        report = alphazero.analyze(game, moves, player=f'az:sims=0,checkpoint="{checkpoint}"')
        priors = [move["prior"] for move in report["moves"]]
        assert found["policy"][row, found["legal"][row]] == pytest.approx(priors, abs=1e-5)
        assert found["value"][row, 0] == pytest.approx(report["value"][report["to_move"]], abs=1e-5)


def test_replay_comes_as_arrays_with_a_row_for_each_position():
    games = alphazero.load_replay("tictactoe", STORED / "run")
    count = len(games["seat"])
    assert count > 100 and (np.diff(games["iteration"]) >= 0).all()
    assert (games["inputs"].shape, games["value"].shape) == ((count, 4, 3, 3), (count, 2))
    taken = games["inputs"][:, :2].sum(1).reshape(count, 9) > 0
    assert not games["policy"][taken].any() and (taken.sum(1) % 2 == games["seat"]).all()


def test_mistakes_are_named(tmp_path):
    with pytest.raises(UserError, match="run of tictactoe, not of connect4"):
        alphazero.load_replay("connect4", STORED / "run")
    with pytest.raises(UserError, match="holds no replay"):
        alphazero.load_replay("tictactoe", tmp_path)
    with pytest.raises(UserError, match="must be a list"):
        alphazero.evaluate("connect4", "44")
    with pytest.raises(UserError, match="takes a function"):
        alphazero.train("tictactoe", model=torch.nn.Identity(), run_dir=tmp_path)
