"""Stop a rule that runs as Python and never returns."""

import ctypes
import sys
import threading
import time
import traceback
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from types import CodeType, FrameType
from typing import Any

from alphazero.errors import UserError

PATIENCE_SECONDS = 5.0  # Of the CPU, so that a busy machine is not taken for an endless loop.
_RULES = (
    "start", "to_move", "legal_moves", "play", "observe", "copy", "draw", "symmetries",
    "chance_outcomes", "resample", "heuristic", "random_move", "heavy_move",
)  # fmt: skip
_SLOW_ONCE = ("numba", "importlib")  # A rule's first call may compile or import something.


class EndlessRuleError(UserError):
    """The message names the rule and the line."""


class _Stop(BaseException):
    """Raised inside the rule, past any `except Exception` of its own."""


@contextmanager
def watched(rules: Mapping[str, Any]) -> Iterator[None]:
    """Raises EndlessRuleError if one call of a rule in the block goes on for too long."""
    codes = {getattr(rules.get(name), "__code__", None): name for name in _RULES}
    watchdog = _Watchdog(codes)
    watchdog.start()
    try:
        yield
    except _Stop:
        raise EndlessRuleError(watchdog.verdict) from None
    finally:
        watchdog.finished.set()


class _Watchdog(threading.Thread):
    def __init__(self, rules: dict[CodeType | None, str]) -> None:
        super().__init__(daemon=True)
        self.finished, self.verdict = threading.Event(), ""
        self._rules, self._watched = rules, threading.get_ident()

    def run(self) -> None:
        stuck: list[FrameType] = []  # The calls that every look has found, the rule's first.
        since = 0.0
        while not self.finished.wait(PATIENCE_SECONDS / 20):
            calls = self._calls()
            stuck = [frame for frame in stuck if frame in calls]
            if not stuck:
                stuck, since = calls, time.process_time()
            elif time.process_time() - since > PATIENCE_SECONDS:
                self._stop(stuck)

    def _calls(self) -> list[FrameType]:
        innermost = sys._current_frames().get(self._watched)
        frames = [frame for frame, _ in traceback.walk_stack(innermost)][::-1]
        while frames and frames[0].f_code not in self._rules:
            del frames[0]
        modules = (str(frame.f_globals.get("__name__")) for frame in frames)
        return [] if any(module.startswith(_SLOW_ONCE) for module in modules) else frames

    def _stop(self, stuck: list[FrameType]) -> None:
        place = f"{Path(stuck[-1].f_code.co_filename).name}, line {stuck[-1].f_lineno}"
        self.verdict = (
            f"{self._rules[stuck[0].f_code]} did not return within {PATIENCE_SECONDS:g} seconds, "
            f"and was stopped at {place}. Look for a loop there that never ends."
        )
        thread, error = ctypes.c_ulong(self._watched), ctypes.py_object(_Stop)
        ctypes.pythonapi.PyThreadState_SetAsyncExc(thread, error)
