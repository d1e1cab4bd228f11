"""Work shared among lanes, so that every core is used and none is used twice."""

import logging
import queue
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import ExitStack
from typing import TypeVar

import numpy as np

from alphazero import limits
from alphazero.arena.lane import Batch, Lane, Lineup
from alphazero.arena.lane_process import LaneProcess
from alphazero.arena.matches import GAMES_AT_ONCE, Result
from alphazero.errors import UserError, shorten
from alphazero.files.keyvalues import require_range
from alphazero.machine import available_cores
from alphazero.players.player import Analysis, Limit, Player, Watch
from alphazero.players.specs import PlayerSpec
from alphazero.rules.game import Game
from alphazero.rules.position import Position

log = logging.getLogger("alphazero")

Task = TypeVar("Task")
Done = TypeVar("Done")
POSITIONS_A_TASK = 8
USUAL_AT_ONCE = 8
WAKING_SECONDS = 0.1


def lane_count(specs: Sequence[PlayerSpec], workers: int | None = None) -> int:
    """The two players of a game think in turn, so a lane needs the cores of one of them."""
    alone = next((spec for spec in specs if not spec.allows_copies), None)
    if workers is None:
        shared = Lineup(specs).in_real_time and alone is None
        return max(available_cores() // max(spec.cores for spec in specs), 1) if shared else 1
    require_range("workers", workers, 1, limits.ARENA_WORKERS)
    if alone and workers > 1:
        raise UserError(f"'{shorten(alone.name)}' plays one game at a time. Leave out --workers.")
    return workers


def games_at_once(specs: Sequence[PlayerSpec], wanted: int | None) -> int:
    """In one lane, against an outside engine. They pay where a network can think about them all."""
    ours = [spec for spec in specs if not spec.runs_outside]
    pays = len(ours) < len(specs) and any(spec.uses_network for spec in ours)
    pays &= not any(spec.is_timed or spec.is_person for spec in ours)
    if wanted is None:
        return USUAL_AT_ONCE if pays else 1
    require_range("at-once", wanted, 1, GAMES_AT_ONCE)
    if wanted > 1 and not pays:
        raise UserError("--at-once is for a network with no clock against an outside engine.")
    return wanted


def _awaited(future: Future[Done]) -> Done:
    """An endless wait would miss a Ctrl-C that came just before it, or to another thread."""
    while not future.done():
        wait([future], WAKING_SECONDS)
    return future.result()


class Lanes:
    """A single lane stays in this process. Leaving the `with` block closes every player."""

    def __init__(
        self,
        game: Game,
        lineup: Lineup,
        count: int,
        rng: np.random.Generator,
        keeps_games: bool = False,
    ) -> None:
        self._notes = dict[str, logging.LogRecord]()
        self._lanes: Sequence[Lane | LaneProcess]
        with ExitStack() as cleanup:
            if count == 1:
                self._lanes = [Lane(game, lineup, rng)]
                cleanup.callback(self._lanes[0].close)
            else:
                self._threads = ThreadPoolExecutor(count)
                cleanup.callback(self._threads.shutdown, cancel_futures=True)
                self._lanes = processes = []
                for _ in range(count):
                    processes.append(LaneProcess(game, self._note))
                    cleanup.callback(processes[-1].close)
                starts = [
                    self._threads.submit(process.start, lineup, own, keeps_games)
                    for process, own in zip(processes, rng.spawn(count), strict=True)
                ]
                for start in starts:
                    _awaited(start)
            self.needs_small_batches = self._lanes[0].needs_small_batches()
            self.close = cleanup.pop_all().close

    def __enter__(self) -> "Lanes":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def play(self, batches: Iterable[Batch]) -> Iterator[tuple[Batch, list[Result]]]:
        """In the order given, so that to stop early favours no quick game."""
        return self._share(lambda lane, batch: (batch, lane.play(batch)), batches)

    def choose(self, positions: Sequence[Position]) -> list[int]:
        starts = range(0, len(positions), POSITIONS_A_TASK)
        parts = (positions[first : first + POSITIONS_A_TASK] for first in starts)
        answers = self._share(lambda lane, part: lane.choose(part), parts)
        return [move for moves in answers for move in moves]

    def _share(
        self, work: Callable[[Lane | LaneProcess, Task], Done], tasks: Iterable[Task]
    ) -> Iterator[Done]:
        if len(self._lanes) == 1:
            yield from (work(self._lanes[0], task) for task in tasks)
            return
        free: queue.SimpleQueue[Lane | LaneProcess] = queue.SimpleQueue()
        for lane in self._lanes:
            free.put(lane)

        def on_a_free_lane(task: Task) -> Done:
            lane = free.get()
            try:
                return work(lane, task)
            finally:
                free.put(lane)

        waiting: deque[Future[Done]] = deque()
        for task in tasks:
            waiting.append(self._threads.submit(on_a_free_lane, task))
            if len(waiting) > 4 * len(self._lanes):
                yield _awaited(waiting.popleft())
        while waiting:
            yield _awaited(waiting.popleft())

    def _note(self, note: logging.LogRecord) -> None:
        """Once, since every copy of a player says which weights it uses."""
        is_new = self._notes.setdefault(note.getMessage(), note) is note
        if is_new and log.isEnabledFor(note.levelno):
            log.handle(note)


class SharedPlayer(Player):
    """A player whose copies divide many positions between them."""

    def __init__(self, game: Game, spec: PlayerSpec, rng: np.random.Generator) -> None:
        self._lanes = Lanes(game, Lineup([spec]), lane_count([spec]), rng)

    def analyze(
        self, position: Position, limit: Limit | None = None, watch: Watch | None = None
    ) -> Analysis:
        return Analysis.without_opinion(position, *self.choose([position]))

    def choose(self, positions: Sequence[Position]) -> list[int]:
        return self._lanes.choose(positions)

    def close(self) -> None:
        self._lanes.close()
