"""The heads' 1x1 convolutions, compiled for learning. BLAS is slow on matrices so tall and thin."""

import numpy as np

from alphazero.jit.kernels import int64, threaded_kernel
from alphazero.network.weights import padded
from alphazero.network.winograd.matrix_product import (
    FLOAT,
    LANES,
    NOTHING,
    address,
    floats,
    multiply,
)
from alphazero.network.winograd.team import Team, added

FEWEST_ROWS = 4000  # For a thread of their own to be worth waking.
ROWS = 96  # At a time, so that they stay in the nearest cache.


def forward(
    team: Team, cells: np.ndarray, weight: np.ndarray, bias: np.ndarray, relu: bool
) -> np.ndarray:
    """From [rows, inputs] to [rows, outputs], by a weight [outputs, inputs]."""
    out, biases = floats(len(cells), len(bias)), padded(bias, 0, LANES)
    matrix = np.ascontiguousarray(padded(weight, 0, LANES).T)

    def run(_: int, rows: slice) -> None:
        _forward(out[rows], cells[rows], matrix, biases, relu, floats(ROWS, len(biases)))

    team.share(run, len(cells), FEWEST_ROWS)
    return out


def backward(
    team: Team,
    of_out: np.ndarray,
    out: np.ndarray,
    cells: np.ndarray,
    weight: np.ndarray,
    relu: bool,
) -> tuple[np.ndarray, ...]:
    """The gradients of `cells`, the weight and the bias."""
    of_cells = floats(*cells.shape)

    def run(_: int, rows: slice) -> tuple[np.ndarray, np.ndarray]:
        of_weight, of_bias = floats(*weight.shape), np.zeros(len(weight), np.float32)
        given = of_out[rows], out[rows], cells[rows], weight, relu, floats(ROWS, len(weight))
        _backward(of_cells[rows], of_weight, of_bias, *given)
        return of_weight, of_bias

    return of_cells, *added(team.share(run, len(cells), FEWEST_ROWS))


def compile_pointwise() -> None:
    square, team = np.zeros((LANES, LANES), np.float32), Team(1)
    backward(team, square, forward(team, square, square, square[0], True), square, square, True)


@threaded_kernel
def _forward(
    out: np.ndarray,
    cells: np.ndarray,
    matrix: np.ndarray,
    bias: np.ndarray,
    relu: bool,
    spare: np.ndarray,
) -> None:
    (inputs, columns), outputs = matrix.shape, out.shape[1]
    right, plus = (address(matrix), columns * FLOAT), (address(bias), int64(0))
    for first in range(0, len(cells), ROWS):
        count = min(ROWS, len(cells) - first)
        left = (address(cells[first]), inputs * FLOAT, int64(FLOAT))
        into = address(out[first]) if outputs == columns else address(spare)
        multiply((into, columns * FLOAT), left, right, (count, inputs, columns), plus, relu)
        for row in range(count * (outputs < columns)):
            for column in range(outputs):
                out[first + row, column] = spare[row, column]


@threaded_kernel
def _backward(
    of_cells: np.ndarray,
    of_weight: np.ndarray,
    of_bias: np.ndarray,
    of_out: np.ndarray,
    out: np.ndarray,
    cells: np.ndarray,
    weight: np.ndarray,
    relu: bool,
    of_sums: np.ndarray,
) -> None:
    outputs, inputs = weight.shape
    line, sums, floor = inputs * FLOAT, address(of_sums), np.float32(0 if relu else -np.inf)
    total = (address(of_weight), line)
    for first in range(0, len(cells), ROWS):
        count = min(ROWS, len(cells) - first)
        for row in range(count):
            kept, given, active = of_sums[row], of_out[first + row], out[first + row]
            for column in range(outputs):
                kept[column] = np.float32(active[column] > floor) * given[column]
                of_bias[column] += kept[column]
        into, rows = (address(of_cells[first]), line), (sums, outputs * FLOAT, int64(FLOAT))
        multiply(into, rows, (address(weight), line), (count, outputs, inputs), NOTHING, False)
        columns, read = (sums, int64(FLOAT), outputs * FLOAT), (address(cells[first]), line)
        multiply(total, columns, read, (outputs, count, inputs), total if first else NOTHING, False)
