"""CUDA graphs: a small network's operations take far longer to launch one by one than to run."""

from collections.abc import Callable
from typing import TypeVar

import torch

Result = TypeVar("Result")


class Recorder:
    """For one thread. Its graphs share their memory, so each may overwrite another's results."""

    def __init__(self, device: torch.device | str) -> None:
        self._stream = torch.cuda.Stream(device)
        self._first: torch.cuda.CUDAGraph | None = None  # It keeps that memory.

    def record(self, work: Callable[[], Result]) -> tuple[Callable[[], None], Result]:
        """Nothing runs yet. Returns what replays the work, and the tensors that a replay fills.

        The work must have run before, with tensors of the same sizes.
        """
        graph, pool = torch.cuda.CUDAGraph(), self._first.pool() if self._first else None
        with torch.cuda.stream(self._stream):
            graph.capture_begin(pool, capture_error_mode="thread_local")
            try:
                result = work()
            finally:
                graph.capture_end()
        self._first = self._first or graph
        return graph.replay, result
