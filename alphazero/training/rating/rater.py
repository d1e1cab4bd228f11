"""Rating checkpoints while the run goes on, within a share of its time."""

import logging
import math
import time
from collections.abc import Callable
from functools import partial
from typing import Any

from alphazero.arena.elo import Score
from alphazero.arena.exams import shipped_exams
from alphazero.errors import UserError
from alphazero.network.backends.choice import PackedNetwork
from alphazero.network.weights import Weights
from alphazero.rules.game import Game
from alphazero.training.backend_chooser import BackendChooser
from alphazero.training.dispatcher import Dispatcher
from alphazero.training.rating import schedule
from alphazero.training.rating.examiner import ExamResult, MatchResult, is_listed_in_run
from alphazero.training.rating.history import (
    ANCHOR,
    BASELINES,
    RANDOM,
    fit_history,
    live_scalars,
    pooled,
)
from alphazero.training.reporting.events import Scalars
from alphazero.training.run_folder import Progress, RunFolder
from alphazero.training.settings.schema import Settings

log = logging.getLogger("alphazero")

GATE, GATE_GAMES = 0.55, 32
LADDER_SHARE, EXAM_SHARE = 0.2, 0.08  # Of the arena's time: for UCT, and for the exam with search.
SAFETY = 0.95  # Of the arena's share is planned, since a match may run a little long.
LEAST_SECONDS = 3.0  # For the last rating, so that even a very short run ends with one.


class Rater:
    """A checkpoint meets a rung of UCT and some earlier checkpoints, and takes the exam."""

    def __init__(
        self,
        game: Game,
        settings: Settings,
        so_far: Progress,
        folder: RunFolder,
        dispatcher: Dispatcher,
        backends: BackendChooser,
    ) -> None:
        self._settings, self._folder, self._backends = settings.arena, folder, backends
        self._dispatcher, self._budget = dispatcher, dispatcher.budget
        self._has_exam = bool(shipped_exams(game)) or is_listed_in_run(game, settings)
        # More simulations do not make a search of sampled deals much stronger.
        self._only_baseline = (
            (ANCHOR if game.resamples_soundly else RANDOM) if game.hidden else None
        )
        self.checkpoints, self.scores = list(so_far.checkpoints), list(so_far.scores)
        self.champion = so_far.champion
        self.seconds = so_far.arena_seconds  # Of CPU time, summed over all processes.
        self._champion_weights = self._load(self.champion) if settings.arena.gating else None
        self._last_start = so_far.seconds
        self._ladder_credit = self._exam_credit = 0.0  # Seconds saved up for these.
        self._rung_pair_seconds = 0.0  # For two games, for each simulation of UCT.
        self._games_per_second = 10.0  # Between checkpoints.
        self._rated: Weights | None = None  # While its tasks are under way.
        self._open_tasks = 0
        self._gathered: Scalars = {}
        self._finished: Scalars = {}

    def best(self, newest: Weights) -> Weights:
        """What self-play and the user get."""
        return self._champion_weights or newest

    def gate(self, newest: Weights) -> Weights:
        """Under gating, the newest must first beat the champion."""
        if self._settings.gating:
            self._rate_now(newest)
        return self.best(newest)

    def rate(self, newest: Weights) -> None:
        if self._settings.gating or not self._settings.share:
            return
        if self._budget.finished:
            self._rate_now(newest)
        elif self._is_due():
            self._start(newest)

    def take_scalars(self) -> Scalars:
        """The figures of a rating that has finished since the last call."""
        finished, self._finished = self._finished, {}
        return finished

    def _is_due(self) -> bool:
        """Not just before the end, which has a rating of its own."""
        age, done = self._budget.seconds, self._budget.fraction_done()
        gap = schedule.gap_seconds(age / done, age)
        return not self._open_tasks and self._last_start + gap <= age <= age / done - gap / 2

    def _rate_now(self, weights: Weights) -> None:
        def is_idle() -> bool:
            return not self._open_tasks or self._budget.is_overtime_spent()

        self._dispatcher.until(is_idle)
        if not (self._budget.interrupted() or self._open_tasks):
            self._start(weights)
            self._dispatcher.until(is_idle)

    def _start(self, weights: Weights) -> None:
        started, settings, iteration = time.thread_time(), self._settings, self._budget.iteration
        workers, self._last_start = max(self._dispatcher.pool.size, 1), self._budget.seconds
        # A dear exam is paid off over the run: the next rating, whose gap is wide, needs its games.
        deferred = max(-self._exam_credit, 0) * (1 - self._budget.fraction_done())
        earned = SAFETY * settings.share * self._last_start * workers
        seconds = max(earned + deferred - self.seconds, 0.1)
        # A share that was raised on resuming does not reach back over the whole run.
        seconds = min(
            seconds, 2 * settings.share * workers * self._last_start / max(len(self.checkpoints), 1)
        )
        if self._budget.finished:
            closing = self._budget.closing_seconds or math.inf
            seconds = max(min(seconds, workers * closing), LEAST_SECONDS)
        earlier = [each for each in self.checkpoints if each != iteration]
        weights.save(self._folder.checkpoint(iteration))
        self.checkpoints = schedule.thinned([*earlier, iteration], settings.keep, self.champion)
        self._rated, self._gathered = weights, {"arena/checkpoint": iteration}
        network = self._backends.pack(weights)
        self._submit_matches(network, earlier, seconds * (1 - EXAM_SHARE * self._has_exam))
        if self._has_exam:
            self._exam_credit += EXAM_SHARE * seconds
            searching = self._exam_credit > 0 or self._budget.finished or settings.gating
            self._submit("exam", (network, searching), self._on_exam)
        self.seconds += time.thread_time() - started
        if not self._open_tasks:
            self._conclude()

    def _submit_matches(self, network: PackedNetwork, earlier: list[int], seconds: float) -> None:
        settings, name = self._settings, str(self._budget.iteration)
        belief = fit_history(self.scores, [*earlier, self._budget.iteration])
        most = settings.games or (GATE_GAMES if settings.gating else math.inf)
        met = [score.second for score in self.scores]
        rung = self._only_baseline or schedule.nearest_rung(belief, name, met)
        ladder_seconds = seconds * (LADDER_SHARE if earlier else 1)
        self._ladder_credit += ladder_seconds
        if settings.gating:
            self._submit(
                "match",
                (network, BASELINES[ANCHOR], most, math.inf),
                partial(self._on_rung, ANCHOR),
            )
        elif self._ladder_credit >= self._rung_pair_seconds * BASELINES[rung]:
            allowed = min(self._ladder_credit, seconds)
            self._submit(
                "match", (network, BASELINES[rung], most, allowed), partial(self._on_rung, rung)
            )

        seconds -= ladder_seconds
        games = min(seconds * self._games_per_second, schedule.MATCHES * most)
        parts = schedule.telling_opponents(belief, name, [str(each) for each in earlier], games)
        if settings.gating and self.champion in earlier:
            parts[str(self.champion)] = 1
        for opponent, count in parts.items():
            if weights := self._load(int(opponent), earlier):
                allowed = math.inf if settings.gating else seconds * count / schedule.MATCHES
                arguments = (network, self._backends.pack(weights), most, allowed)
                self._submit("match", arguments, partial(self._on_match, opponent))

    def _load(self, iteration: int, among: list[int] | None = None) -> Weights | None:
        if iteration not in (among or self.checkpoints):
            return None
        try:
            return Weights.load(self._folder.checkpoint(iteration))
        except UserError as error:
            champion = iteration == self.champion
            log.warning(
                "%s %s",
                error,
                "The newest network takes its place."
                if champion
                else "It is left out of the arena.",
            )
            self.checkpoints = [each for each in self.checkpoints if each != iteration]
            return None

    def _submit(
        self, method: str, arguments: tuple[object, ...], record: Callable[[Any], None]
    ) -> None:
        def on_done(result: MatchResult | ExamResult) -> None:
            self.seconds += result.seconds
            record(result)
            self._open_tasks -= 1
            if not self._open_tasks:
                self._conclude()

        self._open_tasks += 1
        self._dispatcher.pool.submit(method, arguments, on_done)

    def _on_rung(self, rung: str, result: MatchResult) -> None:
        """If no game ended, the next try waits until it has twice the time."""
        self._ladder_credit -= result.seconds
        self._rung_pair_seconds = 2 * result.seconds / max(result.games, 1) / (BASELINES[rung] or 1)
        self._record(rung, result)

    def _on_match(self, opponent: str, result: MatchResult) -> None:
        self._games_per_second = max(result.games, 2) / max(result.seconds, 1e-3)
        self._record(opponent, result)
        passes = result.games and result.points / result.games >= GATE
        if self._settings.gating and opponent == str(self.champion) and passes:
            self._crown()

    def _on_exam(self, result: ExamResult) -> None:
        self._exam_credit -= result.seconds
        self._gathered |= {f"exam/{name}": figure for name, figure in result.figures.items()}

    def _record(self, opponent: str, result: MatchResult) -> None:
        if result.games:
            self.scores.append(Score(self._name, opponent, result.points, result.games))

    @property
    def _name(self) -> str:
        return str(int(self._gathered["arena/checkpoint"]))

    def _crown(self) -> None:
        self.champion, self._champion_weights = int(self._name), self._rated

    def _conclude(self) -> None:
        if self._settings.gating and self.champion not in self.checkpoints:
            self._crown()
        self.scores = pooled(self.scores, self.checkpoints)
        self._finished = self._gathered | live_scalars(self.scores, self._name)
