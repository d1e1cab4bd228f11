"""How kernels hold states. They know only rows of 64-bit words, which they copy freely.

An array's words are its bytes. An object's one word is a ticket for it in an `ObjectStore`.
In a user's game, one more word follows, for the `Trail`.
"""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from alphazero.rules.compiled.linking import word_at
from alphazero.rules.contract import CHANCE
from alphazero.rules.faults.trail import Origins, Trail
from alphazero.rules.game import Game
from alphazero.rules.objects.parts import own_bytes
from alphazero.rules.stepping.steps import state_words

KEPT_BYTES = 200_000_000  # For the states at the nodes of one search.
_UNSEEN_BYTES = 1000  # The store's own entries, and what a library keeps outside Python.
_WEIGHING_INTERVAL = 500  # States may grow as a game goes on.


def new_store(game: Game, walker: np.ndarray | None = None, games: int = 0) -> "Store":
    """`walker` is the row of words that goes down a tree, if there is one. Trail takes `games`."""
    return ObjectStore(game, walker, games) if game.holds_objects else Store(game, games)


class Store:
    """For arrays, which need no keeping. A `row` is what `state_words` makes of a state."""

    def __init__(self, game: Game, games: int) -> None:
        self.game = game
        self._width = len(state_words(game.initial_state))
        self.trail = None if game.builtin else Trail(game, self._width, games)

    def call(self, kernel: Callable[..., Any], *arguments: Any) -> Any:
        """Run a kernel on words from this store."""
        return (self.trail or self.game).call(kernel, *arguments)

    def replace(self, rows: np.ndarray, origins: Origins | None = None) -> np.ndarray:
        """The words for these rows. All earlier words lose their meaning.

        With `origins`, a fault that is met from one of the rows is told with the moves to it.
        """
        words = self._keep_only(rows)
        if self.trail is None:
            return words
        self.trail.origins = origins
        return self.trail.marked(words)

    def add(self, row: np.ndarray) -> np.ndarray:
        """The words for one more row. Faults are no longer told with their moves."""
        words = self._keep(row)
        if self.trail is None:
            return words
        self.trail.origins = None
        return self.trail.marked(words[None])[0]

    def descend(
        self, root: np.ndarray, moves: Sequence[int], row: np.ndarray, origins: Origins | None
    ) -> np.ndarray:
        """As `replace` with one row, which `moves` lead to from `root`. Keeps what is under it."""
        return np.asarray(self.replace(row[None], origins)[0])

    def rows(self, words: np.ndarray) -> np.ndarray:
        return words[:, : self._width]

    def _keep_only(self, rows: np.ndarray) -> np.ndarray:
        return rows

    def _keep(self, row: np.ndarray) -> np.ndarray:
        return row

    def read(self, words: np.ndarray) -> Any:
        """A copy of the state."""
        like = self.game.initial_state
        return np.frombuffer(words.tobytes(), like.dtype, like.size).reshape(like.shape).copy()


class ObjectStore(Store):
    """Keeps the state of each node that the walker reaches, so a replay calls no rule.

    A kept state never changes, and has a positive ticket. Any other row of words that plays a
    move, as in a rollout, first gets a copy of its own, whose ticket is minus the row's address.
    So does the walker, once memory is spent or where the way to a state never repeats.
    """

    def __init__(self, game: Game, walker: np.ndarray | None, games: int) -> None:
        super().__init__(game, games)
        self.walker = 0 if walker is None else walker.ctypes.data
        self._states: dict[int, Any] = {}
        # By ticket and move: the next ticket, the rewards if there are any, and whether it is over.
        self._steps: dict[tuple[int, int], tuple[int, np.ndarray | None, bool]] = {}
        self._tickets, self._room, self._next_weighing = 0, 1, 0
        self._play, self._copy = game.definition["play"], game.copy
        self._seeded = game.has_chance and not game.num_outcomes

    def __len__(self) -> int:
        return len(self._states)

    def call(self, kernel: Callable[..., Any], *arguments: Any) -> Any:
        running = self.game.linked.running
        running.store, running.states = self, self._states
        return super().call(kernel, *arguments)

    def _keep_only(self, rows: np.ndarray) -> np.ndarray:
        tickets = range(self._tickets + 1, self._tickets + 1 + len(rows))
        self._states, self._steps = dict(zip(tickets, rows[:, 0], strict=True)), {}
        self._tickets += len(rows)
        return np.array(tickets, np.uint64).reshape(-1, 1)

    def _keep(self, row: np.ndarray) -> np.ndarray:
        self._tickets += 1
        self._states[self._tickets] = row[0]
        return np.array([self._tickets], np.uint64)

    def descend(
        self, root: np.ndarray, moves: Sequence[int], row: np.ndarray, origins: Origins | None
    ) -> np.ndarray:
        states, steps, ticket = self._states, self._steps, int(root[0])
        for move in moves:
            ticket = steps.get((ticket, move), (0,))[0]
        words = super().descend(root, moves, row, origins)
        for (parent, move), step in steps.items():  # Each state came after its parent.
            if parent == ticket or parent in self._states:
                self._steps[int(words[0]) if parent == ticket else parent, move] = step
                self._states[step[0]] = states[step[0]]
        return words

    def rows(self, words: np.ndarray) -> np.ndarray:
        rows = np.empty((len(words), 1), object)
        for index, ticket in enumerate(words.view(np.int64)[:, 0].tolist()):
            rows[index, 0] = self._states[ticket]
        return rows

    def read(self, words: np.ndarray) -> Any:
        return self._copy(self._states[int(words.view(np.int64)[0])])

    def own_state_at(self, address: int) -> Any:
        """For a rule that changes the state."""
        word = word_at(address)
        if word.value != -address:
            self._states[-address] = self._copy(self._states[word.value])
            word.value = -address
        return self._states[-address]

    def play(self, address: int, move: int, rewards: np.ndarray) -> bool:
        """The search's most frequent call, so it makes few of its own."""
        rewards.fill(0)
        word = word_at(address)
        ticket = word.value
        if known := self._steps.get((ticket, move)) if address == self.walker else None:
            word.value, paid, over = known
            if paid is not None:
                rewards[:] = paid
            return over
        before, is_due = self._states[ticket], self._tickets >= self._next_weighing
        keeps = address == self.walker and ticket > 0 and (is_due or len(self._states) < self._room)
        if not keeps or (self._seeded and self.game.definition["to_move"](before) == CHANCE):
            return bool(self._play(self.own_state_at(address), move, rewards))
        after = self._copy(before)
        over = bool(self._play(after, move, rewards))
        if is_due:
            self._weigh(after, before)
        word.value = self._tickets = child = self._tickets + 1
        self._states[child] = after
        self._steps[ticket, move] = child, rewards.copy() if any(rewards.tolist()) else None, over
        return over

    def _weigh(self, state: Any, parent: Any) -> None:
        self._next_weighing = self._tickets + _WEIGHING_INTERVAL
        size = own_bytes(state, parent) + _UNSEEN_BYTES + self.game.observation_size
        self._room = KEPT_BYTES // size
