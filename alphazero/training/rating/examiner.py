"""A worker's part in rating: the matches that fit in a given time, and the exam."""

import time
from collections.abc import Callable, Iterator
from functools import cached_property
from itertools import cycle, islice
from typing import NamedTuple

import numpy as np

from alphazero.arena.exams import Exam, read_exam, shipped_exams, take_exams
from alphazero.arena.exploitability import exploitability
from alphazero.arena.game_tree import MOST_POSITIONS, GameTree, estimated_size, list_tree
from alphazero.arena.matches import GAMES_AT_ONCE, fixtures, openings, play_batch, starts_needed
from alphazero.network.backends.choice import PackedNetwork
from alphazero.players.kinds.random import RandomPlayer
from alphazero.players.kinds.tree_search import Uct
from alphazero.players.player import Player
from alphazero.rules.game import Game
from alphazero.rules.position import Position
from alphazero.training.rating.entrants import rated_player
from alphazero.training.settings.schema import Settings

OPENINGS = 200
OVERRUN = 1.5  # A batch is given up, with all its games, at this many times the match's seconds.
FIRST_GAMES = 4  # Against a checkpoint, to find what a game costs. Against UCT it is two.
ALWAYS_LISTED, LISTED_PER_MINUTE = 30_000, 50_000  # Positions of a tree.


class MatchResult(NamedTuple):
    points: float
    games: int
    seconds: float  # Of CPU time, and of waiting for a GPU.


class ExamResult(NamedTuple):
    figures: dict[str, float]  # `error_network` and `error_search` in percent, or `exploitability`.
    seconds: float


def is_listed_in_run(game: Game, settings: Settings) -> bool:
    """Whether the run is long enough to list this hidden game's tree, for its exploitability."""
    limit = min(max(LISTED_PER_MINUTE * settings.run.minutes, ALWAYS_LISTED), MOST_POSITIONS)
    return game.hidden and bool(settings.arena.share) and estimated_size(game, int(limit)) <= limit


class Examiner:
    def __init__(
        self,
        game: Game,
        settings: Settings,
        rng: np.random.Generator,
        uses_gpu: bool = False,
        clock: Callable[[], float] = time.process_time,
    ) -> None:
        self._clock = clock
        self._game, self._settings, self._rng, self._uses_gpu = game, settings, rng, uses_gpu
        self._game_seconds: dict[int, float] = {}  # By UCT's simulations. 0: against a checkpoint.

    def match(
        self, network: PackedNetwork, opponent: PackedNetwork | int, most: float, seconds: float
    ) -> MatchResult:
        """Play a checkpoint, UCT with that many simulations, or at 0 random moves, in pairs."""
        started, simulations = self._clock(), self._settings.arena.simulations
        other: Player
        if opponent == 0:
            kind, other = 0, RandomPlayer(self._rng)
        elif isinstance(opponent, int):
            kind, other = opponent, Uct.of("uct", sims=opponent).make(self._game, self._rng)
        else:
            kind, other = 0, self._player(opponent, simulations)
        players, scores = (self._player(network, simulations), other), list[float]()
        while len(scores) < most:
            left, cost = started + seconds - self._clock(), self._game_seconds.get(kind)
            fitting = left / cost if cost else 2 if kind else FIRST_GAMES
            if scores and (fitting < 2 or left < seconds / 5):  # A small batch would be slow.
                break
            size = max(int(min(fitting, most - len(scores), GAMES_AT_ONCE)) // 2 * 2, 2)
            before, starts = self._clock(), self._starts(starts_needed(self._game, size))
            results = play_batch(
                fixtures(self._game, starts, self._rng),
                players,
                lambda: self._clock() > started + OVERRUN * seconds,
            )
            spent = self._clock() - before
            self._game_seconds[kind] = max(spent, 1e-3) / size * (1 if results else 2)
            if not results:
                break
            scores += [result.score for result in results]
        return MatchResult(sum(scores), len(scores), self._clock() - started)

    def exam(self, network: PackedNetwork, searching: bool) -> ExamResult:
        started, figures = self._clock(), {}
        if not self._game.hidden:
            budgets = {"network": 0, "search": self._settings.arena.simulations}
            for name in list(budgets)[: 1 + searching]:
                found = take_exams(self._exams, self._player(network, budgets[name]))
                figures[f"error_{name}"] = found["mean_error_percent"]
        elif self._tree:
            found = exploitability(self._tree, self._player(network, 0))
            figures["exploitability"] = found["exploitability"]
        return ExamResult(figures, self._clock() - started)

    def _starts(self, count: int) -> list[Position]:
        """The next openings in turn, so that a match repeats none until it has had them all."""
        return list(islice(self._openings, count))

    @cached_property
    def _openings(self) -> Iterator[Position]:
        return cycle(openings(self._game, OPENINGS, self._rng))

    @cached_property
    def _tree(self) -> GameTree | None:
        return list_tree(self._game)

    @cached_property
    def _exams(self) -> list[Exam]:
        return [read_exam(self._game, path) for path in shipped_exams(self._game)]

    def _player(self, network: PackedNetwork, simulations: int) -> Player:
        spec = rated_player(self._settings, simulations)
        return spec.make(self._game, self._rng, network.evaluator(self._uses_gpu))
