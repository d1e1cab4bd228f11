"""Short seeded runs that fail if learning breaks. Each judges the bare network, with no search."""

import exact
import pig_values
import pytest
import tiny_games
import tutorial

import alphazero
from alphazero import paths
from alphazero.network.weights import Weights
from alphazero.training.settings import configuration

SMALL = {"network.blocks": 1, "selfplay.positions": 1024, "selfplay.parallel_games": 64}


def trained(game, folder, iterations, **settings):
    changes = {key.replace("__", "."): value for key, value in settings.items()}
    layer = SMALL | {"arena.share": 0} | changes
    alphazero.train(game, run_dir=folder, iterations=iterations, workers=1, settings=layer)
    return f'az:sims=0,checkpoint="{folder}"'


def policy(game, description):
    return tiny_games.player(alphazero.load_game(game), description).choose


def error(player):
    return alphazero.run_exam("tictactoe", player=player)["mean_error_percent"]


def test_tictactoe_is_learned(tmp_path):
    """Random moves err on 42% of these positions."""
    assert error(trained("tictactoe", tmp_path, 30)) < 4


@pytest.mark.parametrize("game", ["gridworld", "gridworld:slip=0.1"])
def test_the_grid_world_is_learned(game, tmp_path):
    player = trained(game, tmp_path, 25)
    assert exact.policy_return(game, policy(game, player)) > exact.best_return(game) - 0.02


def test_pig_is_learned_where_holding_matters(tmp_path):
    trained("pig:target=70", tmp_path, 20, selfplay__parallel_games=32, learner__reuse=4)
    holds = pig_values.network_holds(70, tmp_path)
    assert pig_values.win_probability(holds & False) < 0.29  # Never holding.
    assert pig_values.win_probability(holds) > 0.44


def test_a_game_is_learned_through_winograd_convolutions(tmp_path, caplog):
    caplog.set_level("INFO", "alphazero")
    game = "gomoku:size=5,line=4"
    player = trained(game, tmp_path, 14, network__backend="winograd", network__filters=16)
    assert "runs the network on winograd" in caplog.text and "strays" not in caplog.text
    assert alphazero.run_arena(game, [player, "random"], games=100)["players"][0]["wins"] >= 85


def test_the_tutorial_s_game_is_learned(tmp_path):
    game = str(tutorial.write_game(tmp_path))
    player = trained(game, tmp_path / "run", 12)
    assert alphazero.run_arena(game, [player, "random"], games=100)["players"][0]["wins"] >= 85


def test_the_paper_s_method_learns(tmp_path):
    paper = configuration.read_config("paper") | {"search.simulations": 25}
    changes = {key.replace(".", "__"): value for key, value in paper.items()}
    assert error(trained("tictactoe", tmp_path, 40, **changes)) < 30


@pytest.mark.parametrize("path", sorted(paths.PRETRAINED.iterdir()), ids=lambda path: path.stem)
def test_shipped_weights_are_small_and_say_how_they_were_made(path):
    weights = Weights.load(path)
    game = alphazero.load_game(weights.game)
    assert path.stat().st_size < 2_000_000
    assert path.stem == game.slug
    assert weights.shape.fits(game)
    assert weights.training["command"].startswith(f"alphazero train --game {game.name}")
    assert weights.training["seconds"] > 0


def shipped(name, sims=0):
    return f'az:sims={sims},checkpoint="{paths.PRETRAINED / name}.safetensors"'


def test_the_shipped_tictactoe_network_is_nearly_perfect():
    assert error(shipped("tictactoe")) < 1
    assert error(shipped("tictactoe", sims=50)) == 0


def test_the_shipped_pig_network_beats_the_rule_of_holding_at_twenty():
    """Against the best strategy, that rule wins 46.0% of its games, and never holding 11.6%."""
    holds = pig_values.network_holds(100, paths.PRETRAINED / "pig.safetensors")
    assert pig_values.win_probability(holds) > 0.48


def test_the_shipped_connect4_network_beats_uct():
    table = alphazero.run_arena("connect4", [shipped("connect4", 100), "uct:sims=1000"], games=20)
    assert table["players"][0]["wins"] >= 17
