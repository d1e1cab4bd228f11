"""For kernels: a row of a table as one value, which stays in the CPU's vector registers.

An array of uint16 holds float16, which Numba has no type for.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, overload, register_model

from alphazero.jit.pointers import POINTER
from alphazero.network.tables.layout import WIDTH

Vector = Any  # WIDTH float32.
BLOCK = 16
_FLOATS = ir.VectorType(ir.FloatType(), WIDTH)
_FIRST_LANE = ir.VectorType(ir.IntType(32), WIDTH)(None)


class _VectorType(types.Type):
    def __init__(self) -> None:
        super().__init__("Vector")


_VECTOR = _VectorType()
register_model(_VectorType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _FLOATS))


def _data(context: Any, builder: Any, kind: Any, array: Any) -> Any:
    data = context.make_array(kind)(context, builder, array).data
    return builder.inttoptr(builder.ptrtoint(data, cgutils.intp_t), POINTER)


def _place(context: Any, builder: Any, signature: Any, arguments: Any) -> tuple[Any, Any]:
    """The address of an array's entry, counted as if it were flat, and the entry's type."""
    array, index = signature.args[:2]
    kind = ir.HalfType() if array.dtype == types.uint16 else ir.FloatType()
    first = _data(context, builder, array, arguments[0])
    steps = context.cast(builder, arguments[1], index, types.int64)
    return builder.gep(first, [steps], source_etype=kind), kind


@intrinsic
def load(_typing: Any, array: Any, index: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        place, kind = _place(context, builder, signature, arguments)
        return builder.fpext(builder.load(place, align=2, typ=ir.VectorType(kind, WIDTH)), _FLOATS)

    return _VECTOR(array, index), generate


@intrinsic
def load_one(_typing: Any, array: Any, index: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        place, kind = _place(context, builder, signature, arguments)
        return builder.fpext(builder.load(place, typ=kind), ir.FloatType())

    return types.float32(array, index), generate


@intrinsic
def store(_typing: Any, array: Any, index: Any, _vector: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        place, kind = _place(context, builder, signature, arguments)
        builder.store(builder.fptrunc(arguments[2], ir.VectorType(kind, WIDTH)), place, align=2)

    return types.void(array, index, _VECTOR), generate


@intrinsic
def spread(_typing: Any, _number: Any) -> Any:
    def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        first = builder.insert_element(_FLOATS(None), arguments[0], cgutils.int32_t(0))
        return builder.shuffle_vector(first, first, _FIRST_LANE)

    return _VECTOR(types.float32), generate


@intrinsic
def total(_typing: Any, _vector: Any) -> Any:
    def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        kind = ir.FunctionType(ir.FloatType(), [ir.FloatType(), _FLOATS])
        name = f"llvm.vector.reduce.fadd.v{WIDTH}f32"
        function = cgutils.get_or_insert_function(builder.module, kind, name)
        return builder.call(function, [ir.FloatType()(-0.0), arguments[0]], fastmath=["reassoc"])

    return types.float32(_VECTOR), generate


@intrinsic
def differences(_typing: Any, _first: Any, _second: Any) -> Any:
    """A bit for each place at which they differ."""

    def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        bits = builder.bitcast(builder.fcmp_unordered("!=", *arguments), ir.IntType(WIDTH))
        return builder.zext(bits, ir.IntType(64))

    return types.int64(_VECTOR, _VECTOR), generate


@intrinsic
def add_multiple(_typing: Any, sums: Any, terms: Any, _factor: Any) -> Any:
    """sums += factor * terms, for two arrays of BLOCK uint32."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        kind = ir.VectorType(cgutils.int32_t, BLOCK)
        target, source = (
            _data(context, builder, array, value)
            for array, value in zip(signature.args[:2], arguments, strict=False)
        )
        first = builder.insert_element(kind(None), arguments[2], cgutils.int32_t(0))
        factors = builder.shuffle_vector(first, first, kind(None))
        product = builder.mul(builder.load(source, align=4, typ=kind), factors)
        added = builder.add(builder.load(target, align=4, typ=kind), product)
        builder.store(added, target, align=4)

    return types.void(sums, terms, types.int32), generate


def _by_place(emit: Callable[[Any, Any, Any], Any]) -> Any:
    def define(_typing: Any, _first: Any, _second: Any) -> Any:
        return _VECTOR(_VECTOR, _VECTOR), lambda _, builder, __, pair: emit(builder, *pair)

    return intrinsic(define)


larger = _by_place(lambda builder, a, b: builder.select(builder.fcmp_ordered(">", a, b), a, b))
smaller = _by_place(lambda builder, a, b: builder.select(builder.fcmp_ordered("<", a, b), a, b))
at_least = _by_place(lambda builder, a, b: builder.uitofp(builder.fcmp_ordered(">=", a, b), a.type))


def _teach(sign: Any, instruction: str) -> None:
    apply = _by_place(lambda builder, a, b: getattr(builder, instruction)(a, b, flags=["contract"]))
    overload(sign, jit_options={"forceinline": True})(
        lambda a, b: (lambda a, b: apply(a, b)) if a == b == _VECTOR else None
    )


_teach(operator.add, "fadd")
_teach(operator.sub, "fsub")
_teach(operator.mul, "fmul")
