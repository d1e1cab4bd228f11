"""Signals as a request to stop, which code honours when it is safe to."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def caught(*signals: signal.Signals) -> Iterator[list[int]]:
    """Yields the list of those of `signals` that arrive. Only the main thread gets any."""
    arrived: list[int] = []
    if threading.current_thread() is not threading.main_thread():
        yield arrived
        return
    previous = {
        each: signal.signal(each, lambda number, _: arrived.append(number)) for each in signals
    }
    try:
        yield arrived
    finally:
        for each, handler in previous.items():
            signal.signal(each, handler)
