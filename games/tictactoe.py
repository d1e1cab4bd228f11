"""Tic-tac-toe: three in a row on a 3x3 board.

The state is the nine cells, row by row (0 empty, 1 X, 2 O), then the number of moves made.
"""

import numpy as np

from alphazero import draw_board, square_symmetries

MOVES = "123456789"
MAX_STEPS = 9
LINES = ((0, 1, 2), (3, 4, 5), (6, 7, 8), (0, 3, 6), (1, 4, 7), (2, 5, 8), (0, 4, 8), (2, 4, 6))
PLAYED = 9

symmetries = square_symmetries


def start() -> np.ndarray:
    return np.zeros(10, np.int8)


def to_move(state: np.ndarray) -> int:
    return state[PLAYED] % 2


def legal_moves(state: np.ndarray, legal: np.ndarray) -> None:
    for cell in range(9):
        legal[cell] = state[cell] == 0


def play(state: np.ndarray, move: int, rewards: np.ndarray) -> bool:
    seat = to_move(state)
    state[move] = seat + 1
    state[PLAYED] += 1
    for a, b, c in LINES:
        if state[a] == state[b] == state[c] == seat + 1:
            rewards[seat], rewards[1 - seat] = 1, -1
            return True
    return state[PLAYED] == 9


def observe(state: np.ndarray, seat: int) -> np.ndarray:
    planes = np.zeros((2, 9), np.float32)
    for cell in range(9):
        planes[0, cell] = state[cell] == seat + 1
        planes[1, cell] = state[cell] == 2 - seat
    return planes.reshape(2, 3, 3)


def draw(state: np.ndarray, seat: int, last_move: int | None) -> str:
    """An empty cell shows the move that takes it."""
    cells = np.where(state[:9] > 0, state[:9] + 8, np.arange(9)).reshape(3, 3)
    return draw_board(cells, [""] * 3, marked=last_move, symbols=MOVES + "XO").lstrip("\n")


def appearance(state: np.ndarray, seat: int) -> dict[str, object]:
    won = [(a, b, c) for a, b, c in LINES if 0 < state[a] == state[b] == state[c]]
    winning = [divmod(cell, 3) for line in won for cell in line]
    return {"cells": state[:9].reshape(3, 3), "winning": winning}
