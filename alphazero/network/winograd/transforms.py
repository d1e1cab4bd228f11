"""Taking lines of cells to Winograd's points and back, by code generated for each length.

A line of n cells is a polynomial, and n + 2 points fix its product with three taps. The points are
spread evenly round the projective line, which keeps the interpolation well conditioned. They come
in pairs, x and -x, which share their even and their odd terms: that halves the arithmetic.
A long line is cut into pieces, each with points of its own, and their products are added up.
"""

from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np
from llvmlite import binding, ir
from numba import types
from numba.core import cgutils, codegen
from numba.extending import intrinsic

from alphazero.jit.kernels import entry_kernel, kernel
from alphazero.jit.pointers import POINTER, function_at
from alphazero.network.winograd.matrix_product import FLOAT, HAS_AVX512
from alphazero.network.winograd.team import even_parts

LONGEST_PIECE = 9  # Rounding errors triple with each cell more. Here they are 5e-5 of the output.
VECTOR = 8  # Channels at a time. A line of them stays in AVX2's registers.
# What a transform does. Each "back" is the transpose of one before it, and carries its gradient.
EVALUATE, EVALUATE_TAPS, INTERPOLATE, EVALUATE_BACK, EVALUATE_TAPS_BACK, INTERPOLATE_BACK = range(6)
# What becomes of its results. FINISH adds a bias, and may add a skip and apply ReLU.
STORE, ADD, FINISH = range(3)

Lines = tuple[int, int, int]  # An address; the bytes to a line's next entry, and to the next line.
Finish = tuple[int, int, int]  # The bias's address; the bytes from `out` to a skip, or 0; ReLU.
PLAIN = (0, 0, 0)
_WHOLE = ir.IntType(64)
_SIGNATURE = ir.FunctionType(ir.VoidType(), [_WHOLE] * 11)


@entry_kernel
def points_for(cells: int) -> int:
    return cells + 2 * -(-cells // LONGEST_PIECE)


def evaluation(cells: int, terms: int) -> np.ndarray:
    """[points, terms]: takes a polynomial to its values at the points for a line of `cells`."""
    angles, degrees = np.pi * np.arange(cells + 2)[:, None] / (cells + 2), np.arange(terms)
    return np.asarray(np.sin(angles) ** degrees * np.cos(angles) ** degrees[::-1])


def compiled(kind: int, cells: int, ending: int = STORE) -> int:
    """The address of the function that `transform` calls. It is good in this process only."""
    return int(_engine(kind, cells, ending).get_function_address("transform"))


@kernel
def transform(
    function: int, out: Lines, source: Lines, count: int, channels: int, finish: Finish
) -> None:
    """Transform `count` lines. Only a function that ends in FINISH reads `finish`."""
    _call(function, (*out, *source, count, channels, *finish))


def _define_call(_: Any, function: Any, arguments: Any) -> tuple[Any, Any]:
    def generate(context: Any, builder: Any, signature: Any, values: list[Any]) -> None:
        callee = function_at(builder, values[0], _SIGNATURE)
        builder.call(callee, cgutils.unpack_tuple(builder, values[1]))

    return types.void(types.int64, types.UniTuple(types.int64, len(_SIGNATURE.args))), generate


_call: Any = intrinsic(_define_call)


@cache
def _engine(kind: int, cells: int, ending: int) -> Any:
    """This takes milliseconds. Numba's optimiser would take far longer, and has nothing to add."""
    module = ir.Module()
    function = ir.Function(module, _SIGNATURE, "transform")
    builder = ir.IRBuilder(function.append_basic_block())
    done, channels = _WHOLE(0), function.args[7]
    for lanes in (2 * VECTOR, VECTOR) if HAS_AVX512 else (VECTOR,):
        vectors = builder.udiv(builder.sub(channels, done), _WHOLE(lanes))
        _emit_loops(builder, _factors(kind, cells), (done, vectors, lanes), ending)
        done = builder.add(done, builder.mul(vectors, _WHOLE(lanes)))
    builder.ret_void()
    binding.initialize_native_target()
    binding.initialize_native_asmprinter()
    machine = binding.Target.from_triple(binding.get_process_triple()).create_target_machine(
        binding.get_host_cpu_name(), codegen.get_host_cpu_features(), jit=True
    )
    engine = binding.create_mcjit_compiler(binding.parse_assembly(str(module)), machine)
    engine.finalize_object()
    return engine


def _factors(kind: int, cells: int) -> tuple[np.ndarray, np.ndarray]:
    """Two sparse matrices, to be applied in this order."""
    points, is_of_taps = points_for(cells), kind in (EVALUATE_TAPS, EVALUATE_TAPS_BACK)
    pieces = even_parts(range(cells), (points - cells) // 2)
    pairs, widening = np.eye(points), np.zeros((points, cells + 2))
    for number, piece in enumerate(pieces):
        size, first = len(piece), piece.start + 2 * number
        own = widening[first : first + size + 2]
        for low in range(1, (size + 3) // 2):
            pair = [first + low, first + size + 2 - low]
            pairs[np.ix_(pair, pair)] = [[1, 1], [1, -1]]
        if kind in (EVALUATE, EVALUATE_BACK):
            own[:, piece.start + 1 : piece.stop + 1] = evaluation(size, size)
        elif is_of_taps:
            own[:, :3] = evaluation(size, 3)[:, ::-1]
        else:  # A piece's product reaches one cell into each of its neighbours.
            own[:, piece.start : piece.stop + 2] = np.linalg.inv(evaluation(size, size + 2)).T
    halves = np.linalg.solve(pairs, widening[:, :3] if is_of_taps else widening[:, 1:-1]).round(10)
    widens = kind in (EVALUATE, EVALUATE_TAPS, INTERPOLATE_BACK)
    return (halves, pairs) if widens else (pairs, halves.T)


def _emit_loops(
    builder: Any, factors: tuple[np.ndarray, np.ndarray], span: tuple[Any, Any, int], ending: int
) -> None:
    """`span` is the first channel, the number of vectors, and the channels in each."""
    (first, second), (channel, vectors, lanes) = factors, span
    out, source = builder.function.args[:3], builder.function.args[3:6]
    count, _, bias, to_skip, relu = builder.function.args[6:]
    skip, has_skip = (builder.add(out[0], to_skip), *out[1:]), cgutils.is_not_null(builder, to_skip)
    vector = ir.VectorType(ir.FloatType(), lanes)
    zeros, lowest = vector([0.0] * lanes), vector([-np.inf] * lanes)
    floors = builder.select(cgutils.is_not_null(builder, relu), zeros, lowest)
    with cgutils.for_range(builder, count) as line, cgutils.for_range(builder, vectors) as part:
        lane = builder.add(channel, builder.mul(part.index, _WHOLE(lanes)))
        offset = builder.mul(lane, _WHOLE(FLOAT))

        def pointer(address: Any) -> Any:
            return builder.inttoptr(builder.add(address, offset), POINTER)

        def load(place: Any) -> Any:
            return builder.load(place, align=FLOAT, typ=vector)

        def entry(lines: tuple[Any, ...], index: int) -> Any:
            start, to_entry, to_line = lines
            start = builder.add(start, builder.mul(line.index, to_line))
            return pointer(builder.add(start, builder.mul(_WHOLE(index), to_entry)))

        # Each is worked out when first needed, so that few registers are in use at once.
        inputs = cache(lambda at: load(entry(source, at)))
        middle = cache(lambda at: _weighted_sum(builder, first[at], inputs))
        for index, weights in enumerate(second):
            value = _weighted_sum(builder, weights, middle)
            if ending == ADD:
                value = builder.fadd(value, load(entry(out, index)))
            elif ending == FINISH:
                skipped = load(entry(skip, index))
                value = builder.fadd(value, builder.select(has_skip, skipped, zeros))
                value = builder.fadd(value, load(pointer(bias)))
                value = builder.select(builder.fcmp_ordered("<", value, floors), floors, value)
            builder.store(value, entry(out, index), align=FLOAT)


def _weighted_sum(builder: Any, weights: np.ndarray, term: Callable[[int], Any]) -> Any:
    total = None
    for index in np.flatnonzero(weights).tolist():
        value, weight = term(index), float(np.float32(weights[index]))
        value = builder.fmul(value, value.type([weight] * value.type.count), flags=["contract"])
        total = value if total is None else builder.fadd(total, value, flags=["contract"])
    return total
