"""Global values in the form that compiled code can hold."""

from collections.abc import Callable, Mapping
from enum import IntEnum, IntFlag
from typing import Any

import numba

from alphazero.rules.compiled.everyday.source import is_own_function, undecorated
from alphazero.rules.compiled.everyday.tables import table_of

_MOST_IN_TUPLES = 200  # Beyond this many numbers, a table compiles sooner than tuples.


def frozen(value: Any, compile_function: Callable[[Any], Any]) -> Any:
    """What cannot be held comes back as it is, for Numba to refuse."""
    value = undecorated(value)
    if is_own_function(value):
        return compile_function(value)
    if isinstance(value, IntEnum | IntFlag):
        return int(value)
    if isinstance(value, Mapping | set | frozenset | range):
        return table_of(value) or value
    if type(value) not in (list, tuple):
        return value
    if _size(value) > _MOST_IN_TUPLES and (table := table_of(value)):
        return table
    items = tuple(frozen(item, compile_function) for item in value)
    is_record = type(value) is tuple and all(isinstance(item, int | float) for item in value)
    return items if is_record or _are_alike(items) else table_of(value) or items


def _size(value: Any) -> int:
    return sum(map(_size, value)) if type(value) in (list, tuple) else 1


def _are_alike(items: tuple[Any, ...]) -> bool:
    """Only such a tuple can be looped over, or indexed by a variable."""
    try:
        return len(set(map(numba.typeof, items))) <= 1
    except Exception:
        return False
