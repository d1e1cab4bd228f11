"""Where self-play games begin: at the start, or as a branch of a recent close game."""

import numpy as np

from alphazero.errors import UserError
from alphazero.rules.stepping.batch import RANDOM_MOVE, GameBatch
from alphazero.training.settings.schema import SelfPlaySettings

ARCHIVE_SIZE = 2048
ARCHIVE_RATE = 0.1  # The chance that a position which is quite even is kept.
BRANCH_MOVES = 2


class Openings:
    """Both kinds begin with a few random moves, which are not learned."""

    def __init__(
        self, games: GameBatch, settings: SelfPlaySettings, rng: np.random.Generator
    ) -> None:
        self._games, self._settings, self._rng = games, settings, rng
        self._archive = games.snapshot(np.zeros(0, int))

    def remember(self, values: np.ndarray) -> None:
        """Keep some of the current positions, more often as their values in [-1, 1] near 0."""
        if self._settings.branch_share:
            kept = self._rng.random(len(values)) < ARCHIVE_RATE * (1 - np.abs(values))
            newest = self._games.snapshot(np.flatnonzero(kept))
            self._archive = np.concatenate([self._archive[-ARCHIVE_SIZE:], newest])

    def start(self, fresh: np.ndarray) -> None:
        games, rng, settings = self._games, self._rng, self._settings
        for attempt in range(1000):  # Random moves may end a game, so later tries make fewer.
            games.restart(fresh)
            lengths = rng.integers((settings.random_opening >> attempt // 2) + 1, size=len(fresh))
            if len(self._archive) and attempt < 2:
                branch = rng.random(len(fresh)) < settings.branch_share
                games.restore(fresh[branch], rng.choice(self._archive, branch.sum()))
                lengths[branch] = rng.integers(1, BRANCH_MOVES + 1, size=branch.sum())
            for step in range(lengths.max()):
                moving = fresh[(lengths > step) & ~games.over[fresh]]
                games.play(moving, np.full(len(moving), RANDOM_MOVE))
            fresh = fresh[games.over[fresh]]
            if len(fresh) == 0:
                return
        raise UserError(f"{games.game.name} always ends before a player has moved.")
