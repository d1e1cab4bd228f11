"""The scale of returns is learned, whatever the game declares."""

import pytest
from runs import train
from tiny_games import tree_game, turn

import alphazero
from alphazero.training.learning.scale import first_scale, next_scale

# Each of six turns pays 10 for its one right move, and 1 for another.
SCORES = """
import numpy as np
SEATS, MOVES = 1, 3
def start(): return np.zeros(1, np.int8)
def to_move(state): return 0
def legal_moves(state, legal): legal[:] = True
def play(state, move, rewards):
    rewards[0] = 10 if move == state[0] % 3 else 1
    state[0] += 1
    return state[0] == 6
def observe(state, seat): return (np.arange(7) == state[0]).astype(np.float32)
"""


@pytest.mark.slow
def test_a_game_with_a_generous_range_is_learned(tmp_path):
    game = tmp_path / "scores.py"
    game.write_text(f"{SCORES}RETURN_RANGE = (0, 100000)\n")
    settings = {"network.filters": 16, "learner.reuse": 8, "learner.rate": 0.01}
    train(tmp_path / "run", settings, game, iterations=12)
    run = train(tmp_path / "run", settings, game, iterations=20)
    player = f'az:sims=0,checkpoint="{run["weights"]}"'
    for step in range(6):
        report = alphazero.analyze(game, " ".join("0" * step), player=player)
        assert report["best"] == str(step % 3)
        assert report["value"][0] == pytest.approx(10 * (6 - step), abs=12)
    exported = alphazero.export(game, tmp_path / "net.onnx", checkpoint=run["weights"])
    assert 40 < exported["value"]["scale"] == run["scalars"]["selfplay/return_scale"] < 80


def test_the_scale_grows_at_once_shrinks_slowly_and_keeps_to_a_declared_range():
    scores = tree_game(turn(0, (5,), (7,)))
    assert first_scale(scores) == 7
    assert [next_scale(scores, 10, label) for label in (100, 6, 1)] == [120, 10, 9]
    assert next_scale(tree_game(turn(0, (5,), (7,)), RETURN_RANGE=(0, 110)), 10, 100) == 110


@pytest.mark.parametrize("declared", [{}, {"RETURN_RANGE": (-1, 1)}])
def test_a_game_that_pays_within_one_keeps_a_scale_of_one(declared):
    game = tree_game(turn(0, (0.2,), (0.1,)), **declared)
    assert first_scale(game) == next_scale(game, 1, 0.01) == next_scale(game, 1, 1.0000001) == 1
