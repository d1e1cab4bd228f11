"""Measuring rates side by side."""

import os
import sys
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager

Work = Callable[[], float]  # Each call returns the units that it did.

TURN_SECONDS = 0.1


def rates(works: Mapping[str, Work], seconds: float) -> dict[str, float]:
    """Units a second, over `seconds` each, after a first call that is not timed.

    The works take short turns, so that a machine whose speed drifts slows all of them alike.
    """
    done, spent = dict.fromkeys(works, 0.0), dict.fromkeys(works, 0.0)
    for work in works.values():
        work()
    while min(spent.values()) < seconds:
        name, started = min(spent, key=spent.__getitem__), time.perf_counter()
        done[name] += works[name]()
        while time.perf_counter() - started < min(TURN_SECONDS, seconds):
            done[name] += works[name]()
        spent[name] += time.perf_counter() - started
    return {name: done[name] / spent[name] for name in works}


@contextmanager
def one_core() -> Iterator[None]:
    """Keep this thread, and those that it starts, on one core. Only Linux can."""
    if sys.platform != "linux":
        yield
        return
    cores = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {min(cores)})
    try:
        yield
    finally:
        os.sched_setaffinity(0, cores)
