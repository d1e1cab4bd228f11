"""The connected parts of a board."""

from collections.abc import Iterator

import numpy as np

OFF_BOARD = -1


def surroundings(size: int) -> np.ndarray:
    """[cells, 8]: each cell's four sides, and then its four corners."""
    rim = np.pad(np.arange(size * size).reshape(size, size), 1, constant_values=OFF_BOARD)
    steps = ((0, 1), (1, 0), (1, 2), (2, 1), (0, 0), (0, 2), (2, 0), (2, 2))
    return np.stack([rim[y : y + size, x : x + size].ravel() for y, x in steps], axis=1)


def regions(inside: np.ndarray) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """The cells of each connected part of a flat mask, and the cells that border it."""
    sides = surroundings(round(len(inside) ** 0.5))[:, :4]
    left = set(np.flatnonzero(inside).tolist())
    while left:
        region = [left.pop()]
        for cell in region:
            joined = left.intersection(sides[cell].tolist())
            left -= joined
            region += joined
        yield np.array(region), np.setdiff1d(sides[region], [*region, OFF_BOARD])
