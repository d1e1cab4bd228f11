"""How fast a game's rules run, and what that means for training."""

import time

import numpy as np

from alphazero.rules.game import Game
from alphazero.rules.stepping.batch import RANDOM_MOVE, GameBatch

_SECONDS = 0.3
_NETWORK_SECONDS = 50e-6  # Roughly what a default network takes for one position on one core.


def steps_per_second(game: Game) -> float:
    """By the CPU's clock. A step is what a simulation asks: a move list, a move, an observation."""
    size = 16 if game.linked.is_slow else 512
    batch = GameBatch(game, size, np.random.default_rng(0))
    _step(batch)  # Loads the code.
    steps, started = 0, time.process_time()
    while (seconds := time.process_time() - started) < _SECONDS:
        steps += _step(batch)
    return steps / seconds


def _step(batch: GameBatch) -> int:
    if batch.over.any():
        batch.restart(np.flatnonzero(batch.over))
    games = np.flatnonzero(~batch.over)
    batch.observe(games, batch.to_move[games])
    batch.play(games, np.full(len(games), RANDOM_MOVE))
    return len(games)


def describe_speed(steps: float) -> str:
    slowdown = 1 + 1 / (max(steps, 1) * _NETWORK_SECONDS)
    meaning = "The network will set the pace of training, not the rules."
    if slowdown >= 1.5:
        meaning = (
            f"Expect self-play to take roughly {slowdown:,.0f} times as long as with rules "
            "that cost nothing."
        )
    return f"The rules make {float(f'{steps:.2g}'):,.0f} steps a second. {meaning}"
