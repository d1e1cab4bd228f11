"""A lane in a process of its own. Threads would not do, since a search holds Python's lock.

It starts as a module, so that a user's script needs no main guard. A state may be any object, so
a position travels as the moves that lead to it.
"""

import logging
import os
import pickle
import queue
import subprocess
import sys
import threading
import traceback
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import reduce
from logging.handlers import QueueHandler
from types import SimpleNamespace
from typing import Any, NamedTuple

import numpy as np

from alphazero.arena.lane import Batch, Lane, Lineup
from alphazero.arena.matches import Result
from alphazero.errors import UserError
from alphazero.files.stdin import take_over_stdin
from alphazero.machine import child_environment
from alphazero.players.engine_process import end_all_engines
from alphazero.rules.game import Game, Recipe
from alphazero.rules.loading import load_recipe
from alphazero.rules.position import Position

log = logging.getLogger("alphazero")

PARTING_SECONDS = 5  # For a lane to end its engines, before it is killed.


class Line(NamedTuple):
    origin: str
    moves: list[int]

    @classmethod
    def to(cls, position: Position) -> "Line":
        return cls(position.origin, [move for _, move in position.history])

    def played(self, game: Game) -> Position:
        start = Position.set_up(game, self.origin) if self.origin else None
        return reduce(Position.play, self.moves, start or Position.start(game))


def _converted(batch: Batch, convert: Callable[[Any], Any]) -> Batch:
    """With a line in place of each table's position, or the other way round."""
    fixtures = [
        [replace(table, position=convert(table.position)) for table in fixture]
        for fixture in batch.fixtures
    ]
    return Batch(batch.pair, fixtures)


class LaneProcess:
    """It has a `Lane`'s methods. `note` is given what the lane logs."""

    def __init__(self, game: Game, note: Callable[[logging.LogRecord], None]) -> None:
        self._game, self._note, self._keeps_games = game, note, False
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-c", f"from {__name__} import serve; serve()"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=child_environment(),
            start_new_session=True,  # Ctrl-C is the arena's to handle.
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )

    def start(self, lineup: Lineup, rng: np.random.Generator, keeps: bool) -> None:
        """Only if it `keeps` the games does `play` leave each table at its last position."""
        self._keeps_games = keeps
        self._call("start", self._game.recipe, lineup, rng)

    def needs_small_batches(self) -> bool:
        return bool(self._call("needs_small_batches"))

    def play(self, batch: Batch) -> list[Result]:
        results, ended = self._call("play", _converted(batch, Line.to))
        if self._keeps_games:
            batch.fixtures[:] = _converted(ended, lambda line: line.played(self._game)).fixtures
        return list(results)

    def choose(self, positions: Sequence[Position]) -> list[int]:
        return list(self._call("choose", [Line.to(position) for position in positions]))

    def close(self) -> None:
        """Another thread may be waiting for its answer."""
        assert self._process.stdin
        with suppress(OSError):
            self._process.stdin.close()
        with suppress(subprocess.TimeoutExpired):
            self._process.wait(PARTING_SECONDS)
        self._process.kill()
        self._process.wait()

    def _call(self, method: str, *arguments: Any) -> Any:
        assert self._process.stdin and self._process.stdout
        request = pickle.dumps((method, arguments))
        try:
            self._process.stdin.write(request)
            self._process.stdin.flush()
            while isinstance(answer := pickle.load(self._process.stdout), logging.LogRecord):
                self._note(answer)
        except (OSError, ValueError, EOFError, pickle.UnpicklingError):
            self.close()
            raise UserError(
                f"A process of players ended with status {self._process.returncode}. "
                "If it ran out of memory, use fewer workers."
            ) from None
        if isinstance(answer, Exception):
            raise answer
        return answer


class _Host:
    """The other end of `LaneProcess`."""

    def start(self, recipe: Recipe, lineup: Lineup, rng: np.random.Generator) -> None:
        self._game = load_recipe(recipe)
        self._lane = Lane(self._game, lineup, rng)

    def needs_small_batches(self) -> bool:
        return self._lane.needs_small_batches()

    def play(self, sent: Batch) -> tuple[list[Result], Batch]:
        batch = _converted(sent, lambda line: line.played(self._game))
        return self._lane.play(batch), _converted(batch, Line.to)

    def choose(self, lines: Sequence[Line]) -> list[int]:
        return self._lane.choose([line.played(self._game) for line in lines])


def serve() -> None:
    """Answer the arena until its end of the pipe closes, as it also does when the arena dies."""
    requests, answers = take_over_stdin(), os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # What a game prints must not get into the pipe.
    heard: queue.SimpleQueue[tuple[str, tuple[Any, ...]]] = queue.SimpleQueue()

    def listen() -> None:
        try:
            while True:
                heard.put(pickle.load(requests))
        finally:
            end_all_engines()
            os._exit(0)

    def send(answer: Any) -> None:
        with suppress(BrokenPipeError):
            answers.write(pickle.dumps(answer))
            answers.flush()

    threading.Thread(target=listen, daemon=True).start()
    log.addHandler(QueueHandler(SimpleNamespace(put_nowait=send)))
    log.setLevel(logging.INFO)
    log.propagate = False
    host = _Host()
    for method, arguments in iter(heard.get, None):
        try:
            send(getattr(host, method)(*arguments))
        except (UserError, MemoryError) as error:
            send(error)
        except Exception:
            send(RuntimeError(f"A process of players failed.\n\n{traceback.format_exc()}"))
