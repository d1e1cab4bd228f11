"""3x3 convolutions by Winograd's method (Lavin and Gray, 2016), on the whole board at once.

A board and a filter are polynomials in two variables, and their convolution is the product. So both
are evaluated at (height + 2) x (width + 2) points, multiplied point by point, and interpolated. On
a 6x7 board that is 72 products for each pair of channels, in place of 378. A side of over nine
cells needs two more points for each further piece that it is cut into.

Filters are evaluated anew for each chunk of boards. Kept at the points they would be up to 13 times
their size, and reading that from memory takes far longer than working it out in the CPU's cache.

Boards are contiguous float32 [batch, height, width, channels], with channels in whole LANES.
"""

import numpy as np

from alphazero.errors import UserError
from alphazero.jit.kernels import int64, kernel
from alphazero.network.shape import RESIDUAL, SMALL_BOARD, Shape
from alphazero.network.winograd import transforms as kinds
from alphazero.network.winograd.matrix_product import FLOAT, LANES, NOTHING, floats, multiply
from alphazero.network.winograd.team import even_parts
from alphazero.network.winograd.transforms import PLAIN, Finish, compiled, points_for, transform

LONGEST_SIDE = 19
CHUNK = 32  # Boards at a time: enough to pay for evaluating the filters, and few for the cache.
CHUNK_CELLS = CHUNK * 81  # So a larger board than 9x9 has smaller chunks.
CACHE_LINE = 64  # Bytes.

Sides = tuple[int, int]  # One for going down a board, and one for going across.
# A board's size; the transforms to the points and from them; and that of a filter's taps.
Trip = tuple[Sides, Sides, Sides, Sides]
# Where a chunk's values lie; a filter's, when evaluated down and then in one row; and one board's.
Room = tuple[int, int, int, int]
Filters = tuple[int, int, int]  # The address of taps [3, 3, inputs, outputs], and those two sizes.


def suits(shape: Shape) -> bool:
    small = shape.is_board and max(shape.height, shape.width) <= LONGEST_SIDE
    return small and shape.filters % LANES == 0 and shape.kind == RESIDUAL


def require_suitable(shape: Shape) -> None:
    if shape.kind != RESIDUAL:
        raise UserError("The winograd back end runs only the built-in network. Choose another.")
    if not suits(shape):
        raise UserError(
            f"The winograd back end needs a board of at least {SMALL_BOARD} cells and at most "
            f"{LONGEST_SIDE} a side, and filters in multiples of {LANES}. This network has "
            f"{shape.filters} filters on {shape.height}x{shape.width}. Choose another back end."
        )


def trip_there(shape: Shape) -> Trip:
    to, taps = _both(shape, kinds.EVALUATE), _both(shape, kinds.EVALUATE_TAPS)
    return (shape.height, shape.width), to, _both(shape, kinds.INTERPOLATE, kinds.FINISH), taps


def trip_back(shape: Shape) -> Trip:
    """It carries a gradient, and adds to what is there."""
    to, taps = _both(shape, kinds.INTERPOLATE_BACK), _both(shape, kinds.EVALUATE_TAPS)
    return (shape.height, shape.width), to, _both(shape, kinds.EVALUATE_BACK, kinds.ADD), taps


def back_to_taps(shape: Shape) -> Sides:
    return _both(shape, kinds.EVALUATE_TAPS_BACK, kinds.ADD)


def _both(shape: Shape, kind: int, ending: int = kinds.STORE) -> Sides:
    return compiled(kind, shape.height, ending), compiled(kind, shape.width)


def chunk_size(shape: Shape) -> int:
    return min(CHUNK, CHUNK_CELLS // shape.area)


def chunks(rows: range, shape: Shape) -> list[slice]:
    """As few as can be, and about equal."""
    count = -(-len(rows) // chunk_size(shape))
    return [slice(part.start, part.stop) for part in even_parts(rows, count)]


def new_room(shape: Shape) -> tuple[np.ndarray, Room]:
    """It lasts as long as the array is kept."""
    channels = max(shape.filters, (shape.inputs[0] + 2 + LANES) // LANES * LANES)
    down, across, gap = points_for(shape.height), points_for(shape.width), CACHE_LINE // FLOAT
    sizes = [
        (down * across + 1) * (chunk_size(shape) * channels + gap),
        down * (3 * channels**2 + gap),
        across * (channels**2 + gap),
        down * shape.width * channels,
    ]
    memory = floats(sum(sizes))
    values, halves, row, board = (memory.ctypes.data + FLOAT * sum(sizes[:at]) for at in range(4))
    return memory, (values, halves, row, board)


@kernel
def spaced(floats: int) -> int:
    """Bytes for them, in an odd number of cache lines: other strides compete for a few places."""
    return floats * FLOAT | CACHE_LINE


@kernel
def point_bytes(count: int, filters: Filters) -> int:
    """From the values of `count` boards at one point to those at the next."""
    return spaced(count * max(filters[1], filters[2]))


@kernel
def load(boards: int, count: int, filters: Filters, trip: Trip, room: Room) -> int:
    """Takes a chunk of boards to the points, for `convolve_loaded`.

    Returns where their values are, as [points, count, channels].
    """
    (height, width), (down, across), channels = trip[0], trip[1], filters[1]
    point, cell = point_bytes(count, filters), channels * FLOAT
    values, halfway = room[0] + point, room[3]
    line = width * cell
    for each in range(count):
        board = (boards + each * height * line, line, cell)
        transform(down, (halfway, line, cell), board, width, channels, PLAIN)
        out = (values + each * cell, point, points_for(width) * point)
        transform(across, out, (halfway, cell, line), points_for(height), channels, PLAIN)
    return values


@kernel
def convolve_loaded(
    out: int, count: int, filters: Filters, finish: Finish, trip: Trip, room: Room
) -> None:
    """Each point's products take the place of the values at the point before."""
    (height, width), _, (down, across), (taps_down, taps_across) = trip
    (taps, inputs, outputs), (values, halves, row, halfway) = filters, room
    entries, cell, point = inputs * outputs, outputs * FLOAT, point_bytes(count, filters)
    half, matrix, zero, one = spaced(3 * entries), spaced(entries), int64(0), int64(1)
    source = (taps, 3 * entries * FLOAT, zero)
    transform(taps_down, (halves, half, zero), source, one, 3 * entries, PLAIN)
    for y in range(points_for(height)):
        source = (halves + y * half, entries * FLOAT, zero)
        transform(taps_across, (row, matrix, zero), source, one, entries, PLAIN)
        for x in range(points_for(width)):
            into = values + (y * points_for(width) + x) * point
            left, right = (into + point, inputs * FLOAT, int64(FLOAT)), (row + x * matrix, cell)
            multiply((into, cell), left, right, (count, inputs, outputs), NOTHING, False)

    line = width * cell
    for each in range(count):
        products = (values + each * cell, point, points_for(width) * point)
        transform(across, (halfway, cell, line), products, points_for(height), outputs, PLAIN)
        board = (out + each * height * line, line, cell)
        transform(down, board, (halfway, line, cell), width, outputs, finish)


@kernel
def add_gradient_of_taps(
    of_filters: Filters,
    values: int,
    of_products: int,
    count: int,
    trip: Trip,
    to_taps: Sides,
    room: Room,
) -> None:
    """From the values of a layer's input at the points, and the gradient of its products."""
    (height, width), (of_taps, inputs, outputs), (_, halves, row, _) = trip[0], of_filters, room
    entries, cell, point = inputs * outputs, outputs * FLOAT, point_bytes(count, of_filters)
    half, matrix, zero, one = spaced(3 * entries), spaced(entries), int64(0), int64(1)
    for y in range(points_for(height)):
        for x in range(points_for(width)):
            at = (y * points_for(width) + x) * point
            left, right = (values + at, int64(FLOAT), inputs * FLOAT), (of_products + at, cell)
            multiply(
                (row + x * matrix, cell), left, right, (inputs, count, outputs), NOTHING, False
            )
        into = (halves + y * half, entries * FLOAT, zero)
        transform(to_taps[1], into, (row, matrix, zero), one, entries, PLAIN)
    into = (of_taps, 3 * entries * FLOAT, zero)
    transform(to_taps[0], into, (halves, half, zero), one, 3 * entries, PLAIN)
