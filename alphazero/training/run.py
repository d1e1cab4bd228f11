"""A run under way: its parts, and the saving of what they have done.

Each part starts from the stored `Progress` and alone changes its share of it. Saving only reads.
"""

import dataclasses
import logging
import time
from functools import partial
from typing import Any

import numpy as np
from msgspec.structs import replace

from alphazero.network.kind import kind_of
from alphazero.network.shape import TABLES
from alphazero.network.weights import Weights
from alphazero.rules.fingerprint import Fingerprint
from alphazero.training.backend_chooser import BackendChooser
from alphazero.training.devices import DeviceChooser
from alphazero.training.dispatcher import Dispatcher
from alphazero.training.learning.tables_trainer import TablesTrainer
from alphazero.training.learning.trainer import Trainer
from alphazero.training.mirror.recent_games import RecentGames
from alphazero.training.mirror.trainer import MirrorTrainer
from alphazero.training.rating.rater import Rater
from alphazero.training.reporting.events import Scalars
from alphazero.training.reporting.metrics import selfplay_scalars
from alphazero.training.request import Request
from alphazero.training.run_folder import Progress, RunFolder
from alphazero.training.selfplay.supply import GameSupply, NewGames
from alphazero.training.settings.memory import has_room_to_grow
from alphazero.training.settings.schema import Settings
from alphazero.training.stored_replay import StoredReplay

log = logging.getLogger("alphazero")

LATEST_GROWTH = 0.4  # Of the run. After that, too little is left to gain by it.
# Time for adding self-play's games to the fingerprint of the rules: at first, and then as a share.
TRACING_SECONDS, TRACING_SHARE = 0.3, 0.005
SAVING_SHARE, LONGEST_UNSAVED = 0.01, 60.0  # Of a run of tables' time; in seconds.


class Run:
    def __init__(
        self,
        request: Request,
        settings: Settings,
        folder: RunFolder,
        so_far: Progress,
        learner: Any,
        dispatcher: Dispatcher,
        devices: DeviceChooser,
    ) -> None:
        game = request.game
        self._request, self._folder, self._dispatcher = request, folder, dispatcher
        self.saved, self.budget, self._grows = so_far, dispatcher.budget, settings.network.growth
        self._place = partial(devices.place, settings)
        device, is_remote = self._place(learner.kind).selfplay, request.ray is not None
        backends = BackendChooser(game, settings, learner.weights(game.name), device, is_remote)
        self._backends = backends
        rng = np.random.default_rng([settings.run.seed, so_far.sessions, 0])
        self.self_play = GameSupply(settings, so_far, dispatcher, backends)
        is_tables = so_far.shape.kind == TABLES
        self._saves_seldom = is_tables or game.hidden  # Saving would take much of an iteration.
        self.replay: Any
        self.trainer: Any
        if game.hidden:
            self.replay = RecentGames(so_far.positions)
            self.trainer = MirrorTrainer(learner, dispatcher, rng)
        else:
            self.replay = StoredReplay(game, settings.learner, so_far, folder)
            self.trainer = (TablesTrainer if is_tables else Trainer)(
                game, learner, backends, dispatcher, rng
            )
            self.trainer.review(self.replay.buffer)
        self._clock, self._next_save = so_far.seconds, 0.0
        self.rater = Rater(game, settings, so_far, folder, dispatcher, backends)
        self._rules, self._tracing_credit = so_far.rules, TRACING_SECONDS

    def grow(self, games: NewGames) -> None:
        learner, done = self.trainer.learner, self.budget.fraction_done()
        shape = learner.kind.grown(self.replay.positions)
        is_due = (
            self._grows and done <= LATEST_GROWTH and shape != learner.shape and games.positions_due
        )
        if is_due and has_room_to_grow(shape, learner.settings.batch):
            log.info("The network grows to %s.", kind_of(shape))
            placement = self._place(kind_of(shape))
            larger = learner.enlarged(shape, placement.learning)
            self.trainer.hand_over(larger, self.replay.buffer, games)
            if self.trainer.learner is larger:
                self._backends.rank_backends(self.weights(), placement.selfplay)

    def weights(self) -> Weights:
        """The newest network, and how it was made."""
        facts = {
            "command": self.saved.commands[-1],
            "commands": self.saved.commands,
            "seconds": round(self.budget.seconds, 1),
            "iterations": self.budget.iteration,
            "games": self.self_play.games,
            "origin": self.saved.origin,
        }
        weights = self.trainer.learner.weights(self.saved.game)
        return dataclasses.replace(weights, training=facts, rules=self._rules)

    def save(self, scalars: Scalars | None = None) -> None:
        budget, rater, started = self.budget, self.rater, self.budget.seconds
        if self._rules is None:
            self._dispatcher.attend(0)  # So that the workers play meanwhile.
            self._rules = Fingerprint.of(self._request.game)
        if budget.iteration:  # An untrained network is never offered for play.
            best = rater.best(self.weights())
            dataclasses.replace(best, rules=self._rules).save(self._folder.weights)
        self.saved = replace(
            self.saved,
            iteration=budget.iteration,
            seconds=budget.seconds,
            finished=budget.finished,
            shape=self.trainer.learner.shape,
            scale=self.trainer.learner.scale,
            rules=self._rules,
            games=self.self_play.games,
            positions=self.replay.positions,
            shards=self.replay.store(),
            checkpoints=list(rater.checkpoints),
            champion=rater.champion,
            scores=list(rater.scores),
            arena_seconds=rater.seconds,
            scalars=scalars or self.saved.scalars,
        )
        self._folder.commit(self.saved, self.trainer.learner.state())
        if self._saves_seldom and budget.iteration:
            pause = (budget.seconds - started) / SAVING_SHARE
            self._next_save = budget.seconds + min(pause, LONGEST_UNSAVED)

    def save_iteration(self, games: NewGames) -> None:
        clock = self.budget.seconds
        seconds, self._clock = clock - self._clock, clock
        scalars = self.trainer.scalars | self.rater.take_scalars()
        if games.counts["moves"]:
            scalars |= selfplay_scalars(games.counts, self._request.game.seats, seconds)
        scalars |= {
            "selfplay/games": self.self_play.games,
            "selfplay/replay_positions": len(self.replay.buffer),
            "time/minutes": clock / 60,
            "time/learner_share": self.trainer.take_seconds() / seconds,
            "time/arena_share": self.rater.seconds / (clock * max(self._dispatcher.pool.size, 1)),
        }
        self._trace(games, seconds)
        has_new_checkpoint = self.rater.checkpoints != self.saved.checkpoints
        if clock >= self._next_save or self.budget.finished or has_new_checkpoint:
            self.save(scalars)
        weights = self.weights()
        for listener in self._dispatcher.listeners:
            listener.on_iteration(self.budget.iteration, scalars, weights)

    def _trace(self, games: NewGames, seconds: float) -> None:
        """The fingerprint takes in some of the iteration's games."""
        self._tracing_credit += TRACING_SHARE * seconds
        if self._rules and games.lines and self._tracing_credit > 0:
            started, game = time.thread_time(), self._request.game
            self._rules = self._rules.with_games(game, games.lines, self._tracing_credit)
            self._tracing_credit -= time.thread_time() - started
