"""The progress of work in stages: a bar for each, or in a file or a pipe a line now and then."""

import logging
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

from tqdm import tqdm
from tqdm.contrib.logging import logging_redirect_tqdm

from alphazero.answers.stages import Stages
from alphazero.frontends.terminal.arena_view import LINE_SECONDS


class StageBar(Stages):
    def __init__(self, bar: tqdm) -> None:
        self._bar, self._said = bar, time.monotonic()

    def begin(self, title: str) -> None:
        super().begin(title)
        self._bar.reset()
        self._said = time.monotonic()

    def on_progress(self, fraction: float) -> None:
        self._bar.update(fraction - self._bar.n)
        if self._bar.disable and time.monotonic() > self._said + LINE_SECONDS:
            print(f"  {fraction:.0%}", file=sys.stderr)
            self._said = time.monotonic()


@contextmanager
def stage_bar() -> Iterator[Stages]:
    tqdm.set_lock(threading.RLock())  # Its own is a semaphore, which a killed process leaks.
    layout = "{percentage:3.0f}%|{bar}| {remaining} left"
    bar = tqdm(
        total=1, bar_format=layout, disable=None, leave=False, dynamic_ncols=True, miniters=0
    )
    with bar, logging_redirect_tqdm([logging.getLogger("alphazero")]):
        yield StageBar(bar)
