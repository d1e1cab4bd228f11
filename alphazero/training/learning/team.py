"""The learner's threads."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")


class Team:
    """The caller's thread is one of them. The others end when the team is no longer in use."""

    def __init__(self, size: int) -> None:
        self.size = size
        self._others = ThreadPoolExecutor(size - 1, "learner") if size > 1 else None

    def map(self, work: Callable[[Item], Result], items: Sequence[Item]) -> list[Result]:
        if self._others is None:
            return [work(item) for item in items]
        futures = [self._others.submit(work, item) for item in items[1:]]
        return [work(items[0]), *(future.result() for future in futures)]
