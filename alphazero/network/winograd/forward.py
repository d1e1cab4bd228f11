"""A program's steps, run forwards on one chunk of boards."""

import numpy as np

from alphazero.jit.kernels import Record, int64, kernel, threaded_kernel
from alphazero.network.shape import PAIR_CHANNELS
from alphazero.network.winograd import program as kinds
from alphazero.network.winograd.convolution import Room, Trip, convolve_loaded, load
from alphazero.network.winograd.matrix_product import FLOAT, NOTHING, ONE, address, multiply

Tables = tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]


def tables_of(program: kinds.Program) -> Tables:
    return program.steps, program.inputs, program.outputs, program.listed


@threaded_kernel
def forward(
    outputs: np.ndarray,
    inputs: np.ndarray,
    tensors: np.ndarray,
    parameters: np.ndarray,
    tables: Tables,
    trip: Trip,
    room: Room,
) -> None:
    (steps, of_inputs, of_outputs, listed), boards = tables, len(inputs)
    for board in range(boards):
        row, places = inputs[board], of_inputs[board]
        for index in range(len(row)):
            tensors[places[index]] = row[index]
    for step in steps:
        if step.kind == kinds.CONVOLVE:
            _convolve(step, boards, address(tensors), address(parameters), trip, room)
        elif step.kind <= kinds.PAIR:
            _multiply(step, boards, address(tensors), address(parameters))
        else:
            _gather(step, boards, tensors, listed[step.listed :])
    for board in range(boards):
        row, places = outputs[board], of_outputs[board]
        for index in range(len(row)):
            row[index] = tensors[places[index]]


@kernel
def _convolve(
    step: Record, boards: int, tensors: int, parameters: int, trip: Trip, room: Room
) -> None:
    filters = (parameters + step.weight * FLOAT, step.inputs, step.outputs)
    to_skip = 0 if step.y == kinds.NONE else (step.y - step.out) * FLOAT
    finish = (parameters + step.bias * FLOAT, to_skip, step.relu)
    load(tensors + step.x * FLOAT, boards, filters, trip, room)
    convolve_loaded(tensors + step.out * FLOAT, boards, filters, finish, trip, room)


@kernel
def _multiply(step: Record, boards: int, tensors: int, parameters: int) -> None:
    out, x, y = tensors + step.out * FLOAT, tensors + step.x * FLOAT, tensors + step.y * FLOAT
    weight, zero, one = parameters + step.weight * FLOAT, int64(0), int64(1)
    narrow, wide, rows = step.inputs * FLOAT, step.outputs * FLOAT, step.rows
    if step.kind == kinds.MULTIPLY:
        size, bias = (boards * rows, step.inputs, step.outputs), parameters + step.bias * FLOAT
        left = (x, narrow, int64(FLOAT))
        multiply((out, wide), left, (weight, wide), size, (bias, zero), step.relu != 0)
        return
    for board in range(boards):
        cells, into = x + board * rows * narrow, (out + board * rows * wide, wide)
        if step.kind == kinds.PAIR:  # The board's origins, by its own matrix of targets.
            left, right = (cells, narrow, int64(FLOAT)), (y + board * PAIR_CHANNELS * wide, wide)
            size, plus = (rows, int64(PAIR_CHANNELS), step.outputs), NOTHING
        elif step.kind == kinds.ADD_TO_CELLS:  # A column of ones times its row, plus its cells.
            left, right = (address(ONE), zero, zero), (y + board * wide, wide)
            size, plus = (rows, one, step.outputs), (cells, wide)
        else:
            into, left, right = (out + board * wide, wide), (weight, zero, zero), (cells, wide)
            size, plus = (one, rows, step.outputs), NOTHING
        multiply(into, left, right, size, plus, False)


@kernel
def _gather(step: Record, boards: int, tensors: np.ndarray, places: np.ndarray) -> None:
    out = tensors[step.out : step.out + boards * step.outputs]
    if step.kind == kinds.GATHER:
        for index in range(len(out)):
            out[index] = tensors[places[index]]
    else:
        for index in range(len(out)):
            out[index] = tensors[places[2 * index]] + tensors[places[2 * index + 1]]
