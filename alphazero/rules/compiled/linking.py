"""Give each of a game's functions an address: compiled where it can be, else a Python callback."""

import ctypes
import threading
from collections.abc import Callable, Mapping
from functools import lru_cache
from types import FunctionType
from typing import Any, Protocol

import numpy as np

from alphazero.rules.compiled import calls, compiling, entry_points
from alphazero.rules.compiled.comparison import BothWays
from alphazero.rules.compiled.everyday.stand_ins.arrays import asarray
from alphazero.rules.compiled.fallback import CompiledRule
from alphazero.rules.compiled.spot_checks import SpotChecks

_Entry = Callable[[int, int, int], int]
_FILLED = {
    "legal_moves": "moves_at",
    "play": "values_at",
    "observe": "features_at",
    "chance_outcomes": "outcomes_at",
    "heuristic": "values_at",
}
word_at = lru_cache(maxsize=4096)(ctypes.c_int64.from_address)


class Definition(Protocol):
    """What linking reads of a game, besides the numbers that `calls.RULES` names."""

    definition: Mapping[str, Any]
    initial_state: Any
    builtin: bool
    holds_objects: bool
    seats: int
    num_moves: int
    num_outcomes: int
    observation_shape: tuple[int, ...]
    observation_size: int

    def has(self, function: str) -> bool: ...


class LinkedRules:
    """The record that kernels take, and all that keeps its addresses alive."""

    def __init__(self, game: Definition, try_compiling: bool) -> None:
        self.obstacles: dict[str, list[str]] = {}  # For each function that failed to compile.
        self._game = game
        self.compiled: dict[str, BothWays] = {}
        self._machine_code: list[CompiledRule] = []
        self._callbacks: dict[str, _Entry] = {}
        self.running = threading.local()  # The kernel's ObjectStore, `store`, and its `states`.
        self._arrays = {
            "moves_at": ((game.num_moves,), np.dtype("i4")),
            "outcomes_at": ((game.num_outcomes,), np.dtype("f8")),
            "values_at": ((game.seats,), np.dtype("f8")),
            "features_at": (game.observation_shape, np.dtype("f4")),
        }
        if not game.holds_objects:
            self._arrays["state_at"] = game.initial_state.shape, game.initial_state.dtype
        self.record = np.zeros(1, calls.RULES)[0]
        for name in calls.FUNCTIONS:
            if game.has(name):
                self._link(name, try_compiling)
        for name in calls.RULES.names or ():
            if name not in (*calls.FUNCTIONS, *calls.TRAIL_FIELDS, "trusted"):
                self.record[name] = getattr(game, name)
        self.record["trusted"] = game.builtin and not self._callbacks
        self.spot_checks = SpotChecks(self.compiled)

    @property
    def is_slow(self) -> bool:
        """Whether a rule that self-play needs at every step runs as Python."""
        return any(self.record[name] < 0 for name in ("to_move", "legal_moves", "play"))

    def call(self, function: Callable[..., Any], *arguments: Any) -> Any:
        """Run a kernel whose first argument is the rules."""
        return function(self.record, *arguments)

    def _link(self, name: str, try_compiling: bool) -> None:
        game, entry = self._game, self._entry_point(name, _array_at, np.asarray, _copy_into)
        if try_compiling:
            twin = self._entry_point(name, compiling.array_at, asarray, compiling.copy_into)
            layout = repr([self._arrays, game.observation_shape])
            try:
                code = compiling.compile_rule(twin, layout, game.initial_state, game.builtin)
            except compiling.NotCompilableError as error:
                self.obstacles[name] = list(error.args)
            else:
                self._machine_code.append(rule := CompiledRule(self.record, name, code))
                if not game.builtin:
                    rule.fall_back_on(entry, game.initial_state.nbytes)
                self.compiled[name] = self._both_ways(name, entry)
                return
        self._callbacks[name] = self._on_objects(name, entry) if self._game.holds_objects else entry
        self.record[name] = -id(self._callbacks[name])

    def _both_ways(self, name: str, entry: FunctionType) -> BothWays:
        scope, filled = entry.__globals__, _FILLED.get(name)
        out_at, like = (scope[filled], self._arrays[filled]) if filled else (None, (1,))
        return BothWays(name, self.record, entry, scope["state_at"], out_at, np.zeros(*like))

    def _on_objects(self, name: str, entry: FunctionType) -> _Entry:
        """The store finds each state, and decides which moves need playing at all."""
        scope, running = entry.__globals__, self.running
        if name == "play":
            rewards_at = scope["values_at"]
            return lambda state, move, out: running.store.play(state, move, rewards_at(out))
        if name == "resample":
            scope["state_at"] = lambda address: running.store.own_state_at(address)
        else:
            scope["state_at"] = lambda address: running.states[word_at(address).value]
        return entry

    def _entry_point(self, name: str, array_at: Any, as_array: Any, copy_into: Any) -> FunctionType:
        game = self._game
        scope = vars(entry_points) | {
            "SEATS": game.seats,
            "NUM_MOVES": game.num_moves,
            "OBSERVATION_SHAPE": game.observation_shape,
            "rule": game.definition[name],
            "as_array": as_array,
            "copy_into": copy_into,
        }
        scope |= {key: array_at(*layout) for key, layout in self._arrays.items()}
        return FunctionType(getattr(entry_points, name).__code__, scope)


def _copy_into(target: np.ndarray, source: np.ndarray) -> None:
    target[...] = source  # Twice as quick as `np.copyto` on small arrays.


def _array_at(shape: tuple[int, ...], dtype: np.dtype) -> Callable[[int], np.ndarray]:
    buffer = ctypes.c_char * (int(np.prod(shape)) * dtype.itemsize)

    @lru_cache(maxsize=4096)
    def view(address: int) -> np.ndarray:
        return np.ndarray(shape, dtype, memoryview(buffer.from_address(address)))

    return view
