"""Every file of checkpoints/pretrained plays well, by a test that random weights fail."""

import dataclasses
from functools import partial

import exact
import numpy as np
import pig_values
import pytest
import tiny_games

import alphazero
from alphazero import paths
from alphazero.network.checkpoints import shipped_path
from alphazero.network.weights import Weights
from alphazero.rules.position import Position


def az(path, sims=0):
    return f'az:sims={sims},checkpoint="{path}"'


def wins(opponent, game, path, sims=0):
    """Of 20 games."""
    return alphazero.run_arena(game, [az(path, sims), opponent], games=20)["players"][0]["wins"]


def mean_return(game, path):
    return alphazero.run_arena(game, [az(path), "random"], games=10)["players"][0]["mean_return"]


def percent_right(game, path, sims=0):
    return 100 - alphazero.run_exam(game, player=az(path, sims))["mean_error_percent"]


def return_less_the_best(game, path):
    policy = tiny_games.player(alphazero.load_game(game), az(path)).choose
    return exact.policy_return(game, policy) - exact.best_return(game)


def easy_puzzles_solved(game, path):
    """Of 12. The seed N deals a puzzle by N + 1 moves from the goal."""
    game = alphazero.load_game(game)
    policy = tiny_games.player(game, az(path)).choose
    puzzles = [Position.start(game).play(seed) for seed in range(12)]
    for _ in range(12):
        puzzles = [each if each.over else each.play(policy([each])[0]) for each in puzzles]
    return sum(each.ended for each in puzzles)


def chance_against_the_best(game, path):
    """Holding at 20 has 0.46, and never holding 0.12."""
    return pig_values.win_probability(pig_values.network_holds(100, path))


def share_against_two_who_hold_at_twenty(game, path):
    return pig_values.wins_against_holding_at_twenty(3, path)


def accuracy_of_values(game, path):
    """To 20 it is best never to hold, which random weights may hit on. So the values count too."""
    plays_well = pig_values.win_probability(pig_values.network_holds(20, path)) > 0.49
    return plays_well * (1 - pig_values.network_value_error(20, path))


def less_exploitability(game, path):
    return -alphazero.run_exam(game, player=az(path))["exploitability"]


def percent_against_random(game, path):
    ours = alphazero.run_arena(game, [az(path), "random"], games=400)["players"][0]
    return (ours["wins"] + ours["draws"] / 2) / 4


wins_against_uct = partial(wins, "uct:sims=100")
# A measure of the bare network, since search would make up for bad weights, and its least value.
BARS = {
    "2048": (mean_return, 5000),  # Random moves score about 1,000.
    "2048.tables": (mean_return, 50_000),
    "breakthrough": (wins_against_uct, 15),
    "chess": (partial(wins, "random"), 7),  # With no search, it lets many won games be drawn.
    "chess.tables": (partial(wins, "random"), 7),
    "connect4": (wins_against_uct, 17),
    "go": (wins_against_uct, 13),
    "go-size7": (wins_against_uct, 15),
    "gomoku": (wins_against_uct, 15),
    "goofspiel": (percent_against_random, 70),
    "gridworld": (return_less_the_best, -0.02),
    "gridworld-slip0.1": (return_less_the_best, -0.02),
    "kuhn": (less_exploitability, -0.005),
    "leduc": (less_exploitability, -0.08),
    "liars_dice": (percent_against_random, 70),
    "othello": (wins_against_uct, 13),
    "othello.tables": (wins_against_uct, 13),
    "othello-size6": (wins_against_uct, 13),
    "pig": (chance_against_the_best, 0.48),
    "pig-players3": (share_against_two_who_hold_at_twenty, 0.32),
    "pig-target20": (accuracy_of_values, 0.97),
    "sliding": (easy_puzzles_solved, 10),
    "tictactoe": (percent_right, 99),
}
each_file = pytest.mark.parametrize(
    "path", sorted(paths.PRETRAINED.iterdir()), ids=lambda path: path.stem
)


@each_file
def test_shipped_weights_are_small_and_say_how_they_were_made(path):
    weights = Weights.load(path)
    game = alphazero.load_game(weights.game)
    assert path.stat().st_size < (15e6 if weights.shape.kind == "tables" else 2e6)
    assert path == shipped_path(game, weights.shape.kind)
    assert weights.shape.fits(game)
    assert weights.training["command"].startswith(f"alphazero train --game {game.name}")
    assert weights.training["seconds"] > 0


@each_file
def test_shipped_weights_reach_their_bar(path):
    measure, bar = BARS[path.stem]
    assert measure(Weights.load(path).game, path) >= bar


@pytest.mark.slow
@each_file
def test_the_same_weights_shuffled_fall_short_of_it(path, tmp_path):
    weights, rng = Weights.load(path), np.random.default_rng(0)
    learned = [
        x for x in weights.arrays if weights.shape.kind != "tables" or x in ("rows", "worths")
    ]
    arrays = weights.arrays | {name: rng.permuted(weights.arrays[name]) for name in learned}
    dataclasses.replace(weights, arrays=arrays).save(tmp_path / path.name)
    measure, bar = BARS[path.stem]
    assert measure(weights.game, tmp_path / path.name) < bar


def test_with_search_the_tictactoe_network_is_perfect():
    assert percent_right("tictactoe", paths.PRETRAINED / "tictactoe.safetensors", sims=50) == 100


def test_with_search_the_connect4_network_beats_ten_times_the_simulations_of_uct():
    path = paths.PRETRAINED / "connect4.safetensors"
    assert wins("uct:sims=1000", "connect4", path, sims=100) >= 17
