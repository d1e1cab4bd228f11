"""Arrays made from lists, and lists where NumPy expects arrays."""

import operator
from typing import Any

import numpy as np
from numba import types
from numba.extending import register_jitable
from numba.np.numpy_support import as_dtype

from alphazero.rules.compiled.everyday.stand_ins.sequences import widened
from alphazero.rules.compiled.everyday.stand_ins.teaching import (
    SCALARS,
    by_types,
    extends,
    is_absent,
)
from alphazero.rules.compiled.everyday.table_type import SEQUENCES


def _element_type(kind: Any) -> np.dtype:
    if isinstance(kind, SCALARS):
        return np.dtype(as_dtype(types.unliteral(kind)))
    inner = kind.types if isinstance(kind, types.BaseTuple) else [kind.iterator_type.yield_type]
    return np.result_type(*map(_element_type, inner))


@by_types
def _shape_of(nested: Any) -> Any:
    if isinstance(nested, SCALARS):
        return lambda nested: ()
    if isinstance(nested, types.Array):
        return lambda nested: nested.shape
    first = nested[0] if isinstance(nested, types.BaseTuple) else nested.iterator_type.yield_type
    if isinstance(first, SCALARS):
        return lambda nested: (len(nested),)
    return lambda nested: (len(nested),) + _shape_of(nested[0])  # noqa: RUF005


@by_types
def _pour(nested: Any, flat: Any, at: Any) -> Any:
    """Write its numbers into `flat` as far as they fit. Returns the place after the last."""

    def number(nested: Any, flat: Any, at: Any) -> Any:
        if at < len(flat):
            flat[at] = nested
        return at + 1

    def array(nested: Any, flat: Any, at: Any) -> Any:
        for item in nested.flat:
            if at < len(flat):
                flat[at] = item
            at += 1
        return at

    def items(nested: Any, flat: Any, at: Any) -> Any:
        for item in nested:
            at = _pour(item, flat, at)
        return at

    if isinstance(nested, types.Tuple):  # Of several types, which no loop can go through.
        return lambda nested, flat, at: _pour(nested[1:], flat, _pour(nested[0], flat, at))
    if isinstance(nested, types.Array):
        return array
    return number if isinstance(nested, SCALARS) else items


@register_jitable
def _poured(nested: Any, out: np.ndarray) -> np.ndarray:
    if _pour(nested, out.ravel(), np.int64(0)) != out.size:
        raise ValueError("the rows of an array differ in length")
    return out


@by_types
def array(nested: Any, dtype: Any = None) -> Any:
    if not is_absent(dtype):
        return lambda nested, dtype=None: _poured(nested, np.empty(_shape_of(nested), dtype))
    found = _element_type(nested).type
    return lambda nested, dtype=None: _poured(nested, np.empty(_shape_of(nested), found))


@by_types
def asarray(nested: Any, dtype: Any = None) -> Any:
    if isinstance(nested, types.Array):
        if is_absent(dtype):
            return lambda nested, dtype=None: nested
        return lambda nested, dtype=None: np.asarray(nested, dtype)
    return lambda nested, dtype=None: array(nested, dtype)


@by_types
def concatenate(nested: Any) -> Any:
    found = _element_type(nested).type

    def join(nested: Any) -> Any:
        flat = np.empty(_pour(nested, np.empty(0, found), np.int64(0)), found)
        return _poured(nested, flat).reshape((-1,) + _shape_of(nested[0])[1:])  # noqa: RUF005

    return join


@by_types
def side_by_side(nested: Any) -> Any:
    """`np.hstack`, whose rows may be lists."""
    if isinstance(nested, types.BaseTuple) and all(isinstance(k, types.Array) for k in nested):
        return lambda nested: np.hstack(nested)
    return lambda nested: _joined_columns(nested, _shape_of(nested[0]))


@by_types
def _joined_columns(nested: Any, shape: Any) -> Any:
    if len(shape) > 1:
        return lambda nested, shape: concatenate([each.T for each in nested]).T
    return lambda nested, shape: concatenate(nested)


@by_types
def contiguous(values: Any) -> Any:
    """Numba reshapes no other array. One that lies in order anyway is not copied."""
    if isinstance(values, types.Array) and values.layout != "C":
        return lambda values: np.ascontiguousarray(values)
    return lambda values: values


@by_types
def as_lists(values: Any) -> Any:
    if values.ndim > 1:
        return lambda values: [as_lists(row) for row in values]
    return lambda values: [widened(value) for value in values]


@by_types
def dot(first: Any, second: Any) -> Any:
    """Numba's takes only floats, and needs SciPy."""
    return lambda first, second: _dot(asarray(first), asarray(second))


@by_types
def _dot(first: Any, second: Any) -> Any:
    last = first.ndim - 1
    if second.ndim == 2:
        return lambda first, second: (np.expand_dims(first, last + 1) * second).sum(axis=last)
    if last:
        return lambda first, second: (first * second).sum(axis=last)
    return lambda first, second: (first * second).sum()


@extends(abs)
def _abs(values: Any) -> Any:
    return (lambda values: np.abs(values)) if isinstance(values, types.Array) else None


def _take_lists(function: Any) -> None:
    @extends(function)
    def choose(items: Any) -> Any:
        return (lambda items: function(array(items))) if isinstance(items, SEQUENCES) else None


def _mix_with_lists(operation: Any) -> None:
    @extends(operation)
    def choose(first: Any, second: Any) -> Any:
        for one, other in ((first, second), (second, first)):
            if isinstance(one, types.Array) and isinstance(other, SEQUENCES):
                return lambda first, second: operation(asarray(first), asarray(second))
        return None


for _function in (
    np.sum,
    np.prod,
    np.min,
    np.max,
    np.mean,
    np.argmin,
    np.argmax,
    np.argsort,
    np.sort,
    np.cumsum,
    np.unique,
    np.bincount,
    np.flatnonzero,
):
    _take_lists(_function)
for _operation in (operator.eq, operator.ne, operator.add, operator.sub, operator.mul):
    _mix_with_lists(_operation)
