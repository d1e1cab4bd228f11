"""Runs of games with hidden information, and the player that they give."""

import numpy as np
import pytest
import tutorial

import alphazero
from alphazero import UserError
from alphazero.network.weights import Weights
from alphazero.training.mirror.learner import MirrorLearner
from alphazero.training.run_folder import RunFolder
from alphazero.training.settings.schema import MirrorSettings

SMALL = {"selfplay.positions": 256, "selfplay.parallel_games": 32, "mirror.batch": 256}


def train(game, folder, iterations, settings=(), **flags):
    settings = SMALL | {"arena.share": 0} | dict(settings)
    return alphazero.train(
        game, run_dir=folder, iterations=iterations, workers=1, settings=settings, **flags
    )


def test_a_run_resumes_with_all_that_it_had_and_can_start_another(tmp_path, caplog):
    train("kuhn", tmp_path / "run", 2, {"search.c": 3})
    assert "search.c has no effect in a game with hidden information" in caplog.text
    progress, arrays = RunFolder(tmp_path / "run").load_state()
    weights = Weights.load(tmp_path / "run/weights.safetensors")
    learner = MirrorLearner(alphazero.load_game("kuhn"), weights.kind, MirrorSettings(), seed=5)
    learner.restore(arrays)
    again = learner.state()
    assert again.keys() == arrays.keys()
    assert all(np.array_equal(again[name].ravel(), arrays[name].ravel()) for name in arrays)

    train("kuhn", tmp_path / "run", 4)
    later, later_arrays = RunFolder(tmp_path / "run").load_state()
    assert later.games > progress.games
    assert later_arrays["steps"] > arrays["steps"]

    train("kuhn", tmp_path / "next", 1, {"mirror.rate": 0}, init=weights_path(tmp_path / "run"))
    source, copy = (Weights.load(weights_path(tmp_path / x)).arrays for x in ("run", "next"))
    assert all(np.allclose(source[name], copy[name]) for name in source)


def weights_path(run):
    return run / "weights.safetensors"


@pytest.mark.parametrize("key", ["network.growth", "arena.gating"])
def test_what_mirror_descent_cannot_do_is_refused(tmp_path, key):
    with pytest.raises(UserError, match=f"{key} does not apply"):
        train("kuhn", tmp_path, 1, {key: True})


@pytest.mark.slow
def test_the_tutorials_game_learns_to_bluff_and_shows_its_exploitability(empty_home):
    game = str(tutorial.write_game(empty_home, "card-game.md", "dare.py"))
    assert alphazero.check(game, games=20)["faults"] == []
    alphazero.train(
        game,
        iterations=60,
        workers=1,
        settings={"selfplay.positions": 2048, "mirror.batch": 1024, "arena.games": 4},
    )
    shown = RunFolder(empty_home / "checkpoints/dare").load_state()[0].scalars
    found = alphazero.run_exam(game)["exploitability"]
    assert found == pytest.approx(shown["exam/exploitability"], abs=1e-5)
    assert found < 0.07 < 0.3 < alphazero.run_exam(game, player="random")["exploitability"]
    chances = {x["move"]: x["probability"] for x in alphazero.analyze(game, "1 4")["moves"]}
    assert 0.2 < chances["three"] < 0.9


@pytest.mark.slow
@pytest.mark.parametrize("game", ["gym:Blackjack-v1", "openspiel:kuhn_poker(players=3)"])
def test_one_seat_and_three_train_too(tmp_path, game):
    train(game, tmp_path, 25)
    az = f'az:checkpoint="{tmp_path}"'
    ours, random = alphazero.run_arena(game, [az, "random"], games=400)["players"]
    assert ours["mean_return"] > random["mean_return"] + 0.1


@pytest.mark.slow
def test_a_learned_best_response_finds_much_of_the_exact_gain_and_no_more():
    def passive(position):
        return "check" if "check" in position.legal_moves else "fold"

    found = alphazero.run_exam("kuhn", player=passive, minutes=0.05)["best_response"]
    assert 0.5 < found["gain"] <= 1  # Random moves gain 0.5 at most, and always betting gains 1.
    assert found["low"] <= found["gain"] <= found["high"]
