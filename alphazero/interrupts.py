"""Signals as a request to stop, which code honours when it is safe to."""

import _thread
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager

RESEND_SECONDS = 0.1

_catching: list[list[int]] = []  # What has arrived, for each open `caught`.


def is_pending() -> bool:
    """Whether a signal has been caught, and its block has yet to end."""
    return any(_catching)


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
    _catching.append(arrived)
    try:
        yield arrived
    finally:
        _catching.pop()
        for each, handler in previous.items():
            signal.signal(each, handler)


@contextmanager
def resending_dropped_ctrl_c() -> Iterator[None]:
    """Python drops what a finaliser raises. If that is Ctrl-C, it comes again a moment later."""
    report = sys.unraisablehook

    def resend(dropped: "sys.UnraisableHookArgs") -> None:
        if dropped.exc_type is not KeyboardInterrupt:
            report(dropped)
            return
        timer = threading.Timer(RESEND_SECONDS, _thread.interrupt_main)
        timer.daemon = True
        timer.start()

    sys.unraisablehook = resend
    try:
        yield
    finally:
        sys.unraisablehook = report
