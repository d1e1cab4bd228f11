"""The stem and the residual blocks, forwards and backwards, for learning on a CPU.

Each layer is one compiled call, with its sum and its ReLU, on memory that is kept between steps.
"""

from collections.abc import Sequence

import numpy as np

from alphazero.jit.kernels import int64, kernel, threaded_kernel
from alphazero.network.shape import Shape
from alphazero.network.winograd.convolution import CHUNK, Convolution, Trip, from_points, to_points
from alphazero.network.winograd.matrix_product import (
    FLOAT,
    LANES,
    NOTHING,
    address,
    floats,
    multiply,
)
from alphazero.network.winograd.team import Team, added

Layer = tuple[np.ndarray, np.ndarray]  # A weight [outputs, inputs, 3, 3] and a bias.
TAPS = 9
NONE, ONE = np.zeros((0, 0), np.float32), np.ones(1, np.float32)


class Tower:
    """A stretch of `shape.tower_layers()`, which begins with the stem or with a block.

    What `forward` returns, and `backward` needs, lasts until the next batch.
    """

    def __init__(self, shape: Shape, team: Team, stretch: range) -> None:
        self._shape, self._team, self.stretch = shape, team, stretch
        self._convolution = Convolution(shape.height, shape.width)
        self._planes = shape.inputs[0] + 2
        self._stem_inputs = self._planes + -self._planes % LANES
        widest, taps = max(shape.filters, self._stem_inputs), self._convolution.taps
        self._scratch = [  # Each thread's filters at the points and their gradient, and its chunk.
            (taps, floats(2, len(taps) * widest * widest), *self._convolution.scratch(widest))
            for _ in range(team.size)
        ]
        self._reserve(0)

    def forward(self, inputs: np.ndarray, layers: Sequence[Layer]) -> np.ndarray:
        """To the trunk [batch, height, width, filters], from that or the network's inputs."""
        count, shape, there = len(inputs), self._shape, self._convolution.there
        if count > self._outputs.shape[1]:
            self._reserve(count)
        if self.stretch.start:
            self._boards = np.ascontiguousarray(inputs)
        by_taps = [(self._by_taps(weight, (2, 3, 1, 0)), bias) for weight, bias in layers]

        def run(member: int, rows: slice) -> None:
            if not self.stretch.start:
                self._boards[rows, :, :, : shape.inputs[0]] = inputs[rows].transpose(0, 2, 3, 1)
            x = self._activations(rows)
            for index, layer in enumerate(by_taps):
                skip = x[index - 1] if _ends_block(self.stretch[index]) else NONE
                _forward(x[index + 1], x[index], skip, *layer, there, *self._scratch[member])

        self._team.share(run, count, CHUNK)
        return self._outputs[-1, :count].reshape(count, shape.height, shape.width, shape.filters)

    def backward(
        self, of_trunk: np.ndarray, layers: Sequence[Layer]
    ) -> tuple[np.ndarray, list[Layer]]:
        """From the gradient of the last output: that of the trunk before, and the layers'."""
        trips, filters = (self._convolution.there, self._convolution.back), self._shape.filters
        by_taps = [self._by_taps(weight, (2, 3, 0, 1)) for weight, _ in layers]

        def run(member: int, rows: slice) -> list[Layer]:
            x, (of_sum, of_inner, spare) = self._activations(rows), self._gradients[:, rows]
            of_sum.reshape(of_trunk[rows].shape)[:] = of_trunk[rows]
            found = [(np.empty_like(taps), np.empty(filters, np.float32)) for taps in by_taps]
            for index in reversed(range(len(layers))):
                if _ends_block(self.stretch[index]):
                    arrays = of_inner, of_sum, NONE
                elif self.stretch[index]:
                    arrays, (of_sum, spare) = (spare, of_inner, of_sum), (spare, of_sum)
                else:
                    arrays = NONE, of_sum, NONE
                layer = x[index + 1], x[index], by_taps[index]
                _backward(*found[index], *arrays, *layer, *trips, ONE, *self._scratch[member])
            return found

        gradients = []
        for (weight, _), *parts in zip(
            layers, *self._team.share(run, len(of_trunk), CHUNK), strict=True
        ):
            of_taps, of_bias = added(parts)
            of_weight = of_taps.reshape(3, 3, filters, -1).transpose(2, 3, 0, 1)
            gradients.append((of_weight[:, : weight.shape[1]], of_bias))
        swapped = len(layers) // 2 % 2  # Each block swaps the first and the last of the three.
        return self._gradients[2 * swapped, : len(of_trunk)].reshape(of_trunk.shape), gradients

    def _reserve(self, count: int) -> None:
        shape = self._shape
        self._outputs = floats(len(self.stretch), count, shape.area * shape.filters)
        self._gradients = floats(3, count, shape.area * shape.filters)
        if not self.stretch.start:
            self._boards = floats(count, shape.height, shape.width, self._stem_inputs)
            self._boards[:] = 0
            parity = shape.parity_planes().transpose(1, 2, 0)
            self._boards[..., shape.inputs[0] : self._planes] = parity

    def _activations(self, rows: slice) -> list[np.ndarray]:
        """What each layer reads, and then the trunk: a row for each board."""
        return [self._boards.reshape(len(self._boards), -1)[rows], *self._outputs[:, rows]]

    @staticmethod
    def _by_taps(weight: np.ndarray, axes: tuple[int, ...]) -> np.ndarray:
        """[TAPS, channels x channels], with the stem's inputs padded."""
        if missing := -weight.shape[1] % LANES:
            zeros = np.zeros((len(weight), missing, 3, 3), np.float32)
            weight = np.concatenate([weight, zeros], 1)
        return np.ascontiguousarray(weight.transpose(axes)).reshape(TAPS, -1)


def _ends_block(layer: int) -> bool:
    return layer > 0 and layer % 2 == 0


def compile_tower(shape: Shape, layers: Sequence[Layer]) -> None:
    tower = Tower(shape, Team(1), range(len(layers)))
    tower.backward(tower.forward(np.zeros((1, *shape.inputs), np.float32), layers), layers)


@kernel
def _filters_at_points(filters: int, evaluation: np.ndarray, taps: np.ndarray) -> None:
    line, size = taps.shape[1] * FLOAT, (len(evaluation), int64(TAPS), taps.shape[1])
    left = (address(evaluation), int64(TAPS * FLOAT), int64(FLOAT))
    multiply((filters, line), left, (address(taps), line), size, NOTHING, False)


@threaded_kernel
def _forward(
    out: np.ndarray,
    boards: np.ndarray,
    skip: np.ndarray,
    taps: np.ndarray,
    bias: np.ndarray,
    trip: Trip,
    evaluation: np.ndarray,
    filters: np.ndarray,
    values: np.ndarray,
    work: np.ndarray,
) -> None:
    """out = relu(convolution + skip), where `skip` may be empty."""
    outputs = len(bias)
    inputs, chunk, plain = taps.shape[1] // outputs, address(values), len(skip) == 0
    _filters_at_points(address(filters), evaluation, taps)
    layer = (address(filters), address(bias), inputs, outputs)
    for first in range(0, len(boards), CHUNK):
        count = min(CHUNK, len(boards) - first)
        to_points(chunk, address(boards[first]), count, trip, inputs, address(work))
        from_points(address(out[first]), chunk, count, trip, layer, plain, address(work))
        for board in range(first, min(first + count, len(skip))):
            row, extra = out[board], skip[board]
            for index in range(len(row)):
                row[index] = max(row[index] + extra[index], np.float32(0))


@threaded_kernel
def _backward(
    of_taps: np.ndarray,
    of_bias: np.ndarray,
    of_boards: np.ndarray,
    gradient: np.ndarray,
    of_skip: np.ndarray,
    out: np.ndarray,
    boards: np.ndarray,
    taps: np.ndarray,
    there: Trip,
    back: Trip,
    one: np.ndarray,
    evaluation: np.ndarray,
    filters: np.ndarray,
    of_products: np.ndarray,
    work: np.ndarray,
) -> None:
    """`gradient` is that of `out`, and is taken through the ReLU in place. `of_boards`, unless it
    is empty, gets the gradient of `boards` plus `of_skip`.

    The boards are evaluated again, which is as quick as keeping their values in memory.
    """
    points, outputs = len(evaluation), len(of_bias)
    inputs, cells = taps.shape[1] // outputs, out.shape[1] // outputs
    narrow, wide, chunk = inputs * FLOAT, outputs * FLOAT, address(of_products)
    values, of_filters, zero = address(work), address(filters[1]), int64(0)
    halfway, layer = values + points * CHUNK * narrow, (address(filters), zero, outputs, inputs)
    _filters_at_points(address(filters), evaluation, taps)
    for first in range(0, len(gradient), CHUNK):
        count = min(CHUNK, len(gradient) - first)
        for board in range(first, first + count):
            row, active = gradient[board], out[board]
            for index in range(len(row)):
                row[index] = row[index] if active[index] > 0 else np.float32(0)
        total, rows = (address(of_bias), zero), (address(gradient[first]), wide)
        extent = (int64(1), count * cells, outputs)
        multiply(
            total, (address(one), zero, zero), rows, extent, total if first else NOTHING, False
        )

        to_points(chunk, address(gradient[first]), count, back, outputs, halfway)
        to_points(values, address(boards[first]), count, there, inputs, halfway)
        for at in range(points):
            total = (of_filters + at * outputs * narrow, narrow)
            left = (chunk + at * CHUNK * wide, int64(FLOAT), wide)
            right = (values + at * CHUNK * narrow, narrow)
            extent = (outputs, count, inputs)
            multiply(total, left, right, extent, total if first else NOTHING, False)

        if len(of_boards):
            from_points(address(of_boards[first]), chunk, count, back, layer, False, address(work))
        for board in range(first, min(first + count, len(of_skip))):
            row, extra = of_boards[board], of_skip[board]
            for index in range(len(row)):
                row[index] += extra[index]
    line, transposed = outputs * narrow, (address(evaluation), int64(FLOAT), int64(TAPS * FLOAT))
    extent = (int64(TAPS), points, outputs * inputs)
    multiply((address(of_taps), line), transposed, (of_filters, line), extent, NOTHING, False)
