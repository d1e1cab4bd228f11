"""Rating checkpoints while the run goes on, within a share of its time."""

import logging
import math
from collections.abc import Callable, Collection, Mapping
from functools import partial
from itertools import pairwise

import numpy as np

from alphazero.arena.elo import Rating, Score, fit_elo
from alphazero.arena.exams import shipped_exams
from alphazero.errors import UserError
from alphazero.network.backends.choice import PackedNetwork
from alphazero.network.weights import Weights
from alphazero.players.registry import ANCHOR
from alphazero.rules.game import Game
from alphazero.training.reporting.events import Scalars
from alphazero.training.run_folder import Progress, RunFolder
from alphazero.training.settings.schema import Settings
from alphazero.training.workers.pool import Pool

log = logging.getLogger("alphazero")

HARD_SHARE = 0.08  # Matches are cut short here, which leaves the exam room within a tenth.
RATINGS_PER_RUN = 15  # The number of games adapts so that about this many fit.
SHORT_GAME = 50  # Moves. Longer games start with two games a match, until their cost is known.
GATE = 0.55
LEAST_SECONDS = 3.0  # For the last rating, so that even a very short run ends with one.
MOST_RETIRED = 48  # Deleted checkpoints that the fit tells apart. Its time is cubic in the players.


class Rater:
    """A checkpoint meets plain UCT, the checkpoint before it and one more, and takes the exam."""

    def __init__(
        self,
        settings: Settings,
        progress: Progress,
        folder: RunFolder,
        pool: Pool,
        pack: Callable[[Weights], PackedNetwork],
        game: Game,
    ) -> None:
        self._settings, self._progress, self._folder = settings, progress, folder
        self._pool, self._pack, self._has_exam = pool, pack, bool(shipped_exams(game))
        self._rng = np.random.default_rng([settings.run.seed, progress.sessions])
        quick = game.max_steps <= SHORT_GAME and not game.linked.is_slow
        self._games = settings.arena.games if quick or settings.arena.gating else 2
        self._iteration = self._open_tasks = 0
        self._seconds = 0.0  # Of the rating under way, summed over its tasks.
        self._results: Scalars = {}
        self._finished: Scalars = {}
        self.expected_seconds = 0.0  # Of the next one.

    @property
    def busy(self) -> bool:
        return self._open_tasks > 0

    def is_due(self) -> bool:
        allowed = self._settings.arena.share * self._progress.seconds * self._workers()
        return not self.busy and self._progress.arena_seconds + self.expected_seconds < allowed

    def start(self, weights: Weights, network: PackedNetwork) -> None:
        progress, arena = self._progress, self._settings.arena
        self._iteration, self._seconds, self._results = progress.iteration, 0.0, {}
        earlier = [each for each in progress.checkpoints if each != progress.iteration]
        opponents = {*earlier[-1:], *self._rng.permutation(earlier[:-1])[:1].tolist()}
        if arena.gating and progress.champion in earlier:
            opponents.add(progress.champion)
        weights.save(self._folder.checkpoint(progress.iteration))
        progress.checkpoints = thinned(
            [*earlier, progress.iteration], arena.keep, progress.champion
        )

        left = HARD_SHARE * self._run_seconds() * self._workers() - progress.arena_seconds
        seconds = math.inf if arena.gating else max(left, 0) / 2
        if progress.finished:
            seconds = max(seconds, LEAST_SECONDS)
        self._submit(
            "match", (network, None, self._games, seconds), partial(self._on_match, ANCHOR.name)
        )
        for iteration in opponents:
            try:
                opponent = self._pack(Weights.load(self._folder.checkpoint(iteration)))
            except UserError as error:
                log.warning("%s It is left out of the arena.", error)
                progress.checkpoints = [each for each in progress.checkpoints if each != iteration]
                continue
            arguments = (network, opponent, self._games, seconds / 2)
            self._submit("match", arguments, partial(self._on_match, str(iteration)))
        if self._has_exam:
            self._submit("exam", (network,), self._results.update)

    def take_scalars(self) -> Scalars:
        """The figures of a rating that has finished since the last call."""
        finished, self._finished = self._finished, {}
        return finished

    def _workers(self) -> int:
        return max(self._pool.size, 1)

    def _run_seconds(self) -> float:
        run, progress = self._settings.run, self._progress
        by_iterations = progress.seconds * run.iterations / max(progress.iteration, 1)
        return min(filter(None, (run.minutes * 60, by_iterations)), default=0.0)

    def _submit(
        self, method: str, arguments: tuple[object, ...], record: Callable[[Scalars], None]
    ) -> None:
        def on_done(result: Scalars) -> None:
            seconds = result.pop("seconds")
            self._seconds += seconds
            self._progress.arena_seconds += seconds + result.pop("setup_seconds", 0)
            record(result)
            self._open_tasks -= 1
            if not self.busy:
                self._conclude()

        self._open_tasks += 1
        self._pool.submit(method, arguments, on_done)

    def _on_match(self, opponent: str, result: Mapping[str, float]) -> None:
        points, games, progress = result["points"], int(result["games"]), self._progress
        if not games:
            return
        progress.scores.append(Score(str(self._iteration), opponent, points, games))
        if opponent == ANCHOR.name:
            self._results["arena/score_against_uct"] = points / games
        if opponent == str(progress.champion) and points / games >= GATE:
            progress.champion = self._iteration

    def _conclude(self) -> None:
        progress, arena = self._progress, self._settings.arena
        if arena.gating and progress.champion not in progress.checkpoints:
            progress.champion = self._iteration
        # Where UCT is too slow to finish a game in the arena's time, the first checkpoint is 0.
        opponents = [score.second for score in progress.scores]
        anchor = ANCHOR.name if ANCHOR.name in opponents or not opponents else opponents[0]
        ratings = fit_elo(progress.scores, anchor)
        active = {anchor, *map(str, progress.checkpoints)}
        progress.scores = pooled(progress.scores, ratings, active)
        if rating := ratings.get(str(self._iteration)):
            self._results |= {
                "elo/current": rating.elo,
                "elo/low": rating.low,
                "elo/high": rating.high,
            }
        self._finished = self._results

        affordable = arena.share * self._run_seconds() * self._workers() / RATINGS_PER_RUN
        growth = min(affordable / max(self._seconds, 1e-3), 8)
        games = int(np.clip(self._games * growth // 2 * 2, min(8, self._games * 2), arena.games))
        games = arena.games if arena.gating else min(games, arena.games)
        self.expected_seconds, self._games = self._seconds * min(games / self._games, 2), games


def pooled(
    scores: list[Score], ratings: Mapping[str, Rating], active: Collection[str]
) -> list[Score]:
    """Scores among `active` and at most MOST_RETIRED others, of whom the most alike become one.

    To treat two players of the same strength as one leaves the most likely ratings where they are.
    """
    retired = sorted((rating.elo, name) for name, rating in ratings.items() if name not in active)
    while len(retired) > MOST_RETIRED:
        place = int(np.diff([elo for elo, _ in retired]).argmin())
        _, gone = retired.pop(place)
        renamed = {gone: retired[place][1]}
        totals: dict[tuple[str, str], Score] = {}
        for first, second, points, games in scores:
            pair = renamed.get(first, first), renamed.get(second, second)
            total = totals.get(pair, Score(*pair, 0, 0))
            totals[pair] = Score(*pair, total.points + points, total.games + games)
        scores = [score for score in totals.values() if score.first != score.second]
    return scores


def thinned(checkpoints: list[int], keep: int, protected: int) -> list[int]:
    """At most `keep`: the first, the newest and `protected` stay, and the most crowded go."""
    kept = list(checkpoints)
    while len(kept) > keep:
        gaps = [later - earlier for earlier, later in pairwise(kept)]
        inner = [place for place in range(1, len(kept) - 1) if kept[place] != protected]
        del kept[min(inner, key=lambda place: gaps[place - 1] + gaps[place])]
    return kept
