"""The highest return with which a search has reached each state, by a 64-bit key."""

import hashlib
import io
import os
import pickle
from types import FunctionType, ModuleType
from typing import Any

import numpy as np

from alphazero.answers.solving.best import ROUNDING
from alphazero.jit.kernels import entry_kernel, int64, kernel

EMPTY = 0  # No key has this value.


class Transpositions:
    def __init__(self) -> None:
        self._keys, self._gains = np.zeros(1024, np.uint64), np.zeros(1024)
        self._count = 0

    def record(self, keys: np.ndarray, gains: np.ndarray) -> np.ndarray:
        """Note these arrivals, and mark each that is the first at its state or the best so far."""
        if 2 * (self._count + len(keys)) > len(self._keys):
            self._grow(4 * (self._count + len(keys)))
        better = np.zeros(len(keys), bool)
        self._count += _record(self._keys, self._gains, keys, gains, better)
        return better

    def still_best(self, keys: np.ndarray, gains: np.ndarray) -> np.ndarray:
        """Mark the recorded arrivals that no later one has beaten."""
        best = np.zeros(len(keys))
        _look_up(self._keys, self._gains, keys, best)
        return np.asarray(gains == best)

    def _grow(self, least: int) -> None:
        keys, gains, slots = self._keys, self._gains, 1 << least.bit_length()
        self._keys, self._gains = np.zeros(slots, np.uint64), np.zeros(slots)
        _record(self._keys, self._gains, keys, gains, np.zeros(len(keys), bool))


def keys_of(rows: np.ndarray) -> np.ndarray:
    """A key for each row from `state_words`."""
    if rows.dtype == object:
        return np.array([_object_key(state) or 1 for state in rows[:, 0]], np.uint64)
    keys = np.zeros(len(rows), np.uint64)
    _hash_rows(np.ascontiguousarray(rows), keys)
    return keys


class _Describer(pickle.Pickler):
    def persistent_id(self, obj: Any) -> int | None:
        """A game's classes need not be importable."""
        return id(obj) if isinstance(obj, type | FunctionType | ModuleType) else None


def _object_key(state: Any) -> int:
    """From all that the state holds. One that will not show it is unlike every other."""
    data = io.BytesIO()
    try:
        _Describer(data).dump(state)
    except (pickle.PicklingError, TypeError, RecursionError):
        return int.from_bytes(os.urandom(8))
    return int.from_bytes(hashlib.blake2b(data.getvalue(), digest_size=8).digest())


@entry_kernel
def _hash_rows(rows: np.ndarray, keys: np.ndarray) -> None:
    for row in range(len(rows)):
        key = np.uint64(0)
        for word in range(rows.shape[1]):  # SplitMix64's mixing, once for each word.
            key = (key ^ rows[row, word]) + np.uint64(0x9E3779B97F4A7C15)
            key = (key ^ (key >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
            key = (key ^ (key >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
            key ^= key >> np.uint64(31)
        keys[row] = max(key, np.uint64(1))


@kernel
def _slot_of(table: np.ndarray, key: Any) -> int:
    mask = len(table) - 1
    slot = int64(key) & mask
    while table[slot] != key and table[slot] != EMPTY:
        slot = (slot + 1) & mask
    return slot


@entry_kernel
def _record(
    table: np.ndarray, best: np.ndarray, keys: np.ndarray, gains: np.ndarray, better: np.ndarray
) -> int:
    """Returns how many of the keys are new."""
    added = 0
    for row in range(len(keys)):
        if keys[row] != EMPTY:
            slot = _slot_of(table, keys[row])
            is_new = table[slot] == EMPTY
            if is_new or gains[row] > best[slot] + ROUNDING * abs(best[slot]):
                table[slot], best[slot], better[row] = keys[row], gains[row], True
                added += is_new
    return added


@entry_kernel
def _look_up(table: np.ndarray, best: np.ndarray, keys: np.ndarray, gains: np.ndarray) -> None:
    for row in range(len(keys)):
        gains[row] = best[_slot_of(table, keys[row])]
