"""A program's steps, run backwards on one chunk of boards.

Each step adds to the gradients of what it read, and then clears that of its own output, whose
memory another gradient may take next. A convolution's weight has its gradient where `weight` says,
and a product's where `transposed` says.
"""

import numpy as np

from alphazero.jit.kernels import Record, int64, kernel, threaded_kernel
from alphazero.network.shape import PAIR_CHANNELS
from alphazero.network.winograd import program as kinds
from alphazero.network.winograd.convolution import (
    Room,
    Sides,
    Trip,
    add_gradient_of_taps,
    convolve_loaded,
    load,
)
from alphazero.network.winograd.forward import Tables
from alphazero.network.winograd.matrix_product import FLOAT, ONE, Rows, Strided, address, multiply
from alphazero.network.winograd.transforms import PLAIN

ROWS = 48  # Of a product at a time, so that they stay in the nearest cache.

Trips = tuple[Trip, Trip, Sides]  # There, back, and back to a filter's taps.
# The addresses of a step's input, of the parameters, of their gradient, and of the tensors'.
Memory = tuple[int, int, int, int]


@threaded_kernel
def backward(
    of_parameters: np.ndarray,
    of_outputs: np.ndarray,
    tensors: np.ndarray,
    parameters: np.ndarray,
    steps: np.ndarray,
    gradients: np.ndarray,
    compact: Tables,
    trips: Trips,
    rooms: tuple[Room, Room],
) -> None:
    """Adds to `of_parameters`. `tensors` are as `steps` left them, and `gradients` is all zero."""
    (twins, _, places, listed), boards = compact, len(of_outputs)
    for board in range(boards):
        for index in range(of_outputs.shape[1]):
            gradients[places[board, index]] += of_outputs[board, index]
    for at in range(len(steps) - 1, -1, -1):
        step, x = twins[at], address(tensors) + steps[at].x * FLOAT
        rows = 1 if step.kind == kinds.POOL else step.rows
        of_out = gradients[step.out : step.out + boards * rows * step.outputs]
        memory = (x, address(parameters), address(of_parameters), address(gradients))
        if step.relu:
            out = tensors[steps[at].out :]
            for index in range(len(of_out)):
                of_out[index] = of_out[index] if out[index] > 0 else np.float32(0)
        if step.kind == kinds.CONVOLVE:
            _convolve(step, boards, memory, at > 0, trips, rooms)
        elif step.kind == kinds.MULTIPLY:
            _multiply(step, boards, memory)
        elif step.kind <= kinds.PAIR:
            _by_board(step, boards, memory)
        else:
            terms, sources = 1 + (step.kind == kinds.GATHER_SUM), listed[step.listed :]
            for index in range(len(of_out)):
                for term in range(terms):
                    gradients[sources[terms * index + term]] += of_out[index]
        passed_on = (
            step.y if step.kind == kinds.CONVOLVE else step.x * (step.kind == kinds.ADD_TO_CELLS)
        )
        if passed_on != kinds.NONE:
            of_term = gradients[passed_on:]
            for index in range(len(of_out)):
                of_term[index] += of_out[index]
        for index in range(len(of_out)):
            of_out[index] = 0


@kernel
def _add_product(total: Rows, left: Strided, right: Rows, size: tuple[int, int, int]) -> None:
    multiply(total, left, right, size, total, False)


@kernel
def _add_rows(total: int, first: int, rows: int, columns: int) -> None:
    zero = int64(0)
    ones, size = (address(ONE), zero, zero), (int64(1), rows, columns)
    _add_product((total, zero), ones, (first, columns * FLOAT), size)


@kernel
def _convolve(
    step: Record, boards: int, memory: Memory, goes_on: bool, trips: Trips, rooms: tuple[Room, Room]
) -> None:
    """The boards are evaluated again, which is as quick as keeping their values in memory."""
    (x, parameters, of_parameters, gradients), (there, back, to_taps) = memory, trips
    of_out, of_bias = gradients + step.out * FLOAT, of_parameters + step.bias * FLOAT
    for board in range(boards):
        first = of_out + board * step.rows * step.outputs * FLOAT
        _add_rows(of_bias, first, step.rows, step.outputs)
    of_filters = (of_parameters + step.weight * FLOAT, step.inputs, step.outputs)
    transposed = (parameters + step.transposed * FLOAT, step.outputs, step.inputs)
    of_products = load(of_out, boards, transposed, back, rooms[0])
    values = load(x, boards, of_filters, there, rooms[1])
    add_gradient_of_taps(of_filters, values, of_products, boards, there, to_taps, rooms[0])
    if goes_on:
        convolve_loaded(gradients + step.x * FLOAT, boards, transposed, PLAIN, back, rooms[0])


@kernel
def _multiply(step: Record, boards: int, memory: Memory) -> None:
    x, parameters, of_parameters, gradients = memory
    narrow, wide, rows = step.inputs * FLOAT, step.outputs * FLOAT, boards * step.rows
    weight = (parameters + step.transposed * FLOAT, narrow)
    of_weight = (of_parameters + step.transposed * FLOAT, narrow)
    for first in range(0, rows, ROWS):
        count, of_out = min(ROWS, rows - first), gradients + step.out * FLOAT + first * wide
        of_x, read = (
            (gradients + step.x * FLOAT + first * narrow, narrow),
            (x + first * narrow, narrow),
        )
        _add_rows(of_parameters + step.bias * FLOAT, of_out, count, step.outputs)
        _add_product(of_x, (of_out, wide, int64(FLOAT)), weight, (count, step.used, step.inputs))
        _add_product(of_weight, (of_out, int64(FLOAT), wide), read, (step.used, count, step.inputs))


@kernel
def _by_board(step: Record, boards: int, memory: Memory) -> None:
    x, parameters, _, gradients = memory
    narrow, wide, rows, zero = step.inputs * FLOAT, step.outputs * FLOAT, step.rows, int64(0)
    for board in range(boards):
        cells, of_x = x + board * rows * narrow, gradients + step.x * FLOAT + board * rows * narrow
        of_out = (
            gradients + step.out * FLOAT + board * wide * (1 if step.kind == kinds.POOL else rows)
        )
        if step.kind == kinds.POOL:
            share = (parameters + step.weight * FLOAT, zero, zero)
            _add_product((of_x, narrow), share, (of_out, wide), (rows, int64(1), step.outputs))
        elif step.kind == kinds.ADD_TO_CELLS:
            _add_rows(gradients + step.y * FLOAT + board * wide, of_out, rows, step.outputs)
        else:  # A cell's features as a target follow those as an origin. `y` only copied them.
            gap, size = PAIR_CHANNELS * FLOAT, (rows, rows, int64(PAIR_CHANNELS))
            _add_product((of_x, narrow), (of_out, wide, int64(FLOAT)), (cells + gap, narrow), size)
            _add_product((of_x + gap, narrow), (of_out, int64(FLOAT), wide), (cells, narrow), size)
