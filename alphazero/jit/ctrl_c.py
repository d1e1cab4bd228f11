"""Ctrl-C while Numba compiles or loads code waits for the end of the compiler's current step.

LLVM calls back into Python. An exception there is dropped, and may leave half-loaded code to crash.
"""

import signal
import threading
from collections.abc import Callable
from types import FrameType
from typing import Any

from numba.core import event


class CtrlCDelay(event.Listener):
    """Listens to the compiler's lock, which each step takes anew inside the one before."""

    def __init__(self) -> None:
        self._depth, self._is_pressed = 0, False
        self._handler: Callable[[int, FrameType | None], Any] = signal.default_int_handler

    def on_start(self, event: Any) -> None:
        if threading.current_thread() is not threading.main_thread():
            return
        if not self._depth:
            handler = signal.getsignal(signal.SIGINT)
            if not callable(handler):  # The signal is ignored, or is not Python's to handle.
                return
            self._handler = handler
            signal.signal(signal.SIGINT, self._note)
        self._depth += 1

    def on_end(self, event: Any) -> None:
        if threading.current_thread() is not threading.main_thread() or not self._depth:
            return
        self._depth -= 1
        if not self._depth:
            signal.signal(signal.SIGINT, self._handler)
        if self._is_pressed:
            self._is_pressed = False
            self._handler(signal.SIGINT, None)

    def _note(self, number: int, frame: FrameType | None) -> None:
        self._is_pressed = True
