"""Gradient steps on a GPU, queued one behind another, with nothing read back until the last."""

import math
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import closing
from typing import TypeVar

import torch

from alphazero.training.learning.divergence import DivergedError
from alphazero.training.learning.learner import Learner
from alphazero.training.replay import Samples

AHEAD = 4  # Batches that are made ready before their step.
Item = TypeVar("Item")


def queued_steps(
    learner: Learner,
    batches: Iterable[Samples],
    progress: Callable[[int], float],
    goes_on: Callable[[], bool],
) -> list[dict[str, float]]:
    """The losses of each step. Another thread draws from `batches`, and sends them to the GPU.

    `progress` is told the step's index, and `goes_on` is asked after each step.
    """
    steps = []
    with closing(_ahead(map(learner.stage, batches))) as staged:
        for index, batch in enumerate(staged):
            steps.append(learner.queue_step(batch, progress(index)))
            if not goes_on():
                break
    numbers = torch.cat([numbers for _, numbers in steps]).cpu()
    if not math.isfinite(numbers.sum()):
        raise DivergedError
    rows = numbers.split([len(each) for _, each in steps])
    return [
        dict(zip(names, row.tolist()[:-1], strict=True))
        for (names, _), row in zip(steps, rows, strict=True)
    ]


def _ahead(items: Iterator[Item]) -> Generator[Item, None, None]:
    with ThreadPoolExecutor(1) as thread:
        coming: deque[Future[Item | None]] = deque()
        while True:
            while len(coming) <= AHEAD:
                coming.append(thread.submit(next, items, None))
            if (item := coming.popleft().result()) is None:
                return
            yield item
