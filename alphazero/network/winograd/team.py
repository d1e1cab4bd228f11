"""Threads that share the rows of a batch. Only compiled code gains: PyTorch's small steps would
spend longer passing Python's lock between them than working."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

Result = TypeVar("Result")


def even_parts(rows: range, count: int) -> list[range]:
    return [rows[len(rows) * at // count : len(rows) * (at + 1) // count] for at in range(count)]


class Team:
    """The caller's thread is one of them. The others end when the team is no longer in use."""

    def __init__(self, size: int) -> None:
        self.size = size
        self._others = ThreadPoolExecutor(max(size - 1, 1), "learner")

    def share(self, work: Callable[[int, range], Result], rows: int, fewest: int) -> list[Result]:
        """Calls `work(member, its rows)`, for as many members as can each have `fewest` rows."""
        members = min(max(rows // fewest, 1), self.size)
        parts = even_parts(range(rows), members)
        futures = [self._others.submit(work, at, parts[at]) for at in range(1, members)]
        return [work(0, parts[0]), *(future.result() for future in futures)]
