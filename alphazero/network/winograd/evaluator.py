"""Running the network in float32 with Winograd convolutions, as one compiled call.

The wiring is traced once into a list of steps over one block of memory. While tracing, a tensor is
an array of places in that memory, [boards, ..., channels], so rearranging one is plain NumPy.
"""

import math

import numpy as np
from msgspec.structs import replace

from alphazero.jit.kernels import Record, int64, kernel, threaded_kernel
from alphazero.network.architecture import wire
from alphazero.network.shape import PAIR_CHANNELS, Shape
from alphazero.network.weights import Weights, padded
from alphazero.network.winograd.convolution import CHUNK, Convolution, Trip, from_points, to_points
from alphazero.network.winograd.matrix_product import (
    FLOAT,
    LANES,
    NOTHING,
    address,
    floats,
    multiply,
)
from alphazero.network.winograd.pointwise import compile_pointwise
from alphazero.network.winograd.tower import compile_tower
from alphazero.network.winograd.transforms import VECTOR

MANY_FILTERS = 64  # So many outgrow the CPU's cache, and are best read for more boards at a time.
CONVOLVE, MULTIPLY, POOL, ADD_TO_CELLS, PAIR, ADD_RELU, GATHER, GATHER_SUM = range(8)
# For each board, a step takes `rows` rows of `inputs` floats at `x` to rows of `outputs` at `out`.
_FIELDS = ("kind", "out", "x", "rows", "inputs", "outputs", "other", "bias", "relu")
STEP = np.dtype([(name, np.int64) for name in _FIELDS])


class WinogradEvaluator:
    def __init__(self, weights: Weights) -> None:
        self._shape = shape = weights.shape
        convolution = Convolution(shape.height, shape.width)
        tracer = _Tracer(weights, convolution)
        outputs = wire(tracer, shape, tracer.inputs)
        self._outputs = np.hstack([outputs.logits, outputs.values]).astype(np.uint32)
        widest = max(shape.filters, shape.inputs[0] + 2 + LANES) // LANES * LANES
        self._program = (*tracer.program(), convolution.there, *convolution.scratch(widest))

    def __call__(self, inputs: np.ndarray) -> np.ndarray:
        rows = np.ascontiguousarray(inputs, np.float32).reshape(-1, math.prod(self._shape.inputs))
        outputs = np.empty((len(rows), self._outputs.shape[1]), np.float32)
        _run(outputs, self._outputs, rows, *self._program)
        values = outputs[:, self._shape.moves :]
        np.tanh(values, out=values)
        return outputs


def compile_winograd(shape: Shape) -> None:
    """Run each kernel once, those for learning too."""
    small = replace(shape, blocks=1, filters=LANES)
    arrays = {name: np.zeros(size, np.float32) for name, size in small.array_sizes().items()}
    weights = Weights("", small, arrays)
    WinogradEvaluator(weights)(np.zeros((1, *small.inputs)))
    compile_tower(small, [weights.layer(name) for name in small.tower_layers()])
    compile_pointwise()


class _Tracer:
    def __init__(self, weights: Weights, convolution: Convolution) -> None:
        self._weights, self._shape, self._convolution = weights, weights.shape, convolution
        self._boards = CHUNK if weights.shape.filters >= MANY_FILTERS else CHUNK // 2
        self._size = 0
        self._constants: dict[int, np.ndarray] = {}
        self._steps: list[tuple[int, ...]] = []
        self._gathered: list[np.ndarray] = []
        self.inputs = self._reserve(self._boards, *self._shape.inputs)  # At the memory's start.

    def program(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The steps, the memory, and the places that GATHER steps read."""
        memory = floats(self._size)
        for start, constant in self._constants.items():
            memory[start : start + constant.size] = constant.ravel()
        return np.array(self._steps, STEP), memory, np.hstack(self._gathered).astype(np.uint32)

    def with_parity(self, x: np.ndarray) -> np.ndarray:
        padding = np.zeros((-(x.shape[1] + 2) % VECTOR, *x.shape[2:]))
        planes = np.concatenate([self._shape.parity_planes(), padding])
        places = self._constant(planes) + np.arange(planes.size).reshape(1, *planes.shape)
        return np.hstack([x, places.repeat(self._boards, 0)]).transpose(0, 2, 3, 1)

    def conv(self, layer: str, x: np.ndarray, relu: bool) -> np.ndarray:
        weight, bias = self._weights.layer(layer)
        if weight.shape[2:] == (1, 1):
            return self.dense(layer, x, relu)
        filters = self._constant(self._convolution.filters(padded(weight, 1, VECTOR)))
        biases = self._constant(bias)
        return self._step(CONVOLVE, x, (*x.shape[:-1], len(bias)), filters, biases, relu)

    def dense(self, layer: str, x: np.ndarray, relu: bool) -> np.ndarray:
        weight, bias = self._weights.layer(layer)
        matrix, biases = padded(weight.reshape(len(bias), -1).T, 1, LANES), padded(bias, 0, LANES)
        layout = (*x.shape[:-1], len(biases))
        out = self._step(MULTIPLY, x, layout, self._constant(matrix), self._constant(biases), relu)
        return out[..., : len(bias)]

    def add_relu(self, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        return self._step(ADD_RELU, x, x.shape, self._contiguous(y))

    def add_to_cells(self, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        return self._step(ADD_TO_CELLS, x, x.shape, self._contiguous(y), self._constant(np.ones(1)))

    def pool(self, x: np.ndarray) -> np.ndarray:
        shares = np.full(self._shape.area, 1 / self._shape.area)
        return self._step(POOL, x, (self._boards, x.shape[-1]), self._constant(shares))

    def flatten(self, x: np.ndarray) -> np.ndarray:
        return x.transpose(0, 3, 1, 2).reshape(self._boards, -1)

    def concatenate(self, parts: list[np.ndarray]) -> np.ndarray:
        return np.hstack(parts)

    def score_moves(self, x: np.ndarray) -> np.ndarray:
        cells = x.reshape(self._boards, self._shape.area, -1)
        _, targets, kinds = np.split(cells, 3, 2)
        columns = np.pad(targets.swapaxes(1, 2), [(0, 0), (0, 0), (0, -cells.shape[1] % LANES)])
        layout = (*cells.shape[:2], columns.shape[2])
        pairs = self._step(PAIR, cells, layout, self._contiguous(columns))[..., : cells.shape[1]]
        tables = zip((pairs, kinds), self._shape.move_places(), strict=True)
        scores = [table.reshape(self._boards, -1)[:, places] for table, places in tables]
        return self._step(GATHER_SUM, scores[0], scores[0].shape, self._listed(np.dstack(scores)))

    def _step(
        self,
        kind: int,
        x: np.ndarray,
        layout: tuple[int, ...],
        other: int,
        bias: int = 0,
        relu: bool = False,
    ) -> np.ndarray:
        source, out = 0 if kind >= GATHER else self._contiguous(x), self._reserve(*layout)
        sizes = math.prod(x.shape[1:-1]), x.shape[-1], layout[-1]
        self._steps.append((kind, out.flat[0], source, *sizes, other, bias, relu))
        return out

    def _contiguous(self, x: np.ndarray) -> int:
        """Where the tensor starts, once it has been gathered if its places are scattered."""
        if (np.diff(x.ravel()) != 1).any():
            x = self._step(GATHER, x, x.shape, self._listed(x))
        return int(x.flat[0])

    def _listed(self, places: np.ndarray) -> int:
        """Where they start among all that are gathered."""
        self._gathered.append(places.ravel())
        return sum(map(len, self._gathered[:-1]))

    def _constant(self, array: np.ndarray) -> int:
        start = self._allocate(array.size)
        self._constants[start] = array
        return start

    def _reserve(self, *layout: int) -> np.ndarray:
        size = math.prod(layout)
        return self._allocate(size) + np.arange(size).reshape(layout)

    def _allocate(self, size: int) -> int:
        start = self._size
        self._size += size + -size % LANES
        return start


@threaded_kernel
def _run(
    outputs: np.ndarray,
    places: np.ndarray,
    inputs: np.ndarray,
    steps: np.ndarray,
    memory: np.ndarray,
    gathered: np.ndarray,
    trip: Trip,
    values: np.ndarray,
    work: np.ndarray,
) -> None:
    for first in range(0, len(inputs), len(places)):
        boards = min(len(places), len(inputs) - first)
        for board in range(boards):
            row, into = inputs[first + board], memory[board * inputs.shape[1] :]
            for index in range(len(row)):
                into[index] = row[index]
        for step in steps:
            if step.kind == CONVOLVE:
                _convolve(step, boards, address(memory), trip, address(values), address(work))
            elif step.kind <= PAIR:
                _multiply(step, boards, address(memory))
            else:
                _elementwise(step, boards, memory, gathered)
        for board in range(boards):
            for index in range(outputs.shape[1]):
                outputs[first + board, index] = memory[places[board, index]]


@kernel
def _convolve(step: Record, boards: int, memory: int, trip: Trip, values: int, work: int) -> None:
    to_points(values, memory + step.x * FLOAT, boards, trip, step.inputs, work)
    layer = (memory + step.other * FLOAT, memory + step.bias * FLOAT, step.inputs, step.outputs)
    from_points(memory + step.out * FLOAT, values, boards, trip, layer, step.relu != 0, work)


@kernel
def _multiply(step: Record, boards: int, memory: int) -> None:
    out, x = memory + step.out * FLOAT, memory + step.x * FLOAT
    other, narrow, wide = memory + step.other * FLOAT, step.inputs * FLOAT, step.outputs * FLOAT
    if step.kind == MULTIPLY:
        size, bias = (boards * step.rows, step.inputs, step.outputs), memory + step.bias * FLOAT
        left = (x, narrow, int64(FLOAT))
        multiply((out, wide), left, (other, wide), size, (bias, int64(0)), step.relu != 0)
        return
    if step.kind == PAIR:  # Each board's origins, by its own matrix of targets.
        size = (step.rows, int64(PAIR_CHANNELS), step.outputs)
        for board in range(boards):
            origins = (x + board * step.rows * narrow, narrow, int64(FLOAT))
            targets = (other + board * PAIR_CHANNELS * wide, wide)
            multiply((out + board * step.rows * wide, wide), origins, targets, size, NOTHING, False)
        return
    if step.kind == ADD_TO_CELLS:  # A column of ones times the board's row, plus its cells.
        ones = (memory + step.bias * FLOAT, int64(0), int64(0))
        for board in range(boards):
            first, row = board * step.rows * wide, (other + board * wide, wide)
            size = (step.rows, int64(1), step.outputs)
            multiply((out + first, wide), ones, row, size, (x + first, wide), False)
        return
    shares, size = (other, int64(0), int64(FLOAT)), (int64(1), step.rows, step.outputs)
    for board in range(boards):
        cells = (x + board * step.rows * wide, wide)
        multiply((out + board * wide, wide), shares, cells, size, NOTHING, False)


@kernel
def _elementwise(step: Record, boards: int, memory: np.ndarray, gathered: np.ndarray) -> None:
    out = memory[step.out : step.out + boards * step.rows * step.outputs]
    if step.kind == GATHER:
        places = gathered[step.other :]
        for index in range(len(out)):
            out[index] = memory[places[index]]
    elif step.kind == GATHER_SUM:
        places = gathered[step.other :]
        for index in range(len(out)):
            out[index] = memory[places[2 * index]] + memory[places[2 * index + 1]]
    else:
        x, y = memory[step.x :], memory[step.other :]
        for index in range(len(out)):
            out[index] = max(x[index] + y[index], np.float32(0))
