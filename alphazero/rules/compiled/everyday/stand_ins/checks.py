"""Small checks and casts that the guards put round an expression. A failed check gives up."""

import ctypes
from typing import Any

import numpy as np
from llvmlite import binding, ir
from numba import types
from numba.core import cgutils
from numba.core.imputils import impl_ret_borrowed
from numba.extending import intrinsic, register_jitable

LONGEST_RANGE = 1_000_000
DEEPEST_RECURSION = 300  # Python stops at 1,000 frames, and one level may take three of them.

_DEPTH = "alphazero_recursion_depth"
_depth = ctypes.c_int64()
binding.add_symbol(_DEPTH, ctypes.addressof(_depth))


def _give_up_unless(context: Any, builder: Any, condition: Any, message: str) -> None:
    with cgutils.if_unlikely(builder, builder.not_(condition)):
        context.call_conv.return_user_exc(builder, RuntimeError, (message,))


def _depth_in(builder: Any) -> Any:
    known = builder.module.globals.get(_DEPTH)
    return known or ir.GlobalVariable(builder.module, cgutils.intp_t, _DEPTH)


@intrinsic
def descend(_typing: Any) -> Any:
    """Before a recursive call. A call that gave up leaves the depth too high, until it is reset."""

    def generate(context: Any, builder: Any, _signature: Any, _arguments: Any) -> Any:
        depth = builder.load(_depth_in(builder), typ=cgutils.intp_t)
        has_room = builder.icmp_signed("<", depth, depth.type(DEEPEST_RECURSION))
        deeper = builder.select(has_room, builder.add(depth, depth.type(1)), depth.type(0))
        builder.store(deeper, _depth_in(builder))
        _give_up_unless(context, builder, has_room, "Its recursion is very deep. Write a loop.")
        return depth

    return types.int64(), generate


@intrinsic
def ascend(_typing: Any, _depth: Any, result: Any) -> Any:
    def generate(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        builder.store(arguments[0], _depth_in(builder))
        return impl_ret_borrowed(context, builder, result, arguments[1])

    return result(types.int64, result), generate


@intrinsic
def assigned(_typing: Any, value: Any, _is_assigned: Any) -> Any:
    def generate(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        _give_up_unless(context, builder, arguments[1], "A variable has no value yet.")
        return impl_ret_borrowed(context, builder, value, arguments[0])

    return value(value, types.boolean), generate


@intrinsic
def cast(_typing: Any, value: Any, kind: Any) -> Any:
    """A number or an array as NumPy's `kind`. An array that has it already is not copied."""
    dtype, given = kind.instance_type, value.type if isinstance(value, types.Optional) else value
    if isinstance(given, types.NoneType):
        return None
    is_array = isinstance(given, types.Array)
    is_copied = is_array and given.dtype != dtype
    result = types.Array(dtype, given.ndim, "C") if is_copied else given if is_array else dtype

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        if is_copied:
            return context.compile_internal(builder, _as_type, signature, arguments)
        converted = context.cast(builder, arguments[0], given, result)
        return impl_ret_borrowed(context, builder, result, converted)

    return result(given, kind), generate


def _as_type(values: np.ndarray, kind: Any) -> np.ndarray:
    return np.ascontiguousarray(values.astype(kind))


@register_jitable
def within(values: np.ndarray, low: int, high: int) -> np.ndarray:
    for value in values.flat:
        assert low <= value <= high
    return values


@register_jitable
def finite(number: float) -> float:
    """Where Numba's `math` gives infinity or NaN, Python's raises."""
    assert np.isfinite(number)
    return number


@register_jitable(inline="always")
def short(numbers: range) -> range:
    if len(numbers) > LONGEST_RANGE:
        raise RuntimeError("It makes a very long range.")
    return numbers


@register_jitable
def keep(_value: Any) -> None:
    """A use that Numba cannot see through."""
