"""A worker: it plays self-play games and rating matches, the same in a process or a Ray actor."""

import time
from collections import Counter
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from alphazero.arena.exams import Exam, read_exam, shipped_exams, take_exams
from alphazero.arena.matches import fixtures, openings, play_batch, starts_needed
from alphazero.network.backends.choice import PackedNetwork
from alphazero.players.player import Player
from alphazero.players.registry import ANCHOR
from alphazero.rules.game import Recipe
from alphazero.rules.loading import load_recipe
from alphazero.training.rating.entrants import rated_player
from alphazero.training.selfplay.games import Harvest, SelfPlay
from alphazero.training.settings.schema import Settings


@dataclass(frozen=True)
class Job:
    """What every worker of a run is told once."""

    recipe: Recipe
    settings: Settings


class Worker:
    def __init__(self, job: Job, seed: tuple[int, ...]) -> None:
        self.game, self.settings = load_recipe(job.recipe), job.settings
        # Two generators, so that when matches happen never changes the self-play.
        self._rng, self._arena_rng = np.random.default_rng(seed).spawn(2)
        self._selfplay: SelfPlay | None = None

    def play(self, network: PackedNetwork | None, moves: int) -> Harvest:
        """Go on with self-play, with a new network if one is given."""
        if network is not None and self._selfplay is None:
            self._selfplay = SelfPlay(self.game, self.settings, network.evaluator(), self._rng)
        elif network is not None and self._selfplay is not None:
            self._selfplay.search.set_evaluator(network.evaluator())
        assert self._selfplay is not None
        return self._selfplay.play(moves)

    def match(
        self, network: PackedNetwork, opponent: PackedNetwork | None, games: int, seconds: float
    ) -> Counter[str]:
        """Play `opponent`, or else the anchor, for at most `seconds`. It reports CPU time."""
        started, deadline = time.process_time(), time.perf_counter() + seconds
        other = self._player(opponent) if opponent else ANCHOR.make(self.game, self._arena_rng)
        players = (self._player(network), other)
        starts = openings(self.game, starts_needed(self.game, games), self._arena_rng)
        batch = fixtures(self.game, starts, self._arena_rng)
        results = play_batch(batch, players, lambda: time.perf_counter() > deadline)
        points = sum(result.score for result in results)
        return Counter(
            {"points": points, "games": len(results), "seconds": time.process_time() - started}
        )

    def exam(self, network: PackedNetwork) -> dict[str, float]:
        """Reading the exam happens once, so its time is given apart."""
        started = time.process_time()
        exams = self._exams
        ready = time.process_time()
        players = {"network": self._player(network, 0), "search": self._player(network)}
        errors = {
            f"exam/error_{name}": take_exams(exams, player)["mean_error_percent"]
            for name, player in players.items()
        }
        return errors | {"seconds": time.process_time() - ready, "setup_seconds": ready - started}

    @cached_property
    def _exams(self) -> list[Exam]:
        return [read_exam(self.game, path) for path in shipped_exams(self.game)]

    def _player(self, network: PackedNetwork, simulations: int | None = None) -> Player:
        simulations = self.settings.arena.simulations if simulations is None else simulations
        return rated_player(self.settings, simulations).make(
            self.game, self._arena_rng, network.evaluator()
        )
