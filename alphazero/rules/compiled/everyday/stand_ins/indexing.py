"""Indexing an array by lists, by masks and through `.flat`, where Numba checks too little."""

from typing import Any

import numpy as np
from numba import types
from numba.extending import register_jitable

from alphazero.rules.compiled.everyday.stand_ins.arrays import entries
from alphazero.rules.compiled.everyday.stand_ins.teaching import by_types, tuple_function


@by_types
def coordinates(target: Any, items: Any) -> Any:
    """For `target[tuple(items)]`. The target's type tells how long the tuple is."""
    if isinstance(items, types.BaseTuple):
        return lambda target, items: items
    length = target.ndim if isinstance(target, types.Array) else len(target.dtype)
    as_tuple = register_jitable(tuple_function("items", "items[{n}]", length))

    def all_of_them(target: Any, items: Any) -> Any:
        assert len(items) == length
        return as_tuple(items)

    return all_of_them


@register_jitable
def flat_place(target: np.ndarray, index: int) -> Any:
    return np.unravel_index(int(index) + target.size * (index < 0), target.shape)


@register_jitable
def picked(target: np.ndarray, parts: Any) -> Any:
    return target[_checked(parts, target.shape)]


@register_jitable
def put(value: Any, target: np.ndarray, parts: Any) -> None:
    target[_checked(parts, target.shape)] = value


@by_types
def _checked(parts: Any, shape: Any) -> Any:
    """The index with its lists and masks as arrays of places, all of them inside the shape."""

    def mask(parts: Any, shape: Any) -> Any:
        assert parts[0].shape == own_axes(shape)
        return np.nonzero(parts[0]) + _checked(parts[1:], later_axes(shape))

    def places(parts: Any, shape: Any) -> Any:
        for place in parts[0].flat:
            assert -shape[0] <= place < shape[0]
        return (parts[0].astype(np.int64),) + _checked(parts[1:], shape[1:])  # noqa: RUF005

    def number(parts: Any, shape: Any) -> Any:
        assert -shape[0] <= parts[0] < shape[0]
        return (np.int64(parts[0]),) + _checked(parts[1:], shape[1:])  # noqa: RUF005

    if len(parts) == 0:
        return lambda parts, shape: ()
    first = parts[0]
    if isinstance(first, types.SliceType):
        return lambda parts, shape: parts[:1] + _checked(parts[1:], shape[1:])
    if isinstance(first, types.Integer):
        return number
    if not isinstance(first, types.Array):
        return lambda parts, shape: _checked((entries(parts[0]),) + parts[1:], shape)  # noqa: RUF005
    if first.dtype != types.boolean:
        return places
    axes = first.ndim
    own_axes = register_jitable(tuple_function("shape", "shape[{n}]", axes))
    later_axes = register_jitable(
        tuple_function("shape", f"shape[{axes} + {{n}}]", len(shape) - axes)
    )
    return mask
