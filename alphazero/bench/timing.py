"""Measuring a rate on one core."""

import os
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager


def rate(work: Callable[[], float], seconds: float) -> float:
    """Units a second. Each call of `work` returns the units it did; the first is not timed."""
    work()
    done, started = 0.0, time.perf_counter()
    while (elapsed := time.perf_counter() - started) < seconds or not done:
        done += work()
    return done / elapsed


@contextmanager
def one_core() -> Iterator[None]:
    """Keep this thread, and those that it starts, on one core. Only Linux can."""
    if not hasattr(os, "sched_setaffinity"):
        yield
        return
    cores = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {min(cores)})
    try:
        yield
    finally:
        os.sched_setaffinity(0, cores)
