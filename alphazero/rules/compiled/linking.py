"""Give each of a game's functions an address: compiled where it can be, else a Python callback."""

import ctypes
import signal
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import lru_cache
from types import FunctionType
from typing import Any, Protocol

import numpy as np

from alphazero.interrupts import caught
from alphazero.rules.compiled import calls, compiling, entry_points

_CALLBACK = ctypes.CFUNCTYPE(ctypes.c_int64, ctypes.c_int64, ctypes.c_int64, ctypes.c_int64)


class Definition(Protocol):
    """What linking reads of a game, besides the numbers that `calls.RULES` names."""

    definition: Mapping[str, Any]
    initial_state: np.ndarray
    seats: int
    num_moves: int
    num_outcomes: int
    observation_shape: tuple[int, ...]
    observation_size: int

    def has(self, function: str) -> bool: ...


class LinkedRules:
    """The record that kernels take, and all that keeps its addresses alive."""

    def __init__(self, game: Definition, try_compiling: bool) -> None:
        self.obstacles: dict[str, str] = {}  # Why each function that failed to compile did so.
        self._game = game
        self._compiler = compiling.Compiler()
        self._callbacks: list[Any] = []
        self._raised: BaseException | None = None
        self._arrays = {
            "state_at": (game.initial_state.shape, game.initial_state.dtype),
            "moves_at": ((game.num_moves,), np.dtype("i4")),
            "outcomes_at": ((game.num_outcomes,), np.dtype("f8")),
            "values_at": ((game.seats,), np.dtype("f8")),
            "features_at": ((game.observation_size,), np.dtype("f4")),
        }
        self.record = np.zeros(1, calls.RULES)[0]
        for name in calls.FUNCTIONS:
            if game.has(name):
                self.record[name] = self._link(name, try_compiling)
        for name in calls.RULES.names or ():
            if name not in calls.FUNCTIONS:
                self.record[name] = getattr(game, name)

    @property
    def is_slow(self) -> bool:
        """Whether a rule that self-play needs at every step runs as Python."""
        return any(self.record[name] < 0 for name in ("to_move", "legal_moves", "play"))

    def call(self, function: Callable[..., Any], *arguments: Any) -> Any:
        """Run a kernel whose first argument is the rules."""
        if not self._callbacks:
            return function(self.record, *arguments)
        try:
            with _interrupt_deferred():
                return function(self.record, *arguments)
        except calls.PythonRuleError:
            assert self._raised is not None
            raise self._raised from None

    def _link(self, name: str, try_compiling: bool) -> int:
        if try_compiling:
            try:
                entry = self._entry_point(name, compiling.array_at, compiling.copy_into)
                return self._compiler.address(entry, repr(self._arrays))
            except compiling.NotCompilableError as error:
                self.obstacles[name] = str(error)
        return -self._callback(self._entry_point(name, _array_at, np.copyto))

    def _entry_point(self, name: str, array_at: Any, copy_into: Any) -> FunctionType:
        game = self._game
        scope = vars(entry_points) | {
            "SEATS": game.seats,
            "NUM_MOVES": game.num_moves,
            "OBSERVATION_SHAPE": game.observation_shape,
            "rule": game.definition[name],
            "as_array": np.asarray,
            "copy_into": copy_into,
        }
        scope |= {key: array_at(*layout) for key, layout in self._arrays.items()}
        return FunctionType(getattr(entry_points, name).__code__, scope)

    def _callback(self, entry: FunctionType) -> int:
        def guarded(state: int, number: int, out: int) -> int:
            try:
                return int(entry(state, number, out))
            except BaseException as error:  # ctypes would print it and carry on.
                self._raised = error
                return calls.FAILED

        self._callbacks.append(_CALLBACK(guarded))
        return ctypes.cast(self._callbacks[-1], ctypes.c_void_p).value or 0


def _array_at(shape: tuple[int, ...], dtype: np.dtype) -> Callable[[int], np.ndarray]:
    buffer = ctypes.c_char * (int(np.prod(shape)) * dtype.itemsize)

    @lru_cache(maxsize=4096)
    def view(address: int) -> np.ndarray:
        return np.ndarray(shape, dtype, memoryview(buffer.from_address(address)))

    return view


@contextmanager
def _interrupt_deferred() -> Iterator[None]:
    """Hold Ctrl-C until the kernel returns: raised on entering a callback, it would be lost."""
    if signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        yield
        return
    with caught(signal.SIGINT) as interrupts:
        yield
    if interrupts:
        raise KeyboardInterrupt
