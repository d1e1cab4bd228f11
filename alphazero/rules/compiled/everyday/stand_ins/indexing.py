"""Indexing an array by lists and by masks."""

import operator
from typing import Any

import numpy as np
from numba import types

from alphazero.rules.compiled.everyday.stand_ins.arrays import array
from alphazero.rules.compiled.everyday.stand_ins.teaching import (
    SCALARS,
    by_types,
    extends,
    tuple_function,
)
from alphazero.rules.compiled.everyday.table_type import TableType


@by_types
def places(mask: Any) -> Any:
    """An index that may be a truth value, or a mask with several axes."""
    if isinstance(mask, types.Boolean):
        return lambda mask: int(mask)
    if isinstance(mask, types.Array) and mask.dtype == types.boolean and mask.ndim > 1:
        return lambda mask: np.nonzero(mask)
    return lambda mask: mask


@by_types
def coordinates(target: Any, items: Any) -> Any:
    """For `target[tuple(items)]`. The target's type tells how long the tuple is."""
    if isinstance(items, types.BaseTuple):
        return lambda target, items: items
    length = target.ndim if isinstance(target, types.Array) else len(target.dtype)
    return tuple_function("target, items", "items[{n}]", length)


def _lists_places(target: Any, places: Any) -> bool:
    """As in `board[[0, 4, 8]]`. A global list may have become a tuple."""
    if not isinstance(target, types.Array):
        return False
    as_tuple = isinstance(places, types.UniTuple) and len(places) > target.ndim == 1
    return as_tuple or isinstance(places, types.List | TableType | types.RangeType)


@extends(operator.getitem)
def _get_listed(target: Any, places: Any) -> Any:
    if _lists_places(target, places):
        return lambda target, places: array([target[place] for place in places])
    return None


@extends(operator.setitem)
def _set_listed(target: Any, places: Any, value: Any) -> Any:
    def to_one(target: Any, places: Any, value: Any) -> None:
        for place in places:
            target[place] = value

    def to_each(target: Any, places: Any, value: Any) -> None:
        values = array(value)  # A copy, since it may be a view of the target.
        for index, place in enumerate(places):
            target[place] = values[index]

    if _lists_places(target, places):
        return to_one if isinstance(value, SCALARS) else to_each
    return None
