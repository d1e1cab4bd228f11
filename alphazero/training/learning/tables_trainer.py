"""An iteration's learning for tables, which read their positions where replay keeps them."""

from collections.abc import Callable
from typing import Any

import numpy as np

from alphazero.training.learning.scale import next_scale
from alphazero.training.learning.trainer import Trainer
from alphazero.training.replay import Replay, Samples, join
from alphazero.training.reporting.events import Scalars


class TablesTrainer(Trainer):
    learner: Any  # A TablesLearner.

    def take_steps(
        self, replay: Replay, positions: float, progress: Callable[[float], float]
    ) -> tuple[list[Scalars], Samples]:
        """Of the samples, it returns only the columns that hold one number for each."""
        game, learner, losses, learned = self._game, self.learner, [], []
        portions = replay.portions(max(round(positions * learner.settings.reuse), 1), self._rng)
        largest = max(float(np.abs(block["value"][rows]).max()) for block, rows in portions)
        learner.scale = next_scale(game, learner.scale, game.unit * largest)
        for number, (block, rows) in enumerate(portions):
            losses.append(learner.learn(block, rows, progress(number / len(portions))))
            learned.append({name: each[rows] for name, each in block.items() if each.ndim == 1})
            if not self._goes_on():
                break
        return losses, join(learned)
