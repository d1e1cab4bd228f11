"""2048: slide the tiles, and score the sum of each equal pair that merges.

After each move a 2, or one time in ten a 4, appears on an empty cell. The game goes on past 2048,
until no tile can move. The state is each cell's power of two, row by row and 0 if it is empty, and
then how many tiles are yet to appear.
"""

from collections.abc import Iterator

import numpy as np

from alphazero import CHANCE

SEATS = 1
MOVES = ("up", "down", "left", "right")
OUTCOMES = [f"{tile}@{column}{row}" for row in "1234" for column in "abcd" for tile in (2, 4)]
MAX_STEPS = 20_000  # Enough to make the tile 32768.

CELLS = DUE = 16
# The observation has a plane for each power, from the empty cell up. One more has the power itself,
# and two mark the tiles that a slide would merge: along the columns, then along the rows.
POWERS = SIZE = 16
MERGES, PLANES = 17, 19
GRID = np.arange(CELLS).reshape(4, 4)
# [move, line]: the line's cells, from the edge that its tiles slide to.
LINES = np.array([GRID.T, GRID.T[:, ::-1], GRID, GRID[:, ::-1]])


def start() -> np.ndarray:
    state = np.zeros(CELLS + 1, np.int8)
    state[DUE] = 2
    return state


def to_move(state: np.ndarray) -> int:
    return CHANCE if state[DUE] else 0


def can_slide(state: np.ndarray, move: int) -> bool:
    for line in range(4):
        for place in range(3):
            ahead, tile = state[LINES[move, line, place]], state[LINES[move, line, place + 1]]
            if tile and (ahead == 0 or ahead == tile):
                return True
    return False


def slide(state: np.ndarray, move: int) -> float:
    """Returns the score. A tile merges at most once in a move."""
    score = 0.0
    for line in range(4):
        filled = mergeable = 0
        for place in range(4):
            tile = int(state[LINES[move, line, place]])
            state[LINES[move, line, place]] = 0
            if tile and tile == mergeable:
                state[LINES[move, line, filled - 1]], mergeable = tile + 1, 0
                score += 2 << tile
            elif tile:
                state[LINES[move, line, filled]], mergeable = tile, tile
                filled += 1
    return score


def legal_moves(state: np.ndarray, legal: np.ndarray) -> None:
    for move in range(4):
        legal[move] = can_slide(state, move)


def chance_outcomes(state: np.ndarray, probabilities: np.ndarray) -> None:
    empty = 0
    for cell in range(CELLS):
        empty += state[cell] == 0
    for cell in range(CELLS):
        if state[cell] == 0:
            probabilities[2 * cell], probabilities[2 * cell + 1] = 0.9 / empty, 0.1 / empty


def play(state: np.ndarray, move: int, rewards: np.ndarray) -> bool:
    if not state[DUE]:
        rewards[0], state[DUE] = slide(state, move), 1
        return False
    state[move // 2] = 1 + move % 2
    state[DUE] -= 1
    for direction in range(4):  # noqa: SIM110 (Plain loops compile best.)
        if can_slide(state, direction):
            return False
    return True


def observe(state: np.ndarray, seat: int) -> np.ndarray:
    planes = np.zeros((PLANES, 4, 4), np.float32)
    for cell in range(CELLS):
        planes[min(state[cell], POWERS - 1), cell // 4, cell % 4] = 1
        planes[SIZE, cell // 4, cell % 4] = state[cell] / 4
    for axis in range(2):
        for line in range(4):
            last = -1
            for cell in LINES[2 * axis, line]:
                if state[cell] and last >= 0 and state[cell] == state[last]:
                    planes[MERGES + axis, cell // 4, cell % 4] = 1
                    planes[MERGES + axis, last // 4, last % 4] = 1
                if state[cell]:
                    last = cell
    return planes


def symmetries(planes: np.ndarray, policy: np.ndarray) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Transposing and flipping, by turns, pass through all eight views of the board."""
    transposed = [*range(MERGES), MERGES + 1, MERGES]
    for _ in range(4):
        planes, policy = planes[transposed].swapaxes(1, 2), policy[[2, 3, 0, 1]]
        yield planes, policy
        planes, policy = planes[:, ::-1], policy[[1, 0, 2, 3]]
        yield planes, policy


def draw(state: np.ndarray, seat: int, last_move: int | None) -> str:
    tiles = [f"{2**power if power else '.':>6}" for power in state[:CELLS].tolist()]
    rows = [f"{row + 1}" + "".join(tiles[4 * row : 4 * row + 4]) for row in range(4)]
    return "\n".join([" " + "".join(f"{column:>6}" for column in "abcd"), *rows])


def appearance(state: np.ndarray, seat: int) -> dict[str, object]:
    tiles = [str(2**power) if power else "" for power in state[:CELLS].tolist()]
    return {"board": "tiles", "cells": np.reshape(tiles, (4, 4)), "names": ["Score"]}
