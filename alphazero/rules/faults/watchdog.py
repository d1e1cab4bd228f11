"""Stop a rule that runs as Python and never returns. One thread watches all the others."""

import ctypes
import gc
import inspect
import sys
import threading
import time
import traceback
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from types import CodeType, FrameType
from typing import Any

from alphazero import interrupts
from alphazero.rules.faults.reports import Route, Stop, located

PATIENCE_SECONDS = 5.0  # Of the CPU, so that a busy machine is not taken for an endless loop.
WAITING_SECONDS = 60.0  # By the clock, for a rule that sleeps or waits.
CTRL_C_SECONDS = 1.0  # How long a rule may hold up a search that has been asked to stop.
_RULES = (
    "start", "to_move", "legal_moves", "play", "observe", "copy", "draw", "symmetries",
    "chance_outcomes", "resample", "heuristic", "random_move", "heavy_move", "appearance",
    "read_position", "write_position", "read_move", "write_move", "move_number", "score",
    "announce",
)  # fmt: skip
# A rule's first call may compile or import something, and a debugger waits for a person.
_EXCUSED = ("numba", "importlib", "bdb", "pydevd", "_pydevd")

_names: dict[CodeType, str] = {}  # Of the rules that are watched.
_own_patience: dict[CodeType, float] = {}  # By the clock, of functions that are allowed to think.
_starting = threading.Lock()
_thread: threading.Thread | None = None


@contextmanager
def watched(rules: Mapping[str, Any]) -> Iterator[None]:
    """For code that calls the bare rules. Raises RuleError if one never returns, or exits."""
    watch(rules)
    try:
        yield
    except Stop as stop:
        route = None if stop.history is None else Route.of(rules, stop.history)
        raise located("the game", "A rule", stop, route) from None
    except SystemExit as error:
        raise located("the game", "A rule", error, None) from None


def watch(rules: Mapping[str, Any]) -> None:
    """From now on, `Stop` ends any call that this package makes of these rules if it never does."""
    for name in _RULES:
        if code := _code_of(rules.get(name)):
            _names[code] = name
    _start()


def allow(function: Any, name: str, seconds: float) -> None:
    """Watch a function that is no rule, and may take `seconds` for a call."""
    if code := _code_of(function):
        _names[code], _own_patience[code] = name, seconds
    _start()


def _start() -> None:
    global _thread
    with _starting:
        if not (_thread and _thread.is_alive()):
            _thread = threading.Thread(target=_keep_watch, name="watchdog", daemon=True)
            _thread.start()


def _code_of(rule: Any) -> CodeType | None:
    """Also of a partial function, a cached one or an object that can be called."""
    rule = getattr(rule, "func", rule)
    for function in (rule, getattr(rule, "__wrapped__", None), type(rule).__call__):
        if inspect.iscode(code := getattr(function, "__code__", None)):
            return code
    return None


@dataclass
class _Suspect:
    """A call of a rule that every look has found."""

    frames: list[FrameType]  # The rule's first, then the calls in it that have lasted as long.
    cpu_at_first: float
    waited: float = 0.0  # Counted in looks, so that a machine's sleep does not add to it.


def _keep_watch() -> None:
    suspects: dict[int, _Suspect] = {}
    while True:
        time.sleep(interval := PATIENCE_SECONDS / 20)
        with _no_collection():
            suspects = _look(suspects, interval)


@contextmanager
def _no_collection() -> Iterator[None]:
    """Python 3.11 may collect garbage while it reads another thread's frame. A finalizer can then
    let that thread run on and free the frame, which crashes the process.
    """
    pauses = sys.version_info < (3, 12) and gc.isenabled()
    if pauses:
        gc.disable()
    try:
        yield
    finally:
        if pauses:
            gc.enable()


def _look(earlier: dict[int, _Suspect], interval: float) -> dict[int, _Suspect]:
    suspects = {}
    for thread, innermost in sys._current_frames().items():
        calls, suspect = _rule_calls(innermost), earlier.get(thread)
        if not calls:
            continue
        if not suspect or suspect.frames[0] is not calls[0]:
            suspects[thread] = _Suspect(calls, _cpu_seconds(thread))
            continue
        suspects[thread] = suspect
        suspect.frames = [
            old for old, new in zip(suspect.frames, calls, strict=False) if old is new
        ]
        suspect.waited += interval
        is_main = thread == threading.main_thread().ident
        if is_main and suspect.waited >= CTRL_C_SECONDS and interrupts.is_pending():
            _raise_in(thread, KeyboardInterrupt)
        elif seconds := _own_patience.get(calls[0].f_code):
            if suspect.waited > seconds:
                _stop(thread, suspect.frames, seconds)
        elif _cpu_seconds(thread) - suspect.cpu_at_first > PATIENCE_SECONDS:
            _stop(thread, suspect.frames, PATIENCE_SECONDS)
        elif suspect.waited > WAITING_SECONDS:
            _stop(thread, suspect.frames, WAITING_SECONDS)
    return suspects


def _rule_calls(innermost: FrameType) -> list[FrameType]:
    """A thread's frames from a rule inwards. Empty if it is the user who called the rule."""
    frames = [frame for frame, _ in traceback.walk_stack(innermost)][::-1]
    modules = [str(frame.f_globals.get("__name__")) for frame in frames]
    for index in range(1, len(frames)):
        if modules[index - 1].startswith("alphazero.") and frames[index].f_code in _names:
            return [] if any(m.startswith(_EXCUSED) for m in modules[index:]) else frames[index:]
    return []


def _cpu_seconds(thread: int) -> float:
    """The thread's own where it is the main one, which is sure to exist. Else the process's."""
    if sys.platform == "linux" and thread == threading.main_thread().ident:
        with suppress(OSError):  # A sandbox may have no such clocks.
            return time.clock_gettime(time.pthread_getcpuclockid(thread))
    return time.process_time()


def _stop(thread: int, frames: list[FrameType], seconds: float) -> None:
    place = f"{Path(frames[-1].f_code.co_filename).name}, line {_line_of(frames[-1])}"
    Stop.verdicts[thread] = (
        f"{_names[frames[0].f_code]} did not return within {seconds:g} seconds, "
        f"and was stopped at {place}. Look for a loop there that never ends."
    )
    _raise_in(thread, Stop)


def _line_of(frame: FrameType) -> int:
    """A loop's jump back may have no line of its own, and then takes the one before it."""
    before = (line for start, _, line in frame.f_code.co_lines() if line and start <= frame.f_lasti)
    return frame.f_lineno or [frame.f_code.co_firstlineno, *before][-1]


def _raise_in(thread: int, error: type[BaseException]) -> None:
    ctypes.pythonapi.PyThreadState_SetAsyncExc(ctypes.c_ulong(thread), ctypes.py_object(error))
