"""Gomoku, free style: `line` stones in a row win, and so do more.

The state is the cells, row by row from the top (0 empty, 1 X, 2 O), then the number of stones.
"""

import numpy as np

from alphazero import UserError, draw_board, option, square_symmetries

SIZE = option("size", 9, low=3, high=19)
LINE = option("line", 5, low=3, high=19)
if LINE > SIZE:
    raise UserError(f"A line of {LINE} does not fit a board of size {SIZE}. Set line={SIZE}.")

CELLS = MAX_STEPS = PLAYED = SIZE * SIZE
COLUMNS = "abcdefghijklmnopqrs"[:SIZE]
ROWS = [str(row) for row in range(SIZE, 0, -1)]
MOVES = [column + row for row in ROWS for column in COLUMNS]
DIRECTIONS = ((0, 1), (1, 0), (1, 1), (1, -1))

symmetries = square_symmetries


def start() -> np.ndarray:
    return np.zeros(CELLS + 1, np.int16)


def to_move(state: np.ndarray) -> int:
    return state[PLAYED] % 2


def legal_moves(state: np.ndarray, legal: np.ndarray) -> None:
    for cell in range(CELLS):
        legal[cell] = state[cell] == 0


def random_move(state: np.ndarray, seed: int) -> int:
    """Try cells until one is empty. The generator visits every seed, so it finds one."""
    while state[seed * CELLS >> 31] and state[PLAYED] < CELLS:
        seed = (seed * 1103515245 + 12345) % 2**31
    return seed * CELLS >> 31


def run_length(state: np.ndarray, cell: int, down: int, right: int) -> int:
    """How many stones like the one on `cell` follow it in one direction."""
    row, column, length = cell // SIZE + down, cell % SIZE + right, 0
    while 0 <= row < SIZE and 0 <= column < SIZE and state[row * SIZE + column] == state[cell]:
        row, column, length = row + down, column + right, length + 1
    return length


def play(state: np.ndarray, move: int, rewards: np.ndarray) -> bool:
    seat = to_move(state)
    state[move] = seat + 1
    state[PLAYED] += 1
    for down, right in DIRECTIONS:
        length = run_length(state, move, down, right) + 1 + run_length(state, move, -down, -right)
        if length >= LINE:
            rewards[seat], rewards[1 - seat] = 1, -1
            return True
    return state[PLAYED] == CELLS


def observe(state: np.ndarray, seat: int) -> np.ndarray:
    planes = np.zeros((2, CELLS), np.float32)
    for cell in range(CELLS):
        planes[0, cell] = state[cell] == seat + 1
        planes[1, cell] = state[cell] == 2 - seat
    return planes.reshape(2, SIZE, SIZE)


def draw(state: np.ndarray, seat: int, last_move: int | None) -> str:
    return draw_board(state[:CELLS].reshape(SIZE, SIZE), COLUMNS, ROWS, last_move)


def appearance(state: np.ndarray, seat: int) -> dict[str, object]:
    cells = state[:CELLS].reshape(SIZE, SIZE)
    winning = [
        divmod(cell, SIZE)
        for cell in np.flatnonzero(cells).tolist()
        for down, right in DIRECTIONS
        if run_length(state, cell, down, right) + 1 + run_length(state, cell, -down, -right) >= LINE
    ]
    return {"board": "lines", "cells": cells, "winning": winning, "note": f"{LINE} in a row"}
