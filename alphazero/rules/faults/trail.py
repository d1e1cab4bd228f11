"""The moves that a kernel plays in a user's game, so that a fault there can be located.

Each state in a kernel ends in one more word, its mark: which root it came from, and how many moves
ago. `calls.play` writes its move into the trail at that depth. Every kernel works depth first, so
the trail up to a state's depth always holds the way to it, through trees, look-aheads and rollouts.
"""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from alphazero.rules.compiled import calls
from alphazero.rules.compiled.linking import word_at
from alphazero.rules.faults.reports import FAULTS, Route, located
from alphazero.rules.game import Game
from alphazero.rules.position import Position

_LOST = np.iinfo(np.int64).min  # In place of a move that there was no room for.
_TREE_DEPTH, _CHANCE_PER_MOVE, _CHANCE_PER_TURN = 1000, 8, 256  # To make room for.


class Line(NamedTuple):
    """The way to a position."""

    origin: str  # As a Position has it.
    moves: Sequence[int]  # With chance's outcomes or seeds among them.

    @property
    def is_whole(self) -> bool:
        return _LOST not in self.moves


Origins = Callable[[int], Line]  # The way to each root, by its number.


def origins_of(positions: Sequence[Position]) -> Origins:
    return lambda root: Line(positions[root].origin, [move for _, move in positions[root].history])


class Trail:
    def __init__(self, game: Game, state_words: int, games: int = 0) -> None:
        """The roots of a search share one row of moves. Each of `games` has its own, to keep."""
        self.origins: Origins | None = None
        self._game, self._rows_differ = game, games > 0
        self._turn = 1 + _CHANCE_PER_TURN * game.has_chance
        search = (_TREE_DEPTH + game.max_steps) * (1 + _CHANCE_PER_MOVE * game.has_chance)
        self.moves = np.full((games, self._turn) if games else (1, search), _LOST)
        self._rules = game.linked.record.copy()
        self._rules["mark_offset"] = 8 * state_words
        self._spot_check = game.linked.spot_checks.attach(self._rules)  # Its `id` must stay valid.
        self._point_at_moves()

    @staticmethod
    def marked(words: np.ndarray) -> np.ndarray:
        """Rows of words with their marks, each as a root of its own."""
        return np.column_stack([words, np.arange(len(words), dtype=np.uint64) << calls.DEPTH_BITS])

    @staticmethod
    def move_marks(words: np.ndarray, roots: np.ndarray, depths: np.ndarray) -> None:
        words[:, -1] = (roots << calls.DEPTH_BITS) + depths

    @staticmethod
    def depths(words: np.ndarray) -> np.ndarray:
        return words[:, -1].astype(np.int64) % 2**calls.DEPTH_BITS

    def make_room(self, depth: int) -> None:
        """For one more turn in games of up to this many steps."""
        if depth + self._turn > self.moves.shape[1]:
            more = np.full((len(self.moves), depth + self._turn), _LOST)
            self.moves = np.hstack([self.moves, more])
            self._point_at_moves()

    def call(self, kernel: Callable[..., Any], *arguments: Any) -> Any:
        """Run a kernel on marked states. Whatever a rule does wrong there becomes a RuleError."""
        rules, linked = self._rules, self._game.linked
        for name in linked.compiled:  # One that gives up too often is left to Python for good.
            rules[name] = linked.record[name]
        rules["last_call"] = 0
        try:
            return kernel(rules, *arguments)
        except FAULTS as error:
            state, function = divmod(int(rules["last_call"]), calls.CALL_KINDS)
            if not state:  # No rule has run.
                raise
            route = self.route(word_at(state + int(rules["mark_offset"])).value)
            raise located(self._game.name, calls.FUNCTIONS[function], error, route) from error

    def _point_at_moves(self) -> None:
        rules, room = self._rules, self.moves.shape[1]
        rules["trail"], rules["trail_room"] = self.moves.ctypes.data, room
        rules["trail_stride"] = room * self._rows_differ

    def route(self, mark: int) -> Route | None:
        """To a state that a kernel has just left. None if the way to its root is not known."""
        if self.origins is None:
            return None
        root, depth = divmod(mark, 2**calls.DEPTH_BITS)
        origin, before = self.origins(root)
        moves = [*before, *self.moves[root * self._rows_differ, :depth].tolist()]
        known = moves[: moves.index(_LOST)] if _LOST in moves else moves
        is_whole = len(known) == len(before) + depth
        try:
            route = _retrace(self._game, origin, known)
        except FAULTS:  # Rules that keep something outside the state may not go this way again.
            return None
        return route if is_whole else route._replace(remark="More steps follow, too many to list.")


def _retrace(game: Game, origin: str, steps: Sequence[int]) -> Route:
    """Only the rules can say which steps were chance's. A step below 0 is a call of `resample`."""
    start = Position.set_up(game, origin) if origin and game.has_chance else None
    state, rules = game.copy((start or Position.start(game)).state), game.definition
    history, remark = list[tuple[int, int]](), ""
    for count, step in enumerate(steps, 1):
        replays = game.has_chance and count < len(steps)  # The last step may be the faulty one.
        if step >= 0:
            history.append((int(rules["to_move"](state)) if game.has_chance else 0, step))
            if replays:
                rules["play"](state, step, np.zeros(game.seats))
            continue
        seed, seat = divmod(~step, game.seats)
        remark = (
            f"After {len(history)} of these, the search called resample(state, {seat}, {seed})."
        )
        if replays:
            rules["resample"](state, seat, seed)
    route = Route.of(rules, history, origin)
    return route._replace(remark=f"{remark} {route.remark}".strip())
