"""Arrays made from lists, and lists where NumPy expects arrays."""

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


@by_types
def _has_shape(nested: Any, shape: Any) -> Any:
    def each_has(nested: Any, shape: Any) -> Any:
        for item in nested:
            if not _has_shape(item, shape[1:]):
                return False
        return len(nested) == shape[0]

    if isinstance(nested, (*SCALARS, types.Array)):
        return lambda nested, shape: _shape_of(nested) == shape
    if isinstance(nested, types.Tuple):  # Of several types, which no loop can go through.
        items = " and ".join(f"has(nested[{n}], shape[1:])" for n in range(len(nested)))
        scope = {"has": _has_shape, "__name__": __name__}
        return eval(f"lambda nested, shape: len(nested) == shape[0] and {items}", scope)
    return each_has


@by_types
def _has_empty_list(nested: Any) -> Any:
    """NumPy takes one for a list of floats, whatever it would have held."""

    def in_items(nested: Any) -> Any:
        for item in nested:
            if _has_empty_list(item):
                return True
        return len(nested) == 0

    if isinstance(nested, (*SCALARS, types.Array)):
        return lambda nested: False
    if isinstance(nested, types.Tuple) and len(nested) > 1:
        return lambda nested: _has_empty_list(nested[0]) or _has_empty_list(nested[1:])
    return in_items


@register_jitable
def _poured(nested: Any, out: np.ndarray) -> np.ndarray:
    if not _has_shape(nested, out.shape):
        raise ValueError("the rows of an array differ in length")
    _pour(nested, out.ravel(), np.int64(0))
    return out


@by_types
def array(nested: Any, dtype: Any = None) -> Any:
    if not is_absent(dtype):
        return lambda nested, dtype=None: _poured(nested, np.empty(_shape_of(nested), dtype))
    found = _element_type(nested).type
    is_float = found is np.float64

    def typed_by_items(nested: Any, dtype: Any = None) -> Any:
        made = _poured(nested, np.empty(_shape_of(nested), found))
        assert is_float or made.size or not _has_empty_list(nested)
        return made

    return typed_by_items


@by_types
def asarray(nested: Any, dtype: Any = None) -> Any:
    if isinstance(nested, types.Array):
        if is_absent(dtype):
            return lambda nested, dtype=None: nested
        return lambda nested, dtype=None: np.asarray(nested, dtype)
    return lambda nested, dtype=None: array(nested, dtype)


@by_types
def entries(nested: Any) -> Any:
    """`asarray` for a use in which the type of an empty array cannot matter."""
    if isinstance(nested, types.Array):
        return lambda nested: nested
    found = _element_type(nested).type
    return lambda nested: array(nested, found)


@by_types
def _have_rows(parts: Any, row: Any) -> Any:
    def all_have(parts: Any, row: Any) -> Any:
        for part in parts:  # noqa: SIM110
            if _shape_of(part)[1:] != row:
                return False
        return True

    if len(row) == 0 or parts == types.Tuple(()):
        return lambda parts, row: True
    if isinstance(parts, types.Tuple):
        return lambda parts, row: _have_rows(parts[:1], row) and _have_rows(parts[1:], row)
    return all_have


@by_types
def concatenate(nested: Any) -> Any:
    found = _element_type(nested).type
    is_float = found is np.float64

    def join(nested: Any) -> Any:
        assert is_float or not _has_empty_list(nested)
        flat = np.empty(_pour(nested, np.empty(0, found), np.int64(0)), found)
        _pour(nested, flat, np.int64(0))
        row = _shape_of(nested[0])[1:]
        assert _have_rows(nested, row)
        return flat.reshape((-1,) + row)  # noqa: RUF005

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
def contiguous(values: Any, as_view: Any) -> Any:
    """Numba reshapes no other array. Where NumPy may give a view, a copy does not always do."""

    def in_order(values: Any, as_view: Any) -> Any:
        if as_view and not values.flags.c_contiguous:
            raise ValueError("It reshapes a part of an array that changes. Reshape a copy.")
        return np.ascontiguousarray(values)

    return in_order if values.layout != "C" else lambda values, as_view: values


@register_jitable
def overwrite(target: np.ndarray, values: np.ndarray) -> np.ndarray:
    """For `+=`. A slice assignment takes Numba seconds to compile."""
    assert target.shape == values.shape
    for index in np.ndindex(target.shape):
        target[index] = values[index]
    return target


@by_types
def as_lists(values: Any) -> Any:
    if values.ndim > 1:
        return lambda values: [as_lists(row) for row in values]
    return lambda values: [widened(value) for value in values]


@by_types
def dot(first: Any, second: Any) -> Any:
    """Numba's takes only floats, and needs SciPy."""

    def multiply(first: Any, second: Any) -> Any:
        left, right = asarray(first), asarray(second)
        assert left.shape[-1] == right.shape[0]
        return _dot(left, right)

    return multiply


@by_types
def _dot(first: Any, second: Any) -> Any:
    last = first.ndim - 1
    if second.ndim > 2:
        return None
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


for _function in (
    np.sum,
    np.prod,
    np.min,
    np.max,
    np.mean,
    np.argmin,
    np.argmax,
    np.sort,
    np.cumsum,
    np.unique,
    np.bincount,
    np.flatnonzero,
):
    _take_lists(_function)
