"""Typical inputs for a network that has played no games: positions from random play."""

import numpy as np

from alphazero.network.shape import Shape
from alphazero.rules.game import Game
from alphazero.rules.stepping.batch import RANDOM_MOVE, GameBatch

GAMES, STEPS = 8, 64


def sample_size(shape: Shape) -> int:
    """Enough positions to calibrate on, and few enough to take a moment."""
    return max(min(256, 12_000 // shape.area), 32)


def random_inputs(game: Game, shape: Shape) -> np.ndarray:
    rng = np.random.default_rng(0)
    batch, inputs = GameBatch(game, GAMES, rng), []
    for _ in range(STEPS):
        batch.restart(np.flatnonzero(batch.over))
        games = np.flatnonzero(~batch.over)
        inputs.append(
            shape.encode(batch.observe(games, batch.to_move[games]), batch.to_move[games])
        )
        batch.play(games, np.full(len(games), RANDOM_MOVE))
    return rng.permutation(np.concatenate(inputs))[: sample_size(shape)]
