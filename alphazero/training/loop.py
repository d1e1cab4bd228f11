"""The AlphaZero loop: play, learn, save, rate. Workers play on while the learner learns."""

import logging
import time
from collections.abc import Callable, Sequence

import numpy as np

from alphazero.errors import UserError
from alphazero.files.storage import DamagedFileError
from alphazero.network.weights import Weights
from alphazero.rules.game import Game
from alphazero.training.learning import replay
from alphazero.training.learning.learner import DivergedError, Learner
from alphazero.training.learning.replay import Replay, Samples
from alphazero.training.packing import Packer
from alphazero.training.rating.rater import Rater
from alphazero.training.reporting import metrics
from alphazero.training.reporting.events import Listener, Scalars
from alphazero.training.run_folder import Progress, RunFolder
from alphazero.training.settings.schema import Settings
from alphazero.training.workers.pool import Pool

log = logging.getLogger("alphazero")

POLL_SECONDS = 0.05
# How far past its budget a run waits for its first games, and for its last rating.
OVERTIME_SECONDS = 30
# Where the learner is the slower side, workers play up to this many times an iteration's share.
MOST_SURPLUS = 4


class Loop:
    def __init__(
        self,
        game: Game,
        settings: Settings,
        folder: RunFolder,
        progress: Progress,
        learner: Learner,
        pool: Pool,
        listeners: Sequence[Listener],
        command: str,
        clock: Callable[[], float],
        interrupted: Callable[[], bool],
    ) -> None:
        """`clock` gives the seconds that the run has taken, earlier starts included."""
        self.game, self.settings, self.folder, self.progress = game, settings, folder, progress
        self.learner, self.pool, self.listeners = learner, pool, listeners
        self.command, self.clock, self.interrupted = command, clock, interrupted
        self.rng = np.random.default_rng([settings.run.seed, progress.sessions, 0])
        shards = folder.load_shards(progress.shards)
        self.replay = Replay(settings.learner.window, settings.learner.replay_megabytes, shards)
        self.packer = Packer(game, settings, self.weights(), str(learner.device))
        self.rater = Rater(settings, progress, folder, pool, self.packer.pack, game)
        self.tasks_per_iteration = max(round(settings.selfplay.positions / pool.task_positions), 1)
        self.most_tasks = self.tasks_per_iteration * (1 if settings.reproducible else MOST_SURPLUS)
        self.first_iteration = progress.iteration  # Of this start.

    def run(self) -> None:
        if len(self.replay):
            self.packer.calibrate(self.replay.draw(min(len(self.replay), 256), self.rng))
        self.pool.publish(self.packer.pack(self.playing_weights()))
        self.save({})
        while not self.progress.finished:
            self.wait_until(self.is_time_to_learn)
            if self.interrupted():
                self.save({})
                return
            if not self.progress.iteration and not self.has_new_positions():
                raise UserError(
                    "The time ran out before any game ended, so nothing was learned and there are "
                    "no weights. Give a larger --minutes, or lower selfplay.parallel_games or "
                    "search.simulations."
                )
            self.iterate()

    def iterate(self) -> None:
        progress, started = self.progress, self.clock()
        share = self.tasks_per_iteration / max(len(self.pool.harvests), self.tasks_per_iteration)
        harvest = self.pool.take()
        self.pool.wanted = self.most_tasks
        self.remember(harvest.samples, harvest.counts["games"])
        try:
            scalars = self.learn(share * replay.size(harvest.samples))
        except DivergedError:
            raise UserError(
                "The loss turned NaN, or the network blew up, in iteration "
                f"{progress.iteration + 1}. The last good state is kept in {self.folder.path}. "
                "Resume with a lower --set learner.rate, and run `alphazero check` on the game."
            ) from None
        progress.iteration += 1
        progress.finished = self.is_spent()
        if self.settings.reproducible and not progress.finished:
            self.wait_until(self.has_new_games)  # They must not depend on when learning ended.
        self.publish_and_rate()

        seconds = self.clock() - progress.seconds
        if harvest.counts["moves"]:
            scalars |= metrics.selfplay_scalars(harvest.counts, self.game.seats, seconds)
        scalars |= {
            "selfplay/games": progress.games,
            "selfplay/replay_positions": len(self.replay),
            "time/minutes": self.clock() / 60,
            "time/learner_share": (self.clock() - started) / seconds,
            "time/arena_share": progress.arena_seconds / (self.clock() * max(self.pool.size, 1)),
        }
        self.save(scalars | self.rater.take_scalars())
        for listener in self.listeners:
            listener.on_iteration(progress.iteration, progress.scalars)

    def remember(self, samples: Samples, games: int) -> None:
        progress = self.progress
        progress.games += games
        progress.positions += replay.size(samples)
        self.replay.add(progress.iteration + 1, samples, progress.positions)
        progress.shards = list(self.replay.shards)
        if replay.size(samples):
            self.folder.save_shard(progress.iteration + 1, samples)

    def learn(self, new_positions: float) -> Scalars:
        """Gradient steps in proportion to the new positions, on a draw from all of replay."""
        settings, started = self.settings.learner, time.perf_counter()
        if not new_positions:
            return {}
        size = min(settings.batch, len(self.replay))
        steps = max(round(new_positions * settings.reuse / size), 1)
        drawn = self.replay.draw(steps * size, self.rng)
        if settings.symmetries:
            replay.apply_symmetries(drawn, self.game.symmetries, self.rng)
        self.packer.calibrate(drawn)
        losses = []
        for step in range(steps):
            batch = {name: rows[step * size :][:size] for name, rows in drawn.items()}
            losses.append(self.learner.step(batch, self.fraction_done(step / steps)))
            self.attend(0)
            if self.interrupted() or self.is_out_of_time():
                break
        speed = len(losses) * size / (time.perf_counter() - started)
        self.learner.require_sound(drawn)
        return metrics.loss_scalars(losses) | {"speed/training_samples_per_second": speed}

    def publish_and_rate(self) -> None:
        arena, weights = self.settings.arena, self.weights()
        network = self.packer.pack(weights)
        if not arena.gating:
            self.pool.publish(network)
        if arena.gating or (self.progress.finished and arena.share):
            if self.progress.finished:
                self.pool.wanted = 0
            self.wait_for_rating()
            if not (self.interrupted() or self.rater.busy):
                self.rater.start(weights, network)
                self.wait_for_rating()
            if arena.gating:
                self.pool.publish(self.packer.pack(self.playing_weights()))
        elif self.rater.is_due():
            self.rater.start(weights, network)

    def wait_for_rating(self) -> None:
        self.wait_until(lambda: not self.rater.busy or self.is_overtime_spent())

    def save(self, scalars: Scalars) -> None:
        self.progress.seconds = self.clock()
        self.progress.scalars = scalars or self.progress.scalars
        if self.progress.iteration:  # An untrained network is never offered for play.
            self.playing_weights().save(self.folder.weights)
        self.folder.commit(self.progress, self.learner.state())

    def weights(self) -> Weights:
        progress = self.progress
        facts = {"command": self.command, "seconds": round(self.clock(), 1)}
        facts |= {"iterations": progress.iteration, "games": progress.games}
        return Weights(self.game.name, progress.shape, self.learner.arrays(), facts)

    def playing_weights(self) -> Weights:
        if self.settings.arena.gating and self.progress.champion in self.progress.checkpoints:
            try:
                return Weights.load(self.folder.checkpoint(self.progress.champion))
            except DamagedFileError as error:
                log.warning("%s The newest network takes its place.", error)
                self.progress.checkpoints.remove(self.progress.champion)
        return self.weights()

    def fraction_done(self, of_iteration: float = 0) -> float:
        run = self.settings.run
        by_time = self.clock() / (60 * run.minutes) if run.minutes else 0
        by_count = (
            (self.progress.iteration + of_iteration) / run.iterations if run.iterations else 0
        )
        return min(max(by_time, by_count), 1.0)

    def is_time_to_learn(self) -> bool:
        if self.has_new_games():
            return True
        if self.progress.iteration == self.first_iteration and not self.has_new_positions():
            return self.is_overtime_spent()  # A short budget may have gone on starting up.
        return self.is_spent()

    def has_new_games(self) -> bool:
        """Whether an iteration's share is played. While no game has ended, self-play goes on."""
        played, enough = len(self.pool.harvests), self.has_new_positions()
        self.pool.wanted = self.most_tasks if enough else max(self.most_tasks, played + 1)
        return enough and played >= self.tasks_per_iteration

    def has_new_positions(self) -> bool:
        return any(replay.size(harvest.samples) for harvest in self.pool.harvests)

    def is_out_of_time(self) -> bool:
        """The last rating and the last save must still fit."""
        budget = 60 * self.settings.run.minutes
        reserve = min(1.5 + self.rater.expected_seconds, budget / 10)
        return bool(budget) and self.clock() + reserve >= budget

    def is_overtime_spent(self) -> bool:
        budget = 60 * self.settings.run.minutes
        return bool(budget) and self.clock() >= budget + OVERTIME_SECONDS

    def is_spent(self) -> bool:
        return self.is_out_of_time() or self.fraction_done() >= 1

    def wait_until(self, condition: Callable[[], bool]) -> None:
        while not (condition() or self.interrupted()):
            self.attend(POLL_SECONDS)

    def attend(self, timeout: float) -> None:
        self.pool.poll(timeout)
        for listener in self.listeners:
            listener.on_progress(self.fraction_done())
