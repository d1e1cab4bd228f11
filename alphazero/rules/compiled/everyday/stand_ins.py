"""Compiled stand-ins for the functions of Python and NumPy that Numba lacks, or has in part.

One that is marked `by_types` gets the types of its arguments, and returns the code for them.
"""

import operator
from typing import Any

import numpy as np
from numba import types
from numba.core.imputils import impl_ret_borrowed
from numba.extending import intrinsic, overload, register_jitable
from numba.np.numpy_support import as_dtype

from alphazero.rules.compiled.everyday.table_type import TableType

_OPTIONS = {"strict": False, "jit_options": {"boundscheck": True}}
_SCALARS = (types.Number, types.Boolean)


def by_types(choose: Any) -> Any:
    def stand_in(*_arguments: Any, **_named: Any) -> Any:
        raise NotImplementedError("only compiled code calls this")

    stand_in.__name__ = stand_in.__qualname__ = choose.__name__
    overload(stand_in, **_OPTIONS)(choose)
    return stand_in


def _is_absent(kind: Any) -> bool:
    return kind is None or isinstance(kind, types.NoneType | types.Omitted)


def _element_type(kind: Any) -> np.dtype:
    if isinstance(kind, _SCALARS):
        return np.dtype(as_dtype(types.unliteral(kind)))
    inner = kind.types if isinstance(kind, types.BaseTuple) else [kind.iterator_type.yield_type]
    return np.result_type(*map(_element_type, inner))


@by_types
def _shape_of(nested: Any) -> Any:
    if isinstance(nested, _SCALARS):
        return lambda nested: ()
    if isinstance(nested, types.Array):
        return lambda nested: nested.shape
    first = nested[0] if isinstance(nested, types.BaseTuple) else nested.iterator_type.yield_type
    if isinstance(first, _SCALARS):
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
    return number if isinstance(nested, _SCALARS) else items


@register_jitable
def _poured(nested: Any, out: np.ndarray) -> np.ndarray:
    if _pour(nested, out.ravel(), np.int64(0)) != out.size:
        raise ValueError("the rows of an array differ in length")
    return out


@by_types
def array(nested: Any, dtype: Any = None) -> Any:
    if not _is_absent(dtype):
        return lambda nested, dtype=None: _poured(nested, np.empty(_shape_of(nested), dtype))
    found = _element_type(nested).type
    return lambda nested, dtype=None: _poured(nested, np.empty(_shape_of(nested), found))


@by_types
def asarray(nested: Any, dtype: Any = None) -> Any:
    if isinstance(nested, types.Array):
        if _is_absent(dtype):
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


@register_jitable
def any_along(values: np.ndarray, axis: int) -> np.ndarray:
    return np.sum(values != 0, axis=axis % values.ndim) > 0


@register_jitable
def all_along(values: np.ndarray, axis: int) -> np.ndarray:
    return np.sum(values == 0, axis=axis % values.ndim) == 0


@by_types
def as_tuple(items: Any) -> Any:
    """A tuple's length is a part of its type, so any other sequence becomes a list."""
    return (
        (lambda items: items) if isinstance(items, types.BaseTuple) else lambda items: list(items)
    )


@by_types
def loopable(items: Any) -> Any:
    """For a tuple that is written out: as a list, its items get one type."""
    if not isinstance(items, types.Tuple):
        return lambda items: items
    return eval(f"lambda items: [{', '.join(f'items[{n}]' for n in range(len(items)))}]")


@register_jitable
def backwards(items: Any) -> Any:
    return list(items)[::-1]


@register_jitable
def ranked(keyed: Any, reverse: bool) -> Any:
    """The items of (key, item) pairs, in the stable order of their keys."""
    for last in range(1, len(keyed)):
        for place in range(last, 0, -1):
            earlier, later = keyed[place - 1], keyed[place]
            if not (later[0] > earlier[0] if reverse else later[0] < earlier[0]):
                break
            keyed[place - 1], keyed[place] = later, earlier
    return [pair[1] for pair in keyed]


@register_jitable
def first_or(items: Any, default: Any) -> Any:
    return items[0] if len(items) else default


@by_types
def present(value: Any) -> Any:
    """A value that might have been None, where None would be an error."""
    if not isinstance(value, types.Optional):
        return lambda value: value
    return lambda value: _unwrap(value)


@intrinsic
def _unwrap(_typing: Any, value: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return impl_ret_borrowed(context, builder, signature.return_type, arguments[0])

    return value.type(value.type), generate  # The cast of the argument raises on None.


@by_types
def equal(first: Any, second: Any) -> Any:
    """`==`, where either side may be None."""

    def compare(first: Any, second: Any) -> Any:
        if first is None or second is None:
            return first is None and second is None
        return present(first) == present(second)

    optional = any(isinstance(kind, types.Optional | types.NoneType) for kind in (first, second))
    return compare if optional else lambda first, second: first == second


@register_jitable
def unequal(first: Any, second: Any) -> Any:
    return np.logical_not(equal(first, second))


def _lists_places(target: Any, places: Any) -> bool:
    """As in `board[[0, 4, 8]]`. A global list may have become a tuple."""
    if not isinstance(target, types.Array):
        return False
    as_tuple = isinstance(places, types.UniTuple) and len(places) > target.ndim == 1
    return as_tuple or isinstance(places, types.List | TableType | types.RangeType)


@overload(operator.getitem, **_OPTIONS)
def _get_listed(target: Any, places: Any) -> Any:
    if _lists_places(target, places):
        return lambda target, places: array([target[place] for place in places])
    return None


@overload(operator.setitem, **_OPTIONS)
def _set_listed(target: Any, places: Any, value: Any) -> Any:
    def to_one(target: Any, places: Any, value: Any) -> None:
        for place in places:
            target[place] = value

    def to_each(target: Any, places: Any, value: Any) -> None:
        values = array(value)  # A copy, since it may be a view of the target.
        for index, place in enumerate(places):
            target[place] = values[index]

    if _lists_places(target, places):
        return to_one if isinstance(value, _SCALARS) else to_each
    return None
