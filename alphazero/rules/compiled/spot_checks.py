"""Replay a sample of the calls that kernels make as Python, in a small share of the time.

The kernel gets the compiled answer either way, so the sample's timing changes no result.
"""

import random
import time
from collections.abc import Callable, Mapping
from functools import partial

import numpy as np

from alphazero.rules.compiled import calls
from alphazero.rules.compiled.comparison import BothWays, call_at, load_kernel

SHARE = 0.01  # Of the time. The caches that a check leaves cold cost a little more.
FIRST_SECONDS = 0.02  # For checking every new call at first, since a small search ends that soon.
_SLOWDOWN = 300  # Of Python against compiled code, to be on the safe side.
_LONGEST_SECONDS = 0.3  # That one call may be expected to take as Python.
_PATIENCE_SECONDS = 1e-5  # For a kernel to look for a new call.
_WORD_SECONDS, _EXTRA_WORDS = 2e-9, 4  # What it takes a kernel to see whether a call is new.
_FASTEST_GROWTH = 16  # Of the pause, from one check to the next.


class SpotChecks:
    """One game's, which all its searches share."""

    def __init__(self, compiled: Mapping[str, BothWays]) -> None:
        self.free_seconds = FIRST_SECONDS
        self._compiled = compiled
        self._checked = np.zeros(calls.CHECKED_CALLS, np.int64)
        self._random = random.Random(0)  # So that the sample follows no rhythm of the search.
        self._born = self._last_ended = self._paid_off_at = time.perf_counter()
        self._pause = 1  # In calls.

    def attach(self, rules: calls.Rules) -> Callable[[int, int, int], int]:
        """Make kernels that get this record ask for checks, as long as the result is kept."""
        if self._compiled:
            load_kernel()
        callback = partial(self._check, rules)
        rules["spot_check"], rules["checked"] = id(callback), self._checked.ctypes.data
        rules["countdown"], rules["patience"] = (
            self._pause,
            _PATIENCE_SECONDS / _look_seconds(rules),
        )
        return callback

    def _check(self, rules: calls.Rules, state: int, number: int, out: int) -> int:
        started, looks = time.perf_counter(), 1 - int(rules["countdown"])
        name, digest = calls.FUNCTIONS[rules["last_call"] % calls.CALL_KINDS], int(rules["digest"])
        if self._checked[digest % calls.CHECKED_CALLS] == digest:
            answer = call_at(int(rules[name]), state, number, out)
        else:
            affordable = min(FIRST_SECONDS + SHARE * (started - self._born), _LONGEST_SECONDS)
            answer, compared = self._compiled[name].call(state, number, out, affordable / _SLOWDOWN)
            if compared:
                self._checked[digest % calls.CHECKED_CALLS] = digest
        rules["countdown"] = self._next_pause(started, looks, looks * _look_seconds(rules))
        return answer

    def _next_pause(self, started: float, looks: int, look_seconds: float) -> int:
        """As many calls as will take the time in which this check is its share."""
        calls_a_second = (self._pause + looks) / max(started - self._last_ended, 1e-9)
        self._last_ended = now = time.perf_counter()
        cost = now - started + look_seconds
        if self.free_seconds > 0:
            self.free_seconds, self._pause = self.free_seconds - cost, 1
        else:
            self._paid_off_at = max(self._paid_off_at, started) + cost / SHARE
            pause = min((self._paid_off_at - now) * calls_a_second, _FASTEST_GROWTH * self._pause)
            self._pause = 1 + int(pause * (1 + self._random.random() / 4))
        return self._pause


def _look_seconds(rules: calls.Rules) -> float:
    return _WORD_SECONDS * (int(rules["mark_offset"]) // 8 + _EXTRA_WORDS)
