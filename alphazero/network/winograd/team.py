"""Threads that share the rows of a batch. Only compiled code gains: PyTorch's small steps would
spend longer passing Python's lock between them than working."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

import numpy as np

Result = TypeVar("Result")


class Team:
    """The caller's thread is one of them. The others end when the team is no longer in use."""

    def __init__(self, size: int) -> None:
        self.size = size
        self._others = ThreadPoolExecutor(max(size - 1, 1), "learner")

    def share(self, work: Callable[[int, slice], Result], rows: int, fewest: int) -> list[Result]:
        """Calls `work(member, its rows)`, for as many members as can each have `fewest` rows."""
        members = min(max(rows // fewest, 1), self.size)
        parts = [slice(rows * at // members, rows * (at + 1) // members) for at in range(members)]
        futures = [self._others.submit(work, at, parts[at]) for at in range(1, members)]
        return [work(0, parts[0]), *(future.result() for future in futures)]


def added(parts: Sequence[tuple[np.ndarray, np.ndarray]]) -> tuple[np.ndarray, np.ndarray]:
    """The members' gradients of a weight and a bias, summed into the first member's."""
    of_weight, of_bias = parts[0]
    for more_weight, more_bias in parts[1:]:
        of_weight += more_weight
        of_bias += more_bias
    return of_weight, of_bias
