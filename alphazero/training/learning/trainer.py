"""An iteration's learning: gradient steps in proportion to the new games, on all of replay."""

import time
from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from alphazero.errors import UserError
from alphazero.rules.game import Game
from alphazero.training.backend_chooser import BackendChooser
from alphazero.training.dispatcher import Dispatcher
from alphazero.training.learning.scale import next_scale
from alphazero.training.replay import Replay, Samples, apply_symmetries, size
from alphazero.training.reporting.events import Scalars
from alphazero.training.reporting.metrics import loss_scalars
from alphazero.training.selfplay.supply import NewGames

if TYPE_CHECKING:  # A run of tables never loads torch.
    from alphazero.training.learning.learner import Learner

CATCH_UP_STEPS = 300


class Trainer:
    def __init__(
        self,
        game: Game,
        learner: "Learner",
        backends: BackendChooser,
        dispatcher: Dispatcher,
        rng: np.random.Generator,
    ) -> None:
        self._game, self.learner, self._backends, self._rng = game, learner, backends, rng
        self._dispatcher, self._budget = dispatcher, dispatcher.budget
        self.scalars: Scalars = {}  # Of the last call of `train`.
        self._seconds = 0.0

    def review(self, replay: Replay) -> None:
        """A run that resumes has typical positions at hand for checking its back end."""
        if len(replay):
            self._backends.calibrate(replay.draw(min(len(replay), 256), self._rng))

    def train(self, replay: Replay, games: NewGames) -> None:
        started, losses, samples = time.perf_counter(), list[Scalars](), 0
        if games.positions_due:
            losses, drawn = self.take_steps(replay, games.positions_due, self._budget.fraction_done)
            samples = size(drawn)
            self.learner.require_sound(drawn)
        seconds = time.perf_counter() - started
        self._seconds += seconds
        speed = {"speed/training_samples_per_second": samples / seconds} if samples else {}
        self.scalars = loss_scalars(losses) | speed
        if self.learner.scale != 1:
            self.scalars["selfplay/return_scale"] = self.learner.scale

    def take_seconds(self) -> float:
        """The time spent in training since this was last asked."""
        seconds, self._seconds = self._seconds, 0.0
        return seconds

    def hand_over(self, successor: "Learner", replay: Replay, games: NewGames) -> None:
        """It takes over once it has caught up on replay. If the run stops first, it is dropped.

        `games` must have positions due.
        """
        former, self.learner = self.learner, successor
        while successor.steps < CATCH_UP_STEPS:
            if self._must_stop():
                self.learner = former
                return
            self.train(replay, games)

    def take_steps(
        self, replay: Replay, positions: float, progress: Callable[[float], float]
    ) -> tuple[list[Scalars], Samples]:
        """The steps that so many new positions are due. Returns their losses and their samples.

        `progress` sets the learning rate. It is told what share of these steps is done.
        """
        settings = self.learner.settings
        count = min(settings.batch, len(replay))
        steps = max(round(positions * settings.reuse / count), 1)
        drawn = replay.draw(steps * count, self._rng)
        if not np.isfinite(drawn["observation"]).all():
            raise UserError(
                f"{self._game.name}: observe returns a number too large for replay, which holds "
                f"up to {np.finfo(np.float16).max:,.0f}. Scale observations to about 0 to 1."
            )
        on_cpu = str(self.learner.device) == "cpu"
        if on_cpu:  # Otherwise each batch is turned while the steps before it run.
            self._turned(drawn)
        self._backends.calibrate(drawn)
        self._rescale(drawn)
        batches = (
            {name: rows[step * count :][:count] for name, rows in drawn.items()}
            for step in range(steps)
        )
        if on_cpu:
            losses = []
            for step, batch in enumerate(batches):
                losses.append(self.learner.step(batch, progress(step / steps)))
                if not self._goes_on():
                    break
        else:
            from alphazero.training.learning.queued_steps import queued_steps

            turned = map(self._turned, batches)
            losses = queued_steps(
                self.learner, turned, lambda x: progress(x / steps), self._goes_on
            )
        return losses, {name: rows[: len(losses) * count] for name, rows in drawn.items()}

    def _turned(self, samples: Samples) -> Samples:
        if self.learner.settings.symmetries:
            apply_symmetries(samples, self._game.symmetries, self._rng, self.learner.targets)
        return samples

    def _goes_on(self) -> bool:
        self._dispatcher.attend(0)
        return not self._must_stop()

    def _must_stop(self) -> bool:
        return self._budget.interrupted() or self._budget.is_out_of_time()

    def _rescale(self, drawn: Samples) -> None:
        """Take the value labels from the game's units to the learner's scale."""
        game, learner = self._game, self.learner
        largest = game.unit * float(np.abs(drawn["value"]).max())
        learner.scale = next_scale(game, learner.scale, largest)
        drawn["value"] *= game.unit / learner.scale
