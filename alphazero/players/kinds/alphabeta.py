"""`alphabeta`: one depth-first search after another, each a move deeper."""

import math
import signal
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from alphazero import limits
from alphazero.evaluator import Evaluator
from alphazero.interrupts import caught
from alphazero.players.player import Analysis, Limit, MoveReport, Player, Watch
from alphazero.players.search_keys import INEXACT, leaf_problems
from alphazero.players.specs import PlayerSpec, key, no_effect
from alphazero.rules.faults.trail import origins_of
from alphazero.rules.game import Game
from alphazero.rules.position import Position
from alphazero.rules.stepping.batch import RANDOM_MOVE, GameBatch
from alphazero.rules.stepping.steps import state_words
from alphazero.rules.stepping.stores import new_store
from alphazero.search.classic import alphabeta
from alphazero.search.options import LEAVES, Options
from alphazero.search.scratch import most_moves, new_scratch
from alphazero.search.search import TIMED_SLICE_SECONDS

DEEPEST = 200
TRIAL_GAMES = 64


@dataclass(frozen=True)
class AlphaBeta(PlayerSpec):
    depth: int = key(int, 4, 1, DEEPEST)
    seconds: float | None = key(float, None, 0.001, limits.SECONDS)
    leaf: str | None = key(str, None, *LEAVES)
    rollouts: int = key(int, 1, 1, 100_000)
    prune: bool = key(bool, True)

    def make(
        self, game: Game, rng: np.random.Generator, evaluator: Evaluator | None = None
    ) -> Player:
        self.require_fair_search(game)
        problems = {
            **leaf_problems(game, self.leaf),
            "needs to see the whole position, and {} has hidden information. Use uct": game.hidden,
            INEXACT: game.open_loop,
            "asks for pruning, which is sound only with two seats. For {}, leave out prune": (
                "prune" in self.given and self.prune and game.seats != 2
            ),
        }
        self.refuse(game, problems)
        return AlphaBetaPlayer(game, self, rng)

    @classmethod
    def implied(cls, given: Mapping[str, Any]) -> dict[str, Any]:
        on_the_clock = {"depth": DEEPEST} if "seconds" in given else {}
        return on_the_clock | ({"leaf": "rollout"} if "rollouts" in given else {})

    def conflicts(self) -> Iterator[str]:
        if self.leaf == "network":
            yield "alphabeta cannot use a network."
        if self.leaf == "heuristic" and "rollouts" in self.given:
            yield no_effect("rollouts", "with leaf=heuristic")


class Verdict(NamedTuple):
    """What the search of one root move found."""

    value: np.ndarray  # [seats]
    exact: bool


class AlphaBetaPlayer(Player):
    _closed = False

    def __init__(self, game: Game, spec: AlphaBeta, rng: np.random.Generator) -> None:
        self.game, self.spec, self._rng = game, spec, rng
        leaf = spec.leaf or ("heuristic" if game.has("heuristic") else "rollout")
        self._options = Options(leaf=LEAVES[leaf], rollouts=spec.rollouts).typed()
        self._scratch, self._store = new_scratch(game, rng), new_store(game)
        self._stack = alphabeta.new_stack(game, min(spec.depth, most_moves(game)))
        self._stack.progress["zero_sum"] = spec.prune and seems_zero_sum(game, rng)
        self._quota = 1
        self._search_on(0)  # Loads the code, so that the clock times thinking alone.

    @property
    def prunes(self) -> bool:
        return bool(self._stack.progress["zero_sum"][0])

    def analyze(
        self, position: Position, limit: Limit | None = None, watch: Watch | None = None
    ) -> Analysis:
        """Each move gets a value, not a bound. Ctrl-C ends it early, with the best move so far."""
        limit = limit or Limit(started=time.perf_counter())
        with caught(signal.SIGINT) as interrupts:

            def stop() -> bool:
                return bool(interrupts or (watch and watch.stopped())) or self._is_over(limit)

            analysis = self._deepen(position, True, stop, limit.moves)
        self.interrupted = bool(interrupts)
        return analysis

    def choose(self, positions: Sequence[Position]) -> list[int]:
        return [
            self._deepen(each, False, partial(self._is_over, Limit())).best for each in positions
        ]

    def close(self) -> None:
        self._closed = True

    def _is_over(self, limit: Limit) -> bool:
        return self._closed or time.perf_counter() >= limit.deadline(self.spec.seconds)

    def _deepen(
        self, position: Position, analysis: bool, stop: Callable[[], bool], only: Sequence[int] = ()
    ) -> Analysis:
        seat, legal = position.to_move, list(only) or position.legal_moves()
        order = self._rng.permutation(legal).tolist()  # The first of equal moves is played.
        visits, verdicts = dict.fromkeys(legal, 0), dict[int, Verdict]()
        deepest = min(self.spec.depth, most_moves(self.game))
        depth, proven, self._quota = 1, False, 1
        self._stack.cutoffs.fill(0)
        while depth <= deepest and not proven and not (verdicts and stop()):
            pruned, self._stack.progress["can_deepen"] = self.prunes, False
            found = self._search_moves(position, order, depth, analysis, visits, stop)
            if pruned != self.prunes:  # The game showed that pruning is unsound, so start over.
                depth = 1
                continue
            if not found:
                break
            # The last best move went first, so even an unfinished depth can only improve on it.
            order[: len(found)] = sorted(found, key=lambda move: -found[move].value[seat])
            verdicts |= found
            best = found[order[0]]
            top = self.game.highest - alphabeta.TOLERANCE * self.game.scale
            solved = len(found) == len(legal) and all(each.exact for each in found.values())
            proven = solved or (best.exact and bool(best.value[seat] >= top))
            if not self._stack.progress["can_deepen"][0]:
                break
            depth += 1

        shown = {move: self._rounded(verdict.value) for move, verdict in verdicts.items()}
        reports = [
            MoveReport(move, count, shown[move][seat] if move in shown else None, 1 / len(legal))
            for move, count in visits.items()
        ]
        value = shown.get(order[0], [0.0] * self.game.seats)
        return Analysis(seat, order[0], value, sum(visits.values()), reports, proven=proven)

    def _search_moves(
        self,
        position: Position,
        order: list[int],
        depth: int,
        analysis: bool,
        visits: dict[int, int],
        stop: Callable[[], bool],
    ) -> dict[int, Verdict]:
        """The verdict on each move that there is time for. Counts positions into `visits`."""
        stack, seat = self._stack, position.to_move
        (state,) = self._store.replace(state_words(position.state)[None], origins_of([position]))
        found, floor = {}, -math.inf
        for move in order:
            alphabeta.begin(stack, position, state, move, depth, floor)
            while not (finished := self._search_slice()) and not stop():
                pass
            visits[move] += int(stack.progress["positions"][0])
            if not finished:
                break
            found[move] = Verdict(stack.values[0].copy(), bool(stack.frames["exact"][0]))
            if not analysis:
                floor = max(floor, found[move].value[seat])
            if stop():
                break
        return found

    def _search_slice(self) -> bool:
        started = time.perf_counter()
        finished = self._search_on(self._quota)
        if time.perf_counter() - started > TIMED_SLICE_SECONDS:
            self._quota = max(self._quota // 2, 1)
        elif not finished:
            self._quota *= 2
        return finished

    def _search_on(self, quota: int) -> bool:
        arguments = (self._options, self._stack, self._scratch, quota)
        return self._store.call(alphabeta.search_on, *arguments)

    def _rounded(self, value: np.ndarray) -> list[float]:
        """Without the trace that HASTE leaves."""
        return (value.round(7 - math.ceil(math.log10(self.game.scale))) + 0.0).tolist()


def seems_zero_sum(game: Game, rng: np.random.Generator) -> bool:
    """Whether there are two seats, and their rewards cancel at each step of some random games."""
    if game.seats != 2:
        return False
    batch = GameBatch(game, TRIAL_GAMES, rng)
    while len(games := np.flatnonzero(~batch.over)):
        rewards = batch.play(games, np.full(len(games), RANDOM_MOVE))
        if np.abs(rewards.sum(1)).max() > alphabeta.TOLERANCE * game.scale:
            return False
    return True
