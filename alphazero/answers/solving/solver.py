"""Three methods share the time for an instance: ever wider beams, a full search, and play."""

import math
import signal
import time
from collections.abc import Callable
from dataclasses import dataclass
from itertools import islice
from typing import NamedTuple

import numpy as np

from alphazero.answers.solving.beam import Beam
from alphazero.answers.solving.best import Best, Line, Work
from alphazero.answers.solving.episodes import play_episodes
from alphazero.answers.solving.expansion import Expander, Guide
from alphazero.errors import UserError
from alphazero.interrupts import caught
from alphazero.players.registry import make_agent
from alphazero.players.specs import PlayerSpec
from alphazero.rules.game import Game
from alphazero.rules.position import Position

WIDENING = 4
GUIDE_EDGES = 100_000  # Over all the states that are valued at once.


class Shares(NamedTuple):
    """Of the time."""

    beams: float
    full_search: float
    play: float


# A network's beam does far more with its time than the network's tree search.
WITH_NETWORK, WITHOUT_NETWORK = Shares(0.65, 0.3, 0.05), Shares(0.25, 0.5, 0.25)


@dataclass
class Method:
    work: Work
    share: float
    seconds: float = 0.0


class Solver:
    def __init__(self, game: Game, spec: PlayerSpec, rng: np.random.Generator) -> None:
        self._player, self._expander = make_agent(game, spec, rng), Expander(game)
        search = self._player.leaf_search(int(np.clip(GUIDE_EDGES // game.width, 8, 256)))
        self._guide = Guide(search) if search else None
        self._shares = WITH_NETWORK if spec.uses_network else WITHOUT_NETWORK
        self._is_warm = False
        self.interrupted = False  # Whether Ctrl-C cut the last search short.

    def close(self) -> None:
        self._player.close()

    def solve(self, start: Position, seconds: float, on_better: Callable[[Line], object]) -> Best:
        """Search until nothing better is left to find, the time is up, or Ctrl-C."""
        self._warm_up(start)
        best, told, deadline = Best(start.game), None, time.perf_counter() + seconds
        shares = self._shares
        methods = [
            Method(Beam(start, best, self._expander).run(), shares.full_search),
            Method(play_episodes(start, best, self._player, deadline), shares.play),
        ]

        def time_for_beams() -> float:
            return (deadline - time.perf_counter()) * shares.beams / sum(m.share for m in methods)

        if self._guide:
            widening = self._widen(start, best, lambda: beams.seconds, time_for_beams)
            beams: Method = Method(widening, shares.beams)
            methods.append(beams)
        with caught(signal.SIGINT) as interrupts:
            while methods and not (best.exhausted or interrupts or time.perf_counter() > deadline):
                try:
                    _advance(methods)
                except KeyboardInterrupt:  # A player's search catches the signal for itself.
                    interrupts.append(signal.SIGINT)
                if best.solution and best.solution is not told:
                    on_better(told := best.solution)
        for method in methods:
            method.work.close()  # Else its states would stay until the next collection of garbage.
        self.interrupted = bool(interrupts)
        return best

    def _widen(
        self, start: Position, best: Best, spent: Callable[[], float], left: Callable[[], float]
    ) -> Work:
        """An unfinished pass finds nothing, so the last is made as wide as will just fit."""
        width = 1
        while True:
            before, beam = spent(), Beam(start, best, self._expander, self._guide, width)
            yield from beam.run()
            if beam.out_of_memory:
                return
            yield
            fits = 0.85 * left() / max(spent() - before, 1e-6)
            is_last = 1.2 < fits < 3 * WIDENING and best.solution
            width = math.ceil(width * (fits if is_last else WIDENING))

    def _warm_up(self, start: Position) -> None:
        """Load or compile the code, so that the clock times the search alone."""
        if not self._is_warm:
            self._player.prepare(start)
            list(islice(Beam(start, Best(start.game), self._expander, self._guide, 1).run(), 8))
            self._is_warm = True


def require_solvable(game: Game) -> None:
    if game.seats > 1:
        raise UserError(
            f"solve is for games with one seat, and {game.name} has {game.seats}. Use analyze for "
            "the best move, or study for the outcome of good play."
        )
    if game.hidden:
        raise UserError(
            f"{game.name} has hidden information, which a search for a solution would see. Use "
            "analyze or play to get one move at a time."
        )


def _advance(methods: list[Method]) -> None:
    """Give a slice of work to the method that is furthest behind its share."""
    method, started = min(methods, key=lambda m: m.seconds / m.share), time.perf_counter()
    try:
        next(method.work)
    except StopIteration:
        methods.remove(method)
    method.seconds += time.perf_counter() - started
