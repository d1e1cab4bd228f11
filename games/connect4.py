"""Connect Four: drop discs into seven columns; four in a row wins.

The state is one bitboard a seat, then the number of discs. Each column has a spare bit on top,
so that no line wraps round the board:

    5 12 19 26 33 40 47
    4 11 18 25 32 39 46
    3 10 17 24 31 38 45
    2  9 16 23 30 37 44
    1  8 15 22 29 36 43
    0  7 14 21 28 35 42
"""

from collections.abc import Iterator

import numpy as np

from alphazero import draw_board

MOVES = "1234567"
ROWS, COLUMNS = 6, 7
MAX_STEPS = ROWS * COLUMNS
OPENSPIEL = PGX = "connect_four"  # Its name for the peers that `bench` compares with.
STRIDE = ROWS + 1
DISCS = 2
COLUMN_BITS = (1 << ROWS) - 1
DIRECTIONS = (1, STRIDE - 1, STRIDE, STRIDE + 1)
BOARD = sum(COLUMN_BITS << column * STRIDE for column in range(COLUMNS))
LINE_WORTH = (0.0, 0.01, 0.04, 0.16, 0.0)  # By the discs in a line that the opponent has not cut.


def start() -> np.ndarray:
    return np.zeros(3, np.int64)


def to_move(state: np.ndarray) -> int:
    return state[DISCS] & 1


def landing_bit(state: np.ndarray, column: int) -> int:
    """The lowest empty cell of a column, or 0 if it is full."""
    bottom = column * STRIDE
    return ((state[0] | state[1]) + (1 << bottom)) & (COLUMN_BITS << bottom)


def has_four(discs: int) -> bool:
    fours = 0
    for step in DIRECTIONS:
        pairs = discs & (discs >> step)
        fours |= pairs & (pairs >> 2 * step)
    return fours != 0


def legal_moves(state: np.ndarray, legal: np.ndarray) -> None:
    for column in range(COLUMNS):
        legal[column] = landing_bit(state, column) != 0


def play(state: np.ndarray, move: int, rewards: np.ndarray) -> bool:
    seat = to_move(state)
    state[seat] |= landing_bit(state, move)
    state[DISCS] += 1
    if has_four(state[seat]):
        rewards[seat], rewards[1 - seat] = 1, -1
        return True
    return state[DISCS] == MAX_STEPS


def observe(state: np.ndarray, seat: int) -> np.ndarray:
    planes = np.zeros((2, ROWS, COLUMNS), np.float32)
    for row in range(ROWS):
        for column in range(COLUMNS):
            bit = column * STRIDE + ROWS - 1 - row
            planes[0, row, column] = (state[seat] >> bit) & 1
            planes[1, row, column] = (state[1 - seat] >> bit) & 1
    return planes


def symmetries(planes: np.ndarray, policy: np.ndarray) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    yield planes[:, :, ::-1], policy[::-1]


def open_lines(own: int, other: int) -> float:
    """The worth of the lines of four that `own` can still complete."""
    free, worth = BOARD & ~other, 0.0
    for step in DIRECTIONS:
        starts = free & (free >> step) & (free >> 2 * step) & (free >> 3 * step)
        while starts:
            cell = starts & -starts
            starts ^= cell
            count = 0
            for offset in range(4):
                count += 1 if own & (cell << offset * step) else 0
            worth += LINE_WORTH[count]
    return worth


def heuristic(state: np.ndarray, seat: int) -> float:
    own, other = state[seat], state[1 - seat]
    return 0.9 * np.tanh(open_lines(own, other) - open_lines(other, own))


def heavy_move(state: np.ndarray, seed: int) -> int:
    """Win if possible, else block a win, else play at random."""
    seat = to_move(state)
    for discs in (state[seat], state[1 - seat]):
        for column in range(COLUMNS):
            if has_four(discs | landing_bit(state, column)):
                return column
    choice, seen = 0, 0
    for column in range(COLUMNS):
        if landing_bit(state, column):
            seen += 1
            if seed % seen == 0:
                choice = column
            seed //= seen
    return choice


def draw(state: np.ndarray, seat: int, last_move: int | None) -> str:
    first, second = observe(state, 0).astype(int)
    cells = first + 2 * second
    marked = None
    if last_move is not None:
        marked = int(np.argmax(cells[:, last_move] > 0)) * COLUMNS + last_move
    return draw_board(cells, MOVES, marked=marked)


def appearance(state: np.ndarray, seat: int) -> dict[str, object]:
    red, yellow = observe(state, 0)
    fours = [
        (ROWS - 1 - bit % STRIDE, bit // STRIDE)
        for discs in state[:DISCS].tolist()
        for step in DIRECTIONS
        for first in range(COLUMNS * STRIDE)
        if all(discs >> first + step * offset & 1 for offset in range(4))
        for bit in range(first, first + 4 * step, step)
    ]
    return {"board": "drop", "cells": red + 2 * yellow, "winning": fours}
