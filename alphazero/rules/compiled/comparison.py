"""Make one call of a rule both compiled and as Python. The checker and spot checks both do."""

import math
import time
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from alphazero.errors import ContractError
from alphazero.jit.kernels import entry_kernel
from alphazero.rules.compiled import calls


@entry_kernel
def call_at(address: int, state: int, number: int, out: int) -> int:
    return calls.dispatch(address, state, number, out)


def load_kernel() -> None:
    """Ahead of its first use, which may be on the clock."""
    call_at.compile((call_at.typeof_pyval(0),) * 4)  # type: ignore[attr-defined]


class BothWays(NamedTuple):
    """A rule that is compiled, and the same rule as Python."""

    name: str
    record: calls.Rules
    python: Callable[[int, int, int], int]
    state_at: Callable[[int], np.ndarray]
    out_at: Callable[[int], np.ndarray] | None  # For a rule that fills an array.
    out_like: np.ndarray

    def call(self, state: int, number: int, out: int, slowest: float) -> tuple[int, bool]:
        """Does what the compiled rule does, and raises ContractError if Python differs.

        Returns the answer, and whether it was compared: not if it took over `slowest` seconds.
        """
        twin, twin_out = self.state_at(state).copy(), np.zeros_like(self.out_like)
        address, started = int(self.record[self.name]), time.perf_counter()
        answer = call_at(address, state, number, out)
        if time.perf_counter() - started > slowest:
            return answer, False
        with np.errstate(all="ignore"):
            expected = self.python(twin.ctypes.data, number, twin_out.ctypes.data)
        filled = self.out_at(out) if self.out_at else twin_out
        if self.name == "legal_moves":
            filled, twin_out = filled != 0, twin_out != 0
        if answer == expected and _same(self.state_at(state), twin) and _same(filled, twin_out):
            return answer, True
        raise ContractError(
            f"{self.name} gives another result compiled than as Python. Look for arithmetic that "
            "overflows its type, and for a global that changes: compiling freezes it."
        )

    def check(self, state: np.ndarray, number: int) -> None:
        """On a copy of the state."""
        copy, out = state.copy(), np.zeros_like(self.out_like)
        self.call(copy.ctypes.data, number, out.ctypes.data, math.inf)


def _same(first: np.ndarray, second: np.ndarray) -> bool:
    """Floats may differ by rounding, since Numba widens some that NumPy does not."""
    if first.tobytes() == second.tobytes():
        return True
    return first.dtype.kind == "f" and np.allclose(first, second, 1e-4, 1e-6, equal_nan=True)
