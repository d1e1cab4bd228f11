"""Make one call of a rule both compiled and as Python. The checker and spot checks both do."""

import ctypes
import random
import time
from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np

from alphazero.errors import ContractError
from alphazero.jit.kernels import entry_kernel
from alphazero.rules.compiled import calls

SHARE = 0.015  # Of the time, for spot checks. The trail takes a little more.
FIRST_SECONDS = 0.01  # For checking nearly every call at first, since small games end that soon.
_REMEMBERED_CALLS = 50_000
_FASTEST_GROWTH = 16  # Of the pause, from one spot check to the next.


@entry_kernel
def _call_at(address: int, state: int, number: int, out: int) -> int:
    return calls.dispatch(address, state, number, out)


def load_kernel() -> None:
    """Ahead of its first use, which may be on the clock."""
    _call_at.compile((_call_at.typeof_pyval(0),) * 4)  # type: ignore[attr-defined]


class BothWays(NamedTuple):
    """A rule that is compiled, and the same rule as Python."""

    name: str
    record: calls.Rules
    python: Callable[[int, int, int], int]
    state_at: Callable[[int], np.ndarray]
    out_at: Callable[[int], np.ndarray] | None  # For a rule that fills an array.
    out_like: np.ndarray

    def call(self, state: int, number: int, out: int) -> int:
        """Does what the compiled rule does, and raises ContractError if Python differs."""
        twin, twin_out = self.state_at(state).copy(), np.zeros_like(self.out_like)
        answer = _call_at(int(self.record[self.name]), state, number, out)
        with np.errstate(all="ignore"):
            expected = self.python(twin.ctypes.data, number, twin_out.ctypes.data)
        filled = self.out_at(out) if self.out_at else twin_out
        if self.name == "legal_moves":
            filled, twin_out = filled != 0, twin_out != 0
        if (
            answer != expected
            or not _same(self.state_at(state), twin)
            or not _same(filled, twin_out)
        ):
            raise ContractError(
                f"{self.name} gives another result compiled than as Python. Look for arithmetic "
                "that overflows its type, and for a global that changes: compiling freezes it."
            )
        return answer

    def check(self, state: np.ndarray, number: int) -> None:
        """On a copy of the state."""
        copy, out = state.copy(), np.zeros_like(self.out_like)
        self.call(copy.ctypes.data, number, out.ctypes.data)


def _same(first: np.ndarray, second: np.ndarray) -> bool:
    """Floats may differ by rounding, since Numba widens some that NumPy does not."""
    if first.tobytes() == second.tobytes():
        return True
    return first.dtype.kind == "f" and np.allclose(first, second, 1e-4, 1e-6, equal_nan=True)


class SpotChecks:
    """Compares a sample of the calls that kernels make, in a small share of the time.

    The kernel gets the compiled answer either way, so the sample's timing changes no result.
    """

    def __init__(self, record: calls.Rules, compiled: Mapping[str, BothWays], size: int) -> None:
        self._record, self._compiled, self._state_bytes = record, compiled, size
        self._seen: set[int] = set()  # Most calls of a search are replays of earlier ones.
        self._random = random.Random(0)  # So that the sample follows no rhythm of the search.
        self._pause, self._last_ended, self._paid_off_at = 1, 0.0, 0.0
        self.free_seconds = FIRST_SECONDS

    def call(self, function: int, state: int, number: int, out: int) -> tuple[int, int]:
        """The rule's answer, and after how many calls the next check is due."""
        started, name = time.perf_counter(), calls.FUNCTIONS[function]
        key = hash((function, number, ctypes.string_at(state, self._state_bytes)))
        if key in self._seen:
            answer = _call_at(int(self._record[name]), state, number, out)
        else:
            answer = self._compiled[name].call(state, number, out)
            if len(self._seen) == _REMEMBERED_CALLS:
                self._seen.clear()
            self._seen.add(key)
        return answer, self._next_pause(started)

    def _next_pause(self, started: float) -> int:
        now = time.perf_counter()
        calls_a_second = self._pause / max(started - self._last_ended, 1e-9)
        self._last_ended = now
        if self.free_seconds > 0:
            self.free_seconds -= now - started
            self._pause = 1
        else:
            self._paid_off_at = max(self._paid_off_at, started) + (now - started) / SHARE
            wanted = (self._paid_off_at - now) * calls_a_second
            pause = min(wanted, _FASTEST_GROWTH * self._pause) * (1 + self._random.random() / 4)
            self._pause = 1 + int(pause) + self._random.getrandbits(1)
        return self._pause
