"""3x3 convolutions by Winograd's method (Lavin and Gray, 2016), with the whole board as one tile.

A board and a filter are polynomials in two variables, and their convolution is the product. So both
are evaluated at (height + 2) x (width + 2) points, multiplied point by point, and interpolated. On
a 6x7 board that is 72 products for each pair of channels, in place of 378.

Boards are contiguous float32 [batch, height, width, channels], with channels in whole LANES.
"""

import math

import numpy as np

from alphazero.errors import UserError
from alphazero.jit import entry_kernel, int64, kernel
from alphazero.network.matrix_product import (
    FLOAT,
    LANES,
    NOTHING,
    address,
    floats,
    multiply,
    product,
    strided,
)
from alphazero.network.shape import SMALL_BOARD, Shape

LONGEST_SIDE = 9  # Rounding errors triple with each cell more. Here they are 5e-5 of the output.
CHUNK = 24  # Boards at a time, so that their values at the points stay in the CPU's cache.

# A linear map of boards, as one matrix for the rows and one for the columns.
Transform = tuple[np.ndarray, np.ndarray]
RoundTrip = tuple[Transform, Transform]  # To the points, and back to the board.
# The addresses of its filters and its biases (or 0), and its channels in and out.
Layer = tuple[int, int, int, int]


def suits(shape: Shape) -> bool:
    small = shape.is_board and max(shape.height, shape.width) <= LONGEST_SIDE
    return small and shape.filters % LANES == 0


def require_suitable(shape: Shape) -> None:
    if not suits(shape):
        raise UserError(
            f"The winograd back end needs a board of at least {SMALL_BOARD} cells and at most "
            f"{LONGEST_SIDE} a side, and filters in multiples of {LANES}. This network has "
            f"{shape.filters} filters on {shape.height}x{shape.width}. Choose another back end."
        )


class Convolution:
    """The zero-padded convolution of boards of one size, and its gradients."""

    def __init__(self, height: int, width: int) -> None:
        evaluate, taps, interpolate = zip(_axis(height), _axis(width), strict=True)
        self.there = evaluate, interpolate
        self._back = _transposed(interpolate), _transposed(evaluate)
        self._scratch: dict[tuple[int, int], tuple[np.ndarray, np.ndarray]] = {}
        self._taps = np.kron(*taps)  # [points, 9]
        self._size = height, width

    def filters(self, weight: np.ndarray) -> np.ndarray:
        """A weight [outputs, inputs, 3, 3] at the points: [points, inputs, outputs]."""
        taps = weight.transpose(2, 3, 1, 0).reshape(9, -1)
        return product(self._taps, taps).reshape(-1, weight.shape[1], weight.shape[0])

    def biases(self, bias: np.ndarray) -> np.ndarray:
        """A bias for each cell of a row."""
        return np.repeat(bias[None], self._size[1], 0)

    def scratch(self, inputs: int, outputs: int) -> tuple[np.ndarray, np.ndarray]:
        """Room for a chunk's values; and for their products, with one board in transit."""
        assert inputs % LANES == outputs % LANES == 0
        if (inputs, outputs) not in self._scratch:
            points = len(self._taps)
            work = floats(points * (CHUNK * outputs + max(inputs, outputs)))
            self._scratch[inputs, outputs] = floats(points, CHUNK, inputs), work
        return self._scratch[inputs, outputs]

    def forward(
        self, boards: np.ndarray, filters: np.ndarray, biases: np.ndarray, relu: bool
    ) -> tuple[np.ndarray, np.ndarray]:
        """The output, and the boards' values at the points, for `backward`."""
        inputs, outputs = filters.shape[1:]
        assert boards.shape[1:] == (*self._size, inputs) and biases.shape[1:] == (outputs,)
        out = floats(len(boards), *self._size, outputs)
        values = floats(math.ceil(len(boards) / CHUNK), len(filters), CHUNK, inputs)
        _, work = self.scratch(inputs, outputs)
        boards = np.ascontiguousarray(boards, np.float32)
        _convolve(out, boards, filters, self.there, biases, relu, values, work)
        return out, values

    def backward(
        self, gradient: np.ndarray, weight: np.ndarray, values: np.ndarray, of_boards: bool
    ) -> tuple[np.ndarray, np.ndarray]:
        """From the output's gradient: the boards', which is empty if unwanted, and the weight's."""
        transposed = self.filters(weight.swapaxes(0, 1))
        points, outputs, inputs = transposed.shape
        assert gradient.shape[1:] == (*self._size, outputs)
        out = floats(len(gradient) if of_boards else 0, *self._size, inputs)
        of_filters = floats(points, outputs, inputs)
        gradient = np.ascontiguousarray(gradient, np.float32)
        scratch = self.scratch(outputs, inputs)
        _differentiate(out, of_filters, gradient, transposed, self._back, values, *scratch)
        of_taps = product(self._taps.T, of_filters.reshape(points, -1))
        return out, of_taps.reshape(3, 3, outputs, inputs).transpose(2, 3, 0, 1)


def _transposed(transform: Transform) -> Transform:
    return transform[0].T.copy(), transform[1].T.copy()


def _axis(cells: int) -> tuple[np.ndarray, ...]:
    """The matrices that evaluate a line of cells, evaluate three taps, and interpolate.

    Points spread evenly round the projective line keep the interpolation well conditioned.
    """
    angles = np.pi * np.arange(cells + 2)[:, None] / (cells + 2)

    def powers(terms: int) -> np.ndarray:
        degrees = np.arange(terms)
        return np.asarray(np.sin(angles) ** degrees * np.cos(angles) ** degrees[::-1])

    matrices = powers(cells), powers(3)[:, ::-1], np.linalg.inv(powers(cells + 2))[1:-1]
    return tuple(np.ascontiguousarray(each, np.float32) for each in matrices)


@kernel
def to_points(
    values: int, boards: int, count: int, channels: int, transform: Transform, work: int
) -> None:
    """Evaluates up to CHUNK boards into `values`, as [points, CHUNK, channels]."""
    rows, columns = transform
    cell = channels * FLOAT
    line, point = columns.shape[1] * cell, CHUNK * cell
    by_rows = (len(rows), rows.shape[1], line // FLOAT)
    by_columns = (len(columns), columns.shape[1], channels)
    for each in range(count):
        board = (boards + each * rows.shape[1] * line, line)
        multiply((work, line), strided(rows), board, by_rows, NOTHING, False)
        for row in range(len(rows)):
            out = (values + each * cell + row * len(columns) * point, point)
            multiply(out, strided(columns), (work + row * line, cell), by_columns, NOTHING, False)


@kernel
def from_points(
    boards: int, values: int, count: int, layer: Layer, relu: bool, transform: Transform, work: int
) -> None:
    """Multiplies the values by the layer's filters, and interpolates the boards."""
    rows, columns = transform
    filters, biases, inputs, outputs = layer
    points, narrow, cell = rows.shape[1] * columns.shape[1], inputs * FLOAT, outputs * FLOAT
    line, point = len(columns) * cell, CHUNK * cell
    for at in range(points):
        left = (values + at * CHUNK * narrow, narrow, int64(FLOAT))
        right = (filters + at * inputs * cell, cell)
        multiply((work + at * point, cell), left, right, (count, inputs, outputs), NOTHING, False)

    half_done = work + points * point
    by_rows = (len(rows), rows.shape[1], line // FLOAT)
    by_columns = (len(columns), columns.shape[1], outputs)
    for each in range(count):
        for row in range(rows.shape[1]):
            products = (work + each * cell + row * columns.shape[1] * point, point)
            out = (half_done + row * line, cell)
            multiply(out, strided(columns), products, by_columns, NOTHING, False)
        board = (boards + each * len(rows) * line, line)
        multiply(board, strided(rows), (half_done, line), by_rows, (biases, int64(0)), relu)


@entry_kernel
def _convolve(
    out: np.ndarray,
    boards: np.ndarray,
    filters: np.ndarray,
    trip: RoundTrip,
    biases: np.ndarray,
    relu: bool,
    values: np.ndarray,
    work: np.ndarray,
) -> None:
    _, inputs, outputs = filters.shape
    layer = (address(filters), address(biases), inputs, outputs)
    for first in range(0, len(boards), CHUNK):
        count, chunk = min(CHUNK, len(boards) - first), address(values[first // CHUNK])
        to_points(chunk, address(boards[first]), count, inputs, trip[0], address(work))
        from_points(address(out[first]), chunk, count, layer, relu, trip[1], address(work))


@entry_kernel
def _differentiate(
    of_boards: np.ndarray,
    of_filters: np.ndarray,
    gradient: np.ndarray,
    transposed: np.ndarray,
    trip: RoundTrip,
    values: np.ndarray,
    of_products: np.ndarray,
    work: np.ndarray,
) -> None:
    points, outputs, inputs = of_filters.shape
    narrow, wide, chunk = inputs * FLOAT, outputs * FLOAT, address(of_products)
    layer = (address(transposed), int64(0), outputs, inputs)
    for first in range(0, len(gradient), CHUNK):
        count, kept = min(CHUNK, len(gradient) - first), address(values[first // CHUNK])
        to_points(chunk, address(gradient[first]), count, outputs, trip[0], address(work))
        for at in range(points):
            total = (address(of_filters) + at * outputs * narrow, narrow)
            left = (chunk + at * CHUNK * wide, int64(FLOAT), wide)
            right = (kept + at * CHUNK * narrow, narrow)
            size = (outputs, count, inputs)
            multiply(total, left, right, size, total if first else NOTHING, False)
        if len(of_boards):
            out = address(of_boards[first])
            from_points(out, chunk, count, layer, False, trip[1], address(work))
