"""NumPy's functions that work along an axis, or that change a shape."""

from typing import Any

import numpy as np
from numba import types
from numba.extending import register_jitable
from numpy.lib.stride_tricks import as_strided

from alphazero.rules.compiled.everyday.stand_ins.arrays import array
from alphazero.rules.compiled.everyday.stand_ins.teaching import by_types, extends, tuple_function


@register_jitable
def any_along(values: np.ndarray, axis: int) -> np.ndarray:
    return np.sum(values != 0, axis=axis % values.ndim) > 0


@register_jitable
def all_along(values: np.ndarray, axis: int) -> np.ndarray:
    return np.sum(values == 0, axis=axis % values.ndim) == 0


@register_jitable
def extreme_along(values: np.ndarray, axis: int, largest: bool) -> np.ndarray:
    layers = np.moveaxis(values, axis, 0)
    best = layers[0].copy()
    for layer in layers:
        best = np.maximum(best, layer) if largest else np.minimum(best, layer)
    return best


@by_types
def mean_along(values: Any, axis: Any) -> Any:
    """NumPy adds whole numbers as floats, so that they do not overflow."""
    kind = np.float32 if values.dtype == types.float32 else np.float64
    return lambda values, axis: values.astype(kind).sum(axis % values.ndim) / values.shape[axis]


@register_jitable
def diagonal(values: np.ndarray, offset: int) -> np.ndarray:
    """A view, as in NumPy. Numba's is a copy."""
    corner = values[max(-int(offset), 0) :, max(int(offset), 0) :]
    rows, columns = corner.shape
    return as_strided(corner, (min(rows, columns),), (corner.strides[0] + corner.strides[1],))


@by_types
def diag(values: Any, offset: Any) -> Any:
    if values.ndim == 2:
        return lambda values, offset: diagonal(values, offset)
    return lambda values, offset: np.diag(values, offset)


@register_jitable
def flip(values: np.ndarray, axis: int) -> np.ndarray:
    return np.swapaxes(np.swapaxes(values, 0, axis)[::-1], 0, axis)


@by_types
def roll(values: Any, shift: Any, axis: Any) -> Any:
    def one(values: Any, shift: Any, axis: Any) -> Any:
        out = np.empty(values.shape, values.dtype)
        old, new = np.swapaxes(values, 0, axis), np.swapaxes(out, 0, axis)
        for index in range(len(old)):
            new[(index + shift) % len(old)] = old[index]
        return out

    def several(values: Any, shift: Any, axis: Any) -> Any:
        out = values.copy()
        for index, each in enumerate(array(axis)):
            out = roll(out, array(shift)[index], each)
        return out

    return one if isinstance(axis, types.Integer) else several


@by_types
def pad(values: Any, width: Any, fill: Any) -> Any:
    """By one width on every side."""
    larger = register_jitable(tuple_function("index, by", "index[{n}] + by", values.ndim))

    def padded(values: Any, width: Any, fill: Any) -> Any:
        out = np.full(larger(values.shape, 2 * width), fill, values.dtype)
        for index in np.ndindex(values.shape):
            out[larger(index, width)] = values[index]
        return out

    return padded if isinstance(width, types.Integer) else None


@by_types
def tile(values: Any, times: Any) -> Any:
    if isinstance(times, types.Integer):
        return lambda values, times: tile(values, (times,))
    spare = (1,) * max(len(times) - values.ndim, 0), (1,) * max(values.ndim - len(times), 0)
    (more_axes, more_times), count = spare, max(len(times), values.ndim)
    product = register_jitable(tuple_function("a, b", "a[{n}] * b[{n}]", count))
    rest = register_jitable(tuple_function("a, b", "a[{n}] % b[{n}]", count))

    def tiled(values: Any, times: Any) -> Any:
        one = values.copy().reshape(more_axes + values.shape)
        out = np.empty(product(one.shape, more_times + times), values.dtype)
        for index in np.ndindex(out.shape):
            out[index] = one[rest(index, one.shape)]
        return out

    return tiled


@register_jitable
def unique_with_counts(values: np.ndarray) -> Any:
    distinct = np.unique(values)
    return distinct, np.array([(values == each).sum() for each in distinct])


@register_jitable
def _coordinate(index: int, shape: Any, axis: int) -> int:
    for later in range(axis + 1, len(shape)):
        index //= shape[later]
    assert index >= 0 and (axis > 0 or index < shape[0])
    return index % shape[axis]


@extends(np.unravel_index)
def _unravel_index(index: Any, shape: Any) -> Any:
    if not isinstance(index, types.Integer):
        return None
    return tuple_function("index, shape", "at(index, shape, {n})", len(shape), at=_coordinate)
