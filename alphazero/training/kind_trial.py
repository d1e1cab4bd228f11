"""A short trial of the two kinds of network on a game, by which `network.kind=auto` chooses.

Tables play themselves for a few seconds, and a residual network then learns from those games for as
long. The two meet with equal time for a move. Two short runs of their own would not do: a residual
network starts so slowly that tables would win in every game.
"""

import time
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from msgspec.structs import replace

from alphazero.arena.matches import Result, fixtures, openings, play_batch, starts_needed
from alphazero.evaluator import Evaluator
from alphazero.files.storage import Arrays
from alphazero.network.backends import choice
from alphazero.network.shape import RESIDUAL, TABLES
from alphazero.players.kinds.tree_search import Az
from alphazero.training.learning.opening import open_learner
from alphazero.training.learning.scale import next_scale
from alphazero.training.replay import Replay, apply_symmetries, size
from alphazero.training.request import Request
from alphazero.training.run_folder import Progress
from alphazero.training.selfplay.games import Harvest, SelfPlay
from alphazero.training.settings.kind_choice import Choice
from alphazero.training.settings.schema import Settings

SECONDS = 4.0  # For each of its three parts.
GAMES_AT_ONCE, MOVES_AT_ONCE, WINDOW = 64, 32, 0.4
SIMULATIONS, BATCH_GAMES, MOST_GAMES = 32, 16, 128  # Of the residual network, in the match.
FOR_BOTH = {"c": 1.2, "prior_temperature": 1.5, "lookahead": 0}

Plan = tuple[Settings, Progress]


class Verdict(NamedTuple):
    choice: Choice
    state: Arrays  # What the chosen kind has learned, for its run to go on from.
    scale: float
    seconds: float


class KindTrial:
    def __init__(self, request: Request, tables: Plan, residual: Plan) -> None:
        self._request, self._game = request, request.game
        self._tables, self._residual = tables, residual
        self._rng = np.random.default_rng([tables[0].run.seed, 0, 1])
        self._replay = Replay(WINDOW, tables[0].learner.replay_megabytes)

    def verdict(self) -> Verdict:
        started, request = time.perf_counter(), self._request
        settings, progress = self._residual
        alone = replace(settings, learner=replace(settings.learner, threads=1))
        with (
            open_learner(request, *self._tables, "cpu") as tables,
            open_learner(request, alone, progress, "cpu") as residual,
        ):
            self._play_and_learn(tables)
            results = []
            if len(self._replay):
                self._learn_from_replay(residual, tables.scale)
                results = self._match(self._evaluator(tables), self._evaluator(residual))
            found = judged([result.score for result in results])
            winner = tables if found.kind == TABLES else residual
            return Verdict(found, winner.state(), winner.scale, time.perf_counter() - started)

    def _play_and_learn(self, tables: Any) -> None:
        game, (settings, progress), rng = self._game, self._tables, self._rng
        tables.scale, reuse = progress.scale or game.unit, settings.learner.reuse
        few = replace(settings.selfplay, parallel_games=GAMES_AT_ONCE)
        settings = replace(settings, selfplay=few)
        self_play = SelfPlay(game, settings, self._evaluator(tables), rng, self._request.ideas)
        harvests, positions, deadline = list[Harvest](), 0, time.perf_counter() + SECONDS
        for done in _shares_of_time():
            harvests.append(self_play.play(1))
            if len(harvests) < max(MOVES_AT_ONCE, positions / GAMES_AT_ONCE / 10):
                continue
            samples, harvests = Harvest.merge(harvests).samples, []
            if not size(samples):
                continue
            positions += size(samples)
            self._replay.add(positions, samples, positions)
            largest = game.unit * float(np.abs(samples["value"]).max())
            tables.scale = next_scale(game, tables.scale, largest)
            for block, rows in self._replay.portions(max(round(reuse * size(samples)), 1), rng):
                tables.learn(block, rows, done)
                if time.perf_counter() > deadline:  # Practice makes a portion slow.
                    return
            self_play.set_evaluator(self._evaluator(tables))

    def _learn_from_replay(self, residual: Any, scale: float) -> None:
        game, settings = self._game, residual.settings
        residual.scale = scale
        for done in _shares_of_time():
            batch = self._replay.draw(settings.batch, self._rng)
            if settings.symmetries:
                apply_symmetries(batch, game.symmetries, self._rng, residual.targets)
            batch["value"] *= game.unit / scale
            residual.step(batch, done)

    def _match(self, tables: Evaluator, residual: Evaluator) -> list[Result]:
        """Both search alike, the tables for as many simulations as take the same time.

        The first games only find that number.
        """
        game, rng, deadline = self._game, self._rng, time.perf_counter() + SECONDS
        count = starts_needed(game, BATCH_GAMES)
        starts = openings(game, starts_needed(game, MOST_GAMES) + count, rng)
        simulations, results = float(SIMULATIONS), list[Result]()
        for first in range(0, len(starts), count):
            players = [
                Az.of("az", sims=sims, **FOR_BOTH).make(game, rng, evaluator)
                for sims, evaluator in ((round(simulations), tables), (SIMULATIONS, residual))
            ]
            batch = fixtures(game, starts[first : first + count], rng)
            played = play_batch(batch, players, lambda: time.perf_counter() > deadline)
            if not played:
                break
            results += played if first else []
            moves, seconds, _ = np.sum([result.thought for result in played], 0).T + 1e-9
            simulations *= (seconds[1] / moves[1]) / (seconds[0] / moves[0])
            simulations = float(np.clip(simulations, SIMULATIONS / 4, 100 * SIMULATIONS))
        return results

    def _evaluator(self, learner: Any) -> Evaluator:
        weights = learner.weights(self._game.name)
        return choice.pack(weights, choice.ranked(weights, exact=True)[0]).evaluator()


def judged(scores: list[float]) -> Choice:
    """From the tables' score in each game."""
    if not scores:
        return Choice(RESIDUAL, "the games took too long for a trial of both kinds")
    score = float(np.mean(scores))
    reason = f"in a trial of both kinds, tables scored {score:.0%} in {len(scores)} games"
    return Choice(TABLES if score > 0.5 else RESIDUAL, reason)


def _shares_of_time() -> Iterator[float]:
    """How much of one part's time has gone, until it all has."""
    started = time.perf_counter()
    while (done := (time.perf_counter() - started) / SECONDS) < 1:
        yield done
