"""The sliding puzzle: put the tiles in order, with the gap last. Each move costs 1.

A move is the direction in which the gap goes. Chance deals the instance, by a random number of
random moves away from the goal. So some instances are easy, and learning can begin with those.

The state is each cell's tile, row by row and 0 for the gap. It is all zeros before the deal.
"""

import re
from collections.abc import Iterator

import numpy as np

from alphazero import CHANCE, UserError, option

SIZE = option("size", 4, low=2, high=6)
CELLS = SIZE * SIZE

SEATS = 1
MOVES = ("up", "down", "left", "right")
OFFSETS = (-SIZE, SIZE, -1, 1)
SAMPLED_CHANCE = True
LONGEST_SCRAMBLE = 3 * SIZE**3
MAX_STEPS = 3 * SIZE**3
RETURN_RANGE = (-MAX_STEPS, 0)

# The observation's planes: the gap; how far each tile's home is in each direction; and then one
# for each row and each column that may be its home.
GAP, AWAY, HOME_ROW, HOME_COLUMN = 0, 1, 5, 5 + SIZE
PLANES = HOME_COLUMN + SIZE


def start() -> np.ndarray:
    return np.zeros(CELLS, np.int8)


def to_move(state: np.ndarray) -> int:
    return 0 if state[0] or state[1] else CHANCE


def find_gap(state: np.ndarray) -> int:
    gap = 0
    while state[gap]:
        gap += 1
    return gap


def can_slide(gap: int, move: int) -> bool:
    place = gap // SIZE if move < 2 else gap % SIZE
    return place < SIZE - 1 if move % 2 else place > 0


def slide(state: np.ndarray, gap: int, move: int) -> int:
    """Returns the new gap."""
    state[gap], state[gap + OFFSETS[move]] = state[gap + OFFSETS[move]], 0
    return gap + OFFSETS[move]


def is_solved(state: np.ndarray) -> bool:
    cell = 0
    while cell < CELLS - 1 and state[cell] == cell + 1:
        cell += 1
    return cell == CELLS - 1


def deal(state: np.ndarray, seed: int) -> None:
    for cell in range(CELLS - 1):
        state[cell] = cell + 1
    gap, back, left = CELLS - 1, -1, 1 + seed % LONGEST_SCRAMBLE
    while left > 0 or is_solved(state):
        seed = (seed * 1103515245 + 12345) % 2**31
        move = seed >> 29
        if move != back and can_slide(gap, move):
            gap, back, left = slide(state, gap, move), move ^ 1, left - 1


def legal_moves(state: np.ndarray, legal: np.ndarray) -> None:
    gap, unsolved = find_gap(state), not is_solved(state)
    for move in range(4):
        legal[move] = unsolved and can_slide(gap, move)


def play(state: np.ndarray, move: int, rewards: np.ndarray) -> bool:
    if to_move(state) == CHANCE:
        deal(state, move)
        return False
    slide(state, find_gap(state), move)
    rewards[0] = -1
    return is_solved(state)


def observe(state: np.ndarray, seat: int) -> np.ndarray:
    planes = np.zeros((PLANES, SIZE, SIZE), np.float32)
    for cell in range(CELLS):
        row, column, home = cell // SIZE, cell % SIZE, int(state[cell]) - 1
        if home < 0:
            planes[GAP, row, column] = 1
            continue
        down, right = home // SIZE - row, home % SIZE - column
        planes[AWAY + (down > 0), row, column] = abs(down)
        planes[AWAY + 2 + (right > 0), row, column] = abs(right)
        planes[HOME_ROW + home // SIZE, row, column] = 1
        planes[HOME_COLUMN + home % SIZE, row, column] = 1
    return planes


def symmetries(planes: np.ndarray, policy: np.ndarray) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Rows and columns can change places, since the gap's home is on the diagonal."""
    turned = [2, 3, 0, 1]
    order = [GAP, *(AWAY + move for move in turned)]
    order += [*range(HOME_COLUMN, PLANES), *range(HOME_ROW, HOME_COLUMN)]
    yield planes[order].swapaxes(1, 2), policy[turned]


def read_position(text: str) -> np.ndarray | None:
    """The tiles row by row. The gap is 0, `_` or `.`, and tiles under 10 need no spaces."""
    if not re.fullmatch(r"[0-9_.\s,;/|\[\]()]*[0-9][0-9_.\s,;/|\[\]()]*", text[:1000]):
        return None
    tiles = re.findall(r"[0-9_.]" if CELLS <= 10 else r"[0-9]+|[_.]", text)
    numbers = [0 if tile in "_." else int(tile[:9]) for tile in tiles]
    if sorted(numbers) != list(range(CELLS)):
        raise UserError(
            f"A puzzle of size {SIZE} has each of the numbers 0 to {CELLS - 1} once, where 0 is "
            "the gap. For another size, use a game such as sliding:size=3."
        )
    return np.array(numbers, np.int8)


def write_position(state: np.ndarray) -> str:
    return ("" if CELLS <= 10 else " ").join(map(str, state))


def draw(state: np.ndarray, seat: int, last_move: int | None) -> str:
    rows = state.reshape(SIZE, SIZE).tolist()
    return "\n".join("".join(f"{tile or '.':>3}" for tile in row) for row in rows)


def appearance(state: np.ndarray, seat: int) -> dict[str, object]:
    tiles = [str(tile or "") for tile in state.tolist()]
    note = "A move is the direction in which the gap goes."
    return {"board": "tiles", "cells": np.reshape(tiles, (SIZE, SIZE)), "note": note}
