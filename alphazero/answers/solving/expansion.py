"""Every move from many states at once, and what a player makes of the states that follow."""

import time
from collections.abc import Iterator

import numpy as np

from alphazero.answers.solving.best import luck_error
from alphazero.jit.kernels import entry_kernel, int64
from alphazero.rules.compiled import calls
from alphazero.rules.compiled.calls import Rules
from alphazero.rules.contract import CHANCE
from alphazero.rules.faults.trail import Origins
from alphazero.rules.game import Game
from alphazero.rules.stepping.steps import blank_words, copy
from alphazero.rules.stepping.stores import new_store
from alphazero.search.search import Search
from alphazero.search.tree import ROOT

STEP = np.dtype(
    [("parent", "i4"), ("move", "i4"), ("reward", "f8"), ("ended", "?"), ("chance_follows", "?")],
    align=True,
)
SLICE_SECONDS = 0.005  # Work comes up about this often, to look at the clock.
BUFFER_BYTES = 4_000_000


class Pace:
    """Cuts work into slices of about SLICE_SECONDS, whatever the speed of the rules."""

    def __init__(self, most: int) -> None:
        self._most, self._size = most, 1

    def slices(self, count: int) -> Iterator[slice]:
        first = 0
        while first < count:
            last = min(first + self._size, count)
            yield slice(first, last)
            first = last

    def note(self, done: int, started: float) -> None:
        seconds = max(time.perf_counter() - started, 1e-9)
        if done == self._size or seconds > SLICE_SECONDS:
            self._size = int(max(min(done * SLICE_SECONDS / seconds, 4 * done, self._most), 1))


class Expander:
    def __init__(self, game: Game) -> None:
        self._game, self._store = game, new_store(game)
        words = blank_words(game)
        parents = max(BUFFER_BYTES // ((words.nbytes + STEP.itemsize) * game.num_moves), 1)
        self.pace = Pace(parents)
        self._children = np.zeros((parents * game.num_moves, len(words)), np.uint64)
        self._steps = np.zeros(len(self._children), STEP)
        self._moves, self._rewards = np.zeros(game.num_moves, np.int32), np.zeros(1)

    def expand(self, rows: np.ndarray, origins: Origins) -> tuple[np.ndarray, np.ndarray]:
        """The STEP and the state that each legal move leads to, from one slice of the pace."""
        started = time.perf_counter()
        parents = np.ascontiguousarray(self._store.replace(rows, origins))
        arrays = (self._children, self._steps, self._moves, self._rewards)
        count = self._store.call(_expand, parents, *arrays)
        steps = self._steps[:count].copy()
        for move in steps["move"][steps["chance_follows"]]:
            raise luck_error(self._game, move)
        children = self._store.rows(self._children[:count]).copy()
        self.pace.note(len(rows), started)
        return steps, children


class Guide:
    """A player's value of each state: from its network, its heuristic or a rollout."""

    def __init__(self, search: Search) -> None:
        self._search = search
        self.pace = Pace(len(search.forest.header))

    def values(self, rows: np.ndarray, origins: Origins) -> np.ndarray:
        """For one slice of the pace."""
        started, search = time.perf_counter(), self._search
        search.reset(rows, origins)
        search.run(0)
        self.pace.note(len(rows), started)
        return search.forest.values[: len(rows), ROOT, 0].copy()


@entry_kernel
def _expand(
    rules: Rules,
    parents: np.ndarray,
    children: np.ndarray,
    steps: np.ndarray,
    moves: np.ndarray,
    rewards: np.ndarray,
) -> int:
    count = 0
    for parent in range(len(parents)):
        for index in range(calls.legal_moves(rules, parents[parent], moves)):
            child, step = children[count], steps[count]
            copy(parents[parent], child)
            ended = calls.play(rules, child, int64(moves[index]), rewards)
            step["parent"], step["move"] = parent, moves[index]
            step["reward"], step["ended"] = rewards[0], ended
            step["chance_follows"] = not ended and calls.to_move(rules, child) == CHANCE
            count += 1
    return count
