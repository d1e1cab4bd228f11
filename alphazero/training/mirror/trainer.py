"""An iteration's learning in a game with hidden information."""

import time
from itertools import islice
from statistics import fmean
from typing import TYPE_CHECKING

import numpy as np

from alphazero.training.dispatcher import Dispatcher
from alphazero.training.mirror.recent_games import RecentGames
from alphazero.training.reporting.events import Scalars
from alphazero.training.selfplay.supply import NewGames

if TYPE_CHECKING:  # A run of tables loads no torch.
    from alphazero.training.mirror.learner import MirrorLearner


class MirrorTrainer:
    def __init__(
        self, learner: "MirrorLearner", dispatcher: Dispatcher, rng: np.random.Generator
    ) -> None:
        self.learner, self._dispatcher, self._rng = learner, dispatcher, rng
        self.scalars: Scalars = {}  # Of the last call of `train`.
        self._seconds = 0.0

    def train(self, recent: RecentGames, games: NewGames) -> None:
        self.scalars = {}
        if not games.positions_due:
            return
        started, settings, budget = (
            time.perf_counter(),
            self.learner.settings,
            self._dispatcher.budget,
        )
        steps = max(round(games.positions_due * settings.reuse / settings.batch), 1)
        figures, samples = [], 0
        for rows in islice(recent.batches(settings.batch, self._rng), steps):
            figures.append(self.learner.step(recent.games, rows))
            samples += len(rows)
            self._dispatcher.attend(0)
            if budget.interrupted() or budget.is_out_of_time():
                break
        seconds = time.perf_counter() - started
        self._seconds += seconds
        self.scalars = {tag: fmean(each[tag] for each in figures) for tag in figures[0]}
        self.scalars["speed/training_samples_per_second"] = samples / seconds

    def take_seconds(self) -> float:
        """The time spent in training since this was last asked."""
        seconds, self._seconds = self._seconds, 0.0
        return seconds
