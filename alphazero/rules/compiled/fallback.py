"""A call that compiled code gives up is made again as Python, which has the last word.

Python then gives the answer that 64 bits could not hold, or raises the rule's real exception.
"""

import logging
from collections.abc import Callable

import numpy as np

from alphazero.rules.compiled.calls import LINK, Rules
from alphazero.rules.compiled.compiling import MachineCode

log = logging.getLogger("alphazero")

CALLS_BEFORE_A_NOTE = 1000
MOST_CALLS = 50_000  # Numba never frees what a call had allocated when it gave up.


class CompiledRule:
    """Puts a compiled rule into the record of rules, and keeps all that it points to alive."""

    def __init__(self, record: Rules, name: str, code: MachineCode) -> None:
        self._record, self._name, self._code, self._calls = record, name, code, 0
        self._link = np.array([(code.address, 0, 0, 0)], LINK)
        record[name] = self._link.ctypes.data

    def fall_back_on(self, python: Callable[[int, int, int], int], state_bytes: int) -> None:
        """Without this, the compiled code's own exceptions pass up."""

        def take_over(state: int, number: int, out: int, cause: object = "") -> int:
            answer = python(state, number, out)
            self._calls += 1
            if self._calls == CALLS_BEFORE_A_NOTE:
                log.warning(f"The rule {self._name} often has to run slowly as Python. {cause}")
            if self._calls == MOST_CALLS:
                self._record[self._name] = -id(python)
            return answer

        self._take_over = take_over
        self._spare = np.zeros(state_bytes if self._code.changes_state else 0, np.uint8)
        self._link[0] = self._code.address, id(take_over), self._spare.ctypes.data, len(self._spare)
