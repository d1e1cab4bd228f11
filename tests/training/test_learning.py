"""Short seeded runs that fail if learning breaks. Each judges the bare network, with no search."""

import exact
import pig_values
import pytest
import tiny_games
import tutorial

import alphazero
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


@pytest.mark.slow
@pytest.mark.parametrize("game", ["gridworld", "gridworld:slip=0.1"])
def test_the_grid_world_is_learned(game, tmp_path):
    player = trained(game, tmp_path, 25)
    assert exact.policy_return(game, policy(game, player)) > exact.best_return(game) - 0.02


@pytest.mark.slow
def test_pig_is_learned_where_holding_matters(tmp_path):
    trained("pig:target=70", tmp_path, 20, selfplay__parallel_games=32, learner__reuse=4)
    holds = pig_values.network_holds(70, tmp_path)
    assert pig_values.win_probability(holds & False) < 0.29  # Never holding.
    assert pig_values.win_probability(holds) > 0.44


@pytest.mark.slow
def test_a_game_is_learned_through_winograd_convolutions(tmp_path, caplog):
    caplog.set_level("INFO", "alphazero")
    game = "gomoku:size=5,line=4"
    player = trained(game, tmp_path, 14, network__backend="winograd", network__filters=16)
    assert "runs the network on winograd" in caplog.text and "strays" not in caplog.text
    assert alphazero.run_arena(game, [player, "random"], games=100)["players"][0]["wins"] >= 85


@pytest.mark.slow
def test_the_tutorial_s_game_is_learned(tmp_path):
    game = str(tutorial.write_game(tmp_path))
    player = trained(game, tmp_path / "run", 12)
    assert alphazero.run_arena(game, [player, "random"], games=100)["players"][0]["wins"] >= 85


@pytest.mark.slow
def test_the_paper_s_method_learns(tmp_path):
    """Its SGD needs more steps than our optimiser, so each position is used more often."""
    paper = configuration.read_config("paper") | {"search.simulations": 25, "learner.reuse": 12}
    changes = {key.replace(".", "__"): value for key, value in paper.items()}
    assert error(trained("tictactoe", tmp_path, 30, **changes)) < 8
