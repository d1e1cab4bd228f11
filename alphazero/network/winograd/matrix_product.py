"""A product of small float32 matrices, for kernels. BLAS spends longer packing ones this small."""

import math
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils, codegen
from numba.extending import intrinsic

from alphazero.jit.kernels import int64, kernel
from alphazero.jit.pointers import POINTER

LANES = 16  # Columns are taken this many at a time, in whatever vector registers the CPU has.
MOST_ROWS = 6  # Their sums fill three quarters of the registers, in AVX2 and in AVX-512.
FLOAT = 4  # Bytes.
HAS_AVX512 = "+avx512f" in codegen.get_host_cpu_features().split(",")
WIDEST = 4 * LANES if HAS_AVX512 else LANES  # Columns at a time, where there are that many.

Rows = tuple[int, int]  # The address of a matrix, and the bytes from one row to the next.
Strided = tuple[int, int, int]  # The same, and the bytes from one column to the next.
NOTHING = (0, 0)
ONE = np.ones(1, np.float32)  # With strides of 0, a matrix of ones.


def floats(*shape: int) -> np.ndarray:
    """An array of zeros that starts on a cache line."""
    size = math.prod(shape)
    block = np.zeros(size + LANES, np.float32)
    return block[-block.ctypes.data // FLOAT % LANES :][:size].reshape(shape)


@kernel
def multiply(
    out: Rows, left: Strided, right: Rows, size: tuple[int, int, int], plus: Rows, relu: bool
) -> None:
    """out = left @ right + plus. `size` is (rows, depth, columns), the last in whole LANES."""
    rows, depth, columns = size
    row = int64(0)
    while row < rows:
        count = rows - row
        if count > MOST_ROWS:  # Even halves, since a block of one or two rows is slow.
            count = min((count + 1) // 2, MOST_ROWS)
        strip = (left[0] + row * left[1], left[1], left[2])
        for column in range(0, columns, WIDEST):
            offset, extent = column * FLOAT, (count, depth, min(columns - column, WIDEST))
            block = (out[0] + row * out[1] + offset, out[1])
            start = (plus[0] + row * plus[1] + offset if plus[0] else 0, plus[1])
            _multiply_block(block, strip, (right[0] + offset, right[1]), start, extent, relu)
        row += count


@kernel
def address(array: np.ndarray) -> int:
    return int64(array.ctypes.data)


def _define_block(
    _: Any, out: Any, left: Any, right: Any, plus: Any, size: Any, relu: Any
) -> tuple[Any, Any]:
    """Numba cannot be told to keep sums in registers, so this is written in LLVM's own terms."""

    def generate(context: Any, builder: Any, signature: Any, arguments: list[Any]) -> None:
        *matrices, (rows, depth, columns) = (
            cgutils.unpack_tuple(builder, each) for each in arguments[:5]
        )
        for width in range(LANES, WIDEST + 1, LANES):
            with builder.if_then(builder.icmp_signed("==", columns, columns.type(width))):
                for count in range(1, MOST_ROWS + 1):
                    with builder.if_then(builder.icmp_signed("==", rows, rows.type(count))):
                        _emit_block(builder, matrices, (count, depth, width), arguments[5])

    pair, triple = types.UniTuple(types.int64, 2), types.UniTuple(types.int64, 3)
    return types.void(pair, triple, pair, pair, triple, types.boolean), generate


_multiply_block: Any = intrinsic(_define_block)


def _emit_block(builder: Any, matrices: list[Any], size: tuple[int, Any, int], relu: Any) -> None:
    """A row is several vectors: LLVM makes slow code for one whose length is no power of two."""
    (out, left, right, plus), (rows, depth, columns) = matrices, size
    vector, whole, parts = ir.VectorType(ir.FloatType(), LANES), depth.type, range(columns // LANES)
    zeros, first_lane = vector(None), ir.VectorType(ir.IntType(32), LANES)(None)

    def at(matrix: list[Any], *indices: Any) -> Any:
        place = matrix[0]
        for index, stride in zip(indices, matrix[1:], strict=True):
            place = builder.add(place, builder.mul(index, stride))
        return builder.inttoptr(place, POINTER)

    def vector_at(matrix: list[Any], row: Any, part: int) -> Any:
        return builder.gep(at(matrix, row), [whole(part)], source_etype=vector)

    def load(place: Any, kind: Any = vector) -> Any:
        return builder.load(place, align=FLOAT, typ=kind)

    sums = {
        (row, part): cgutils.alloca_once_value(builder, zeros)
        for row in range(rows)
        for part in parts
    }
    with builder.if_then(cgutils.is_not_null(builder, plus[0])):
        for (row, part), total in sums.items():
            builder.store(load(vector_at(plus, whole(row), part)), total)
    with cgutils.for_range(builder, depth) as loop:
        body = builder.block
        factors = [load(vector_at(right, loop.index, part)) for part in parts]
        for row in range(rows):
            single = load(at(left, whole(row), loop.index), vector.element)
            spread = builder.insert_element(zeros, single, whole(0))
            spread = builder.shuffle_vector(spread, zeros, first_lane)
            for part in parts:
                product = builder.fmul(spread, factors[part], flags=["contract"])
                total = sums[row, part]
                builder.store(builder.fadd(builder.load(total), product, flags=["contract"]), total)
    _forbid_unrolling(builder.module, body.terminator)
    with builder.if_then(relu):
        for total in sums.values():
            value = builder.load(total)
            builder.store(
                builder.select(builder.fcmp_ordered("<", value, zeros), zeros, value), total
            )
    for (row, part), total in sums.items():
        builder.store(builder.load(total), vector_at(out, whole(row), part), align=FLOAT)


def _forbid_unrolling(module: Any, back_edge: Any) -> None:
    """Unrolled, the loop has more addresses than the CPU has registers."""
    hint = module.add_metadata(["llvm.loop.unroll.disable"])
    loop = ir.values.MDValue(module, [], name=str(len(module.metadata)))
    loop.operands = (loop, hint)  # LLVM's name for a loop is a node that refers to itself.
    back_edge.set_metadata("llvm.loop", loop)
