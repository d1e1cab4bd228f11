"""Where an arena's batches are played: here, or with outside engines in a thread for each core."""

import logging
import queue
import threading
from collections import Counter, deque
from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from typing import NamedTuple

import numpy as np

from alphazero.arena.matches import Fixture, Result, play_batch
from alphazero.machine import available_cores
from alphazero.players.player import Player
from alphazero.players.specs import PlayerSpec
from alphazero.rules.game import Game


class Batch(NamedTuple):
    pair: tuple[int, int]  # Places in the list of players.
    fixtures: list[Fixture]


class Lanes:
    """Each lane has its own copy of every player. Leaving the `with` block closes them all."""

    def __init__(
        self, game: Game, specs: Sequence[PlayerSpec], most: int, rng: np.random.Generator
    ) -> None:
        outside = any(spec.runs_outside for spec in specs)
        in_parallel = outside and all(spec.allows_copies for spec in specs)
        self._count = min(available_cores(), most) if in_parallel else 1
        self._free: queue.SimpleQueue[list[Player]] = queue.SimpleQueue()
        self._closing = threading.Event()
        with ExitStack() as cleanup, _each_note_once():
            self._threads = ThreadPoolExecutor(self._count)
            cleanup.callback(self._threads.shutdown, cancel_futures=True)
            for _ in range(self._count):
                players = []
                for spec, own in zip(specs, rng.spawn(len(specs)), strict=True):
                    players.append(spec.make(game, own))
                    cleanup.callback(players[-1].close)
                self._free.put(players)
            cleanup.callback(self._closing.set)
            self._cleanup = cleanup.pop_all()
        self.one_game_at_a_time = any(player.one_game_at_a_time for player in players)

    def __enter__(self) -> "Lanes":
        return self

    def __exit__(self, *_: object) -> None:
        self._cleanup.close()

    def play(self, batches: Iterable[Batch]) -> Iterator[tuple[Batch, list[Result]]]:
        """In the order given, so that to stop early favours no quick game."""
        if self._count == 1:
            yield from map(self._play, batches)
            return
        waiting: deque[Future[tuple[Batch, list[Result]]]] = deque()
        for batch in batches:
            waiting.append(self._threads.submit(self._play, batch))
            if len(waiting) > 2 * self._count:
                yield waiting.popleft().result()
        while waiting:
            yield waiting.popleft().result()

    def _play(self, batch: Batch) -> tuple[Batch, list[Result]]:
        players = self._free.get()
        try:
            pair = [players[place] for place in batch.pair]
            return batch, play_batch(batch.fixtures, pair, self._closing.is_set)
        finally:
            self._free.put(players)


@contextmanager
def _each_note_once() -> Iterator[None]:
    """Every copy of a player would say which weights it uses."""
    log, said = logging.getLogger("alphazero"), Counter[str]()

    def is_new(note: logging.LogRecord) -> bool:
        said[note.getMessage()] += 1
        return said[note.getMessage()] == 1

    log.addFilter(is_new)
    try:
        yield
    finally:
        log.removeFilter(is_new)
