"""Values that may be None."""

from typing import Any

import numpy as np
from numba import types
from numba.core.imputils import impl_ret_borrowed
from numba.extending import intrinsic, register_jitable

from alphazero.rules.compiled.everyday.stand_ins.teaching import by_types


@by_types
def present(value: Any) -> Any:
    """A value that might have been None, where None would be an error."""
    if isinstance(value, types.NoneType):
        return None  # Numba asks again once it has seen what else the variable holds.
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

    if all(isinstance(kind, types.BaseTuple) for kind in (first, second)) and len(first) > 0:
        return lambda first, second: equal(first[0], second[0]) and equal(first[1:], second[1:])
    if any(isinstance(kind, types.NoneType) for kind in (first, second)):
        return lambda first, second: first is None and second is None
    optional = any(isinstance(kind, types.Optional) for kind in (first, second))
    return compare if optional else lambda first, second: first == second


@register_jitable
def unequal(first: Any, second: Any) -> Any:
    return np.logical_not(equal(first, second))


@by_types
def or_else(value: Any, default: Any) -> Any:
    """`value or default`"""
    return lambda value, default: default if value is None else present(value) or default


@by_types
def truth(value: Any) -> Any:
    if isinstance(value, types.Optional):
        return lambda value: False if value is None else bool(present(value))
    return lambda value: bool(value)
