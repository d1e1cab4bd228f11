"""Breakthrough: be the first to reach the far row, or take every piece.

A piece steps one row forward, straight or diagonally, and captures only diagonally.
X is seat 0, and moves up. The state is each cell, row by row from the top, and the seat to move.
"""

from collections.abc import Iterator

import numpy as np

from alphazero import draw_board, option

SIZE = option("size", 8, low=5, high=12)

CELLS = TURN = SIZE * SIZE
COLUMNS, ROWS = "abcdefghijkl"[:SIZE], [str(row) for row in range(SIZE, 0, -1)]
SQUARES = [column + row for row in ROWS for column in COLUMNS]
EMPTY = 0  # A seat's pieces are its number plus 1.

# Every step of either seat, as (from, to). With this, the network scores a move by its two cells.
MOVE_CELLS = [
    (origin, target)
    for origin in range(CELLS)
    for target in range(CELLS)
    if abs(origin // SIZE - target // SIZE) == 1 and abs(origin % SIZE - target % SIZE) <= 1
]
MOVES = [SQUARES[origin] + SQUARES[target] for origin, target in MOVE_CELLS]
ORIGINS, TARGETS = np.array(MOVE_CELLS).T.copy()  # Arrays compile faster than a long list.
MAX_STEPS = 4 * CELLS


def start() -> np.ndarray:
    state = np.zeros(CELLS + 1, np.int8)
    state[: 2 * SIZE], state[CELLS - 2 * SIZE : CELLS] = 2, 1
    return state


def to_move(state: np.ndarray) -> int:
    return state[TURN]


def legal_moves(state: np.ndarray, legal: np.ndarray) -> None:
    seat = state[TURN]
    for move in range(len(ORIGINS)):
        origin, target = ORIGINS[move], TARGETS[move]
        if state[origin] == seat + 1 and (target < origin) == (seat == 0):
            straight = abs(target - origin) == SIZE
            legal[move] = state[target] == EMPTY if straight else state[target] != seat + 1


def play(state: np.ndarray, move: int, rewards: np.ndarray) -> bool:
    seat, target = state[TURN], TARGETS[move]
    state[ORIGINS[move]], state[target], state[TURN] = EMPTY, seat + 1, 1 - seat
    if SIZE <= target < CELLS - SIZE:
        for cell in range(CELLS):
            if state[cell] == 2 - seat:
                return False
    rewards[seat], rewards[1 - seat] = 1, -1
    return True


def observe(state: np.ndarray, seat: int) -> np.ndarray:
    """The seat's pieces, then the opponent's. The board is not turned: MOVE_CELLS must hold."""
    planes = np.zeros((2, CELLS), np.float32)
    for cell in range(CELLS):
        planes[0, cell], planes[1, cell] = state[cell] == seat + 1, state[cell] == 2 - seat
    return planes.reshape(2, SIZE, SIZE)


def symmetries(planes: np.ndarray, policy: np.ndarray) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Left and right may change places."""
    image = np.arange(CELLS).reshape(SIZE, SIZE)[:, ::-1].ravel().tolist()
    moves = [MOVE_CELLS.index((image[origin], image[target])) for origin, target in MOVE_CELLS]
    yield planes[..., ::-1], policy[moves]


def draw(state: np.ndarray, seat: int, last_move: int | None) -> str:
    marked = None if last_move is None else MOVE_CELLS[last_move][1]
    return draw_board(state[:CELLS].reshape(SIZE, SIZE), COLUMNS, ROWS, marked)


def appearance(state: np.ndarray, seat: int) -> dict[str, object]:
    cells = np.array(["", "♙", "♟"])[state[:CELLS]].reshape(SIZE, SIZE)
    far_rows = ((0, "♙"), (SIZE - 1, "♟"))
    across = [(row, n) for row, pawn in far_rows for n in np.flatnonzero(cells[row] == pawn)]
    note = "The first to reach the far row wins."
    return {"board": "checkers", "cells": cells, "winning": across, "note": note}
