"""The sets of cells that are looked up together: lines, small rectangles and the like."""

from collections.abc import Iterator

Window = tuple[tuple[int, int], ...]  # Rows and columns.
SHORTEST_LINE = 4


def lines(height: int, width: int, size: int) -> Iterator[Window]:
    """Straight and diagonal. Each has at most `size` cells."""
    shortest = max(min(SHORTEST_LINE, size, height, width), 2)
    for line in _whole_lines(height, width):
        if len(line) >= shortest:
            for first in range(max(len(line) - size, 0) + 1):
                yield line[first : first + size]


def rectangles(height: int, width: int, size: int, stride: int, slanted: bool) -> Iterator[Window]:
    """Two cells wide, of at most `size` cells. `stride` thins them out along their length."""
    long = min(size // 2, height, width)
    shapes = [((0, 1), (1, 0)), ((1, 0), (0, 1))]
    shapes += [((1, 1), (1, 0)), ((1, -1), (1, 0))] if slanted else []
    for (down, right), (below, beside) in shapes if long > 1 else ():
        for row in range(0, height, stride if down else 1):
            for column in range(0, width, stride if right else 1):
                cells = tuple(
                    (row + step * down + side * below, column + step * right + side * beside)
                    for side in range(2)
                    for step in range(long)
                )
                if all(0 <= r < height and 0 <= c < width for r, c in cells):
                    yield cells


def crosses(height: int, width: int) -> Iterator[Window]:
    """A cell and its four diagonal neighbours, which no rectangle holds together."""
    for row in range(1, height - 1):
        for column in range(1, width - 1):
            corners = ((row + down, column + right) for down in (-1, 1) for right in (-1, 1))
            yield (row, column), *corners


def hooks(height: int, width: int, size: int) -> Iterator[Window]:
    """On a narrow board: a whole row in its upper half, and the start of the next."""
    for row in range(height // 2 if width < size <= 2 * width else 0):
        yield tuple((row + cell // width, cell % width) for cell in range(size))


def in_place(window: Window) -> Window:
    """What no two windows share."""
    return window


def along_rank(window: Window) -> tuple[int, Window]:
    """What windows share if one is the other shifted sideways."""
    return window[0][0], outline(window)


def outline(window: Window) -> Window:
    """What windows share if one is the other shifted."""
    return tuple((row - window[0][0], column - window[0][1]) for row, column in window)


def _whole_lines(height: int, width: int) -> Iterator[Window]:
    def inside(row: int, column: int) -> bool:
        return 0 <= row < height and 0 <= column < width

    for down, right in ((0, 1), (1, 0), (1, 1), (1, -1)):
        for row in range(height):
            for column in range(width):
                if not inside(row - down, column - right):
                    steps = range(max(height, width))
                    cells = ((row + step * down, column + step * right) for step in steps)
                    yield tuple(cell for cell in cells if inside(*cell))
