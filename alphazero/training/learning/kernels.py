"""Muon's step and the tying of gradients, compiled for a CPU.

On layers this small, PyTorch spends longer starting each operation than carrying it out.
"""

import math

import numpy as np

from alphazero.jit.kernels import int64, kernel, threaded_kernel
from alphazero.network.winograd.matrix_product import FLOAT, LANES, NOTHING, address, multiply

SQUARES = 5  # Matrices that the whitening works in.


def muon_room(side: int, length: int) -> int:
    """The floats that `muon_step` needs for a weight [side, length]."""
    return side * (2 * (length + LANES) + SQUARES * side)


@threaded_kernel
def muon_step(
    weight: np.ndarray,
    gradient: np.ndarray,
    momentum: np.ndarray,
    sizes: tuple[float, float, float],
    polynomial: tuple[float, float, float],
    iterations: int,
    room: np.ndarray,
) -> None:
    """The matrices are [side, length], with `side` in whole LANES.

    `sizes` are the momentum's memory, the share of the weight that stays, and that of the step.
    """
    (side, length), f = weight.shape, np.float32
    memory, stays, size = f(sizes[0]), f(sizes[1]), f(sizes[2])
    padded = length + -length % LANES
    direction, other, squares = room, room[side * padded :], room[2 * side * padded :]
    for row in range(side):
        new, old, into = gradient[row], momentum[row], direction[row * padded :]
        for column in range(length):
            old[column] = new[column] + memory * (old[column] - new[column])
            into[column] = new[column] + memory * (old[column] - new[column])
        for column in range(length):
            other[np.uint64(column * side + row)] = into[column]
        for column in range(length, padded):
            into[column] = 0
    line, long_line = side * FLOAT, padded * FLOAT
    left, right = (address(direction), long_line, int64(FLOAT)), (address(other), line)
    multiply((address(squares), line), left, right, (side, length, side), NOTHING, False)
    left = (_whitening(squares, side, polynomial, iterations), line, int64(FLOAT))
    right = (address(direction), long_line)
    multiply((address(other), long_line), left, right, (side, side, padded), NOTHING, False)
    for row in range(side):
        entries, step = weight[row], other[row * padded :]
        for column in range(length):
            entries[column] = stays * entries[column] - size * step[column]


@kernel
def _whitening(
    squares: np.ndarray, side: int, polynomial: tuple[float, float, float], iterations: int
) -> int:
    """As `muon.whitening`, from a Gram matrix at the start of `squares`. Returns an address."""
    area, (a, b, c), trace = side * side, polynomial, 1e-24
    gram, terms, half = squares[:area], squares[area : 2 * area], squares[2 * area : 3 * area]
    factor, following = squares[3 * area : 4 * area], squares[4 * area : 5 * area]
    for at in range(side):
        trace += gram[at * (side + 1)]
    for at in range(area):
        gram[at] *= np.float32(1 / trace)
        factor[at] = 0
    for at in range(side):
        factor[at * (side + 1)] = 1 / math.sqrt(trace)
    for iteration in range(iterations):
        _square_product(terms, gram, gram, side)
        for at in range(area):
            terms[at] = np.float32(b) * gram[at] + np.float32(c) * terms[at]
        for at in range(side):
            terms[at * (side + 1)] += a
        _square_product(following, terms, factor, side)
        factor, following = following, factor
        if iteration + 1 < iterations:
            _square_product(half, terms, gram, side)
            _square_product(gram, half, terms, side)
    return address(factor)


@kernel
def _square_product(out: np.ndarray, left: np.ndarray, right: np.ndarray, side: int) -> None:
    line = side * FLOAT
    rows = (address(left), line, int64(FLOAT))
    multiply((address(out), line), rows, (address(right), line), (side, side, side), NOTHING, False)


@threaded_kernel
def take_means(
    entries: np.ndarray, orbits: np.ndarray, shares: np.ndarray, sums: np.ndarray
) -> None:
    """Each entry becomes its orbit's sum, times that orbit's share. `sums` begins as zeros."""
    for index in range(len(entries)):
        sums[orbits[index]] += entries[index]
    for orbit in range(len(sums)):
        sums[orbit] *= shares[orbit]
    for index in range(len(entries)):
        entries[index] = sums[orbits[index]]


def compile_learning() -> None:
    square = np.zeros((LANES, LANES), np.float32)
    room = np.zeros(muon_room(LANES, LANES), np.float32)
    muon_step(square, square, square, (0.0, 0.0, 0.0), (0.0, 0.0, 0.0), 1, room)
    take_means(square[0], np.zeros(LANES, np.uint32), square[0], square[0])
