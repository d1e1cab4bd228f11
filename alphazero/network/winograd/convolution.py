"""3x3 convolutions by Winograd's method (Lavin and Gray, 2016), with the whole board as one tile.

A board and a filter are polynomials in two variables, and their convolution is the product. So both
are evaluated at (height + 2) x (width + 2) points, multiplied point by point, and interpolated. On
a 6x7 board that is 72 products for each pair of channels, in place of 378.

Boards are contiguous float32 [batch, height, width, channels], with channels in whole LANES.
"""

from functools import cached_property

import numpy as np

from alphazero.errors import UserError
from alphazero.jit.kernels import int64, kernel
from alphazero.network.shape import SMALL_BOARD, Shape
from alphazero.network.winograd import transforms as kinds
from alphazero.network.winograd.matrix_product import (
    FLOAT,
    LANES,
    NOTHING,
    floats,
    multiply,
    product,
)
from alphazero.network.winograd.transforms import compiled, evaluation, transform

LONGEST_SIDE = 9  # Rounding errors triple with each cell more. Here they are 5e-5 of the output.
CHUNK = 24  # Boards at a time, so that their values at the points stay in the CPU's cache.

# A board's height and width, and the transforms for each: to the points, and then from them.
Trip = tuple[int, int, int, int, int, int]
Layer = tuple[int, int, int, int]  # The addresses of its filters and bias; its channels in and out.


def suits(shape: Shape) -> bool:
    small = shape.is_board and max(shape.height, shape.width) <= LONGEST_SIDE
    return small and shape.filters % LANES == 0 and not shape.is_custom


def require_suitable(shape: Shape) -> None:
    if shape.is_custom:
        raise UserError("The winograd back end runs only the built-in network. Choose another.")
    if not suits(shape):
        raise UserError(
            f"The winograd back end needs a board of at least {SMALL_BOARD} cells and at most "
            f"{LONGEST_SIDE} a side, and filters in multiples of {LANES}. This network has "
            f"{shape.filters} filters on {shape.height}x{shape.width}. Choose another back end."
        )


class Convolution:
    """The tables for the zero-padded convolution of boards of one size, and for its gradients."""

    def __init__(self, height: int, width: int) -> None:
        self._size = height, width
        self.there = self._trip(kinds.EVALUATE, kinds.FINISH, kinds.INTERPOLATE)
        taps = (evaluation(cells, 3)[:, ::-1] for cells in self._size)
        self.taps = np.kron(*taps).astype(np.float32)  # [points, 9]

    def filters(self, weight: np.ndarray) -> np.ndarray:
        """A weight [outputs, inputs, 3, 3] at the points: [points, inputs, outputs]."""
        taps = weight.transpose(2, 3, 1, 0).reshape(9, -1)
        return product(self.taps, taps).reshape(-1, weight.shape[1], weight.shape[0])

    def scratch(self, channels: int) -> tuple[np.ndarray, np.ndarray]:
        """Room for a chunk's values; and for their products, with one board in transit."""
        assert channels % LANES == 0
        points = len(self.taps)
        return floats(points, CHUNK, channels), floats(points * (CHUNK + 1) * channels)

    @cached_property
    def back(self) -> Trip:
        last = kinds.EVALUATE_TRANSPOSED
        return self._trip(kinds.INTERPOLATE_TRANSPOSED, last, last)

    def _trip(self, first: int, last_down: int, last_across: int) -> Trip:
        height, width = self._size
        to = compiled(first, height), compiled(first, width)
        return height, width, *to, compiled(last_down, height), compiled(last_across, width)


@kernel
def to_points(values: int, boards: int, count: int, trip: Trip, channels: int, work: int) -> None:
    """Takes up to CHUNK boards to `values`, as [points, CHUNK, channels]."""
    (height, width, down, across, _, _), cell = trip, channels * FLOAT
    line, point, no_bias = width * cell, CHUNK * cell, int64(0)
    for each in range(count):
        board = (boards + each * height * line, line, cell)
        transform(down, (work, line, cell), board, width, channels, no_bias, False)
        out = (values + each * cell, point, (width + 2) * point)
        transform(across, out, (work, cell, line), height + 2, channels, no_bias, False)


@kernel
def from_points(
    boards: int, values: int, count: int, trip: Trip, layer: Layer, relu: bool, work: int
) -> None:
    """Multiplies the values by the layer's filters, and takes the products back to boards."""
    (height, width, _, _, down, across), (filters, bias, inputs, outputs) = trip, layer
    points, narrow, cell = (height + 2) * (width + 2), inputs * FLOAT, outputs * FLOAT
    line, point = width * cell, CHUNK * cell
    for at in range(points):
        left = (values + at * CHUNK * narrow, narrow, int64(FLOAT))
        right = (filters + at * inputs * cell, cell)
        multiply((work + at * point, cell), left, right, (count, inputs, outputs), NOTHING, False)

    halfway = work + points * point
    for each in range(count):
        products = (work + each * cell, point, (width + 2) * point)
        transform(across, (halfway, cell, line), products, height + 2, outputs, bias, relu)
        board = (boards + each * height * line, line, cell)
        transform(down, board, (halfway, line, cell), width, outputs, bias, relu)
