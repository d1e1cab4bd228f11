"""Othello: trap a line of the opponent's discs to flip it. The most discs win.

The state is one bitboard a seat, a bitboard of the mover's moves, and the seat to move.
Bit 0 is a1, at the top left, and the bits go row by row. On the full board h8 is the sign bit.
"""

import re

import numpy as np

from alphazero import UserError, draw_board, option, square_symmetries

SIZE = option("size", 8, low=4, high=8)
if SIZE % 2:
    raise UserError(f"Othello starts from the four middle cells: use size 4, 6 or 8, not {SIZE}.")

CELLS = PASS = SIZE * SIZE
COLUMNS, ROWS = "abcdefgh"[:SIZE], "12345678"[:SIZE]
MOVES = [column + row for row in ROWS for column in COLUMNS] + ["pass"]
MAX_STEPS = 2 * CELLS
OPENSPIEL = "othello" if SIZE == 8 else None  # What `bench` compares with.
OPEN, TURN = 2, 3
UNSIGNED = 2**63 - 1

# A trapped disc is never on the rim that its line runs into. Masking with that keeps lines from
# wrapping round the board, and drops the ones that a right shift copies from the sign bit.
INNER_COLUMNS = sum(1 << cell for cell in range(CELLS) if 0 < cell % SIZE < SIZE - 1)
INNER_ROWS = sum(1 << cell for cell in range(SIZE, CELLS - SIZE))
INNER = INNER_COLUMNS & INNER_ROWS
LINES = ((1, INNER_COLUMNS), (SIZE, INNER_ROWS), (SIZE - 1, INNER), (SIZE + 1, INNER))

symmetries = square_symmetries


def runs(origins: int, discs: int, step: int) -> tuple[int, int]:
    """The unbroken runs of `discs` that start beside `origins`, forward and backward."""
    forward, backward = (origins << step) & discs, (origins >> step) & discs
    for _ in range(SIZE - 3):
        forward |= (forward << step) & discs
        backward |= (backward >> step) & discs
    return forward, backward


def open_cells(own: int, other: int) -> int:
    """Where `own` can play."""
    ends = 0
    for step, inner in LINES:
        forward, backward = runs(own, other & inner, step)
        ends |= (forward << step) | (backward >> step)
    return ends & ~(own | other)


def count(bits: int) -> int:
    total, rest = (1 if bits < 0 else 0), bits & UNSIGNED
    while rest:
        rest &= rest - 1
        total += 1
    return total


def start() -> np.ndarray:
    corner = (SIZE // 2 - 1) * (SIZE + 1)
    black, white = (2 | 1 << SIZE) << corner, (1 | 2 << SIZE) << corner
    return np.array([black, white, open_cells(black, white), 0], np.int64)


def to_move(state: np.ndarray) -> int:
    return state[TURN]


def legal_moves(state: np.ndarray, legal: np.ndarray) -> None:
    cells = state[OPEN]
    for cell in range(CELLS):
        legal[cell] = (cells >> cell) & 1
    legal[PASS] = cells == 0


def random_move(state: np.ndarray, seed: int) -> int:
    if state[OPEN] == 0:
        return PASS
    rest = state[OPEN] & UNSIGNED
    for _ in range(seed * count(state[OPEN]) >> 31):
        rest &= rest - 1
    return count((rest & -rest) - 1) if rest else CELLS - 1


def play(state: np.ndarray, move: int, rewards: np.ndarray) -> bool:
    seat = state[TURN]
    own, other = state[seat], state[1 - seat]
    if move != PASS:
        disc, flips = np.int64(1) << move, 0
        for step, inner in LINES:
            forward, backward = runs(disc, other & inner, step)  # type: ignore[arg-type]
            flips |= forward if (forward << step) & own else 0
            flips |= backward if (backward >> step) & own else 0
        own, other = own | disc | flips, other ^ flips
    state[seat], state[1 - seat] = own, other
    state[OPEN], state[TURN] = open_cells(other, own), 1 - seat
    if state[OPEN] or open_cells(own, other):
        return False
    result = np.sign(count(own) - count(other))
    rewards[seat], rewards[1 - seat] = result, -result
    return True


def observe(state: np.ndarray, seat: int) -> np.ndarray:
    """The seat's discs, the opponent's, and the moves of the player whose turn it is."""
    planes = np.zeros((3, CELLS), np.float32)
    for plane, bits in enumerate((state[seat], state[1 - seat], state[OPEN])):
        for cell in range(CELLS):
            planes[plane, cell] = (bits >> cell) & 1
    return planes.reshape(3, SIZE, SIZE)


def draw(state: np.ndarray, seat: int, last_move: int | None) -> str:
    """A star marks each legal move."""
    black, white, legal = observe(state, 0).astype(int)
    board = draw_board(black + 2 * white + 3 * legal, COLUMNS, ROWS, last_move, ".XO*")
    return f"{board}\nX {black.sum()}, O {white.sum()}"


def appearance(state: np.ndarray, seat: int) -> dict[str, object]:
    black, white, _ = observe(state, 0)
    return {"board": "felt", "cells": black + 2 * white, "scores": (black.sum(), white.sum())}


def read_position(text: str) -> np.ndarray | None:
    """The cells row by row from a1, as X, O and -, and then the mover. A semicolon ends it."""
    text = text.upper().partition(";")[0].replace("BLACK", "X").replace("WHITE", "O")
    marks = re.sub(r"[\s/,]", "", text.removesuffix("TO MOVE"))
    if sum(map(marks.count, "XOW*-._")) < max(CELLS, len(marks)) / 2:
        return None
    star = "-" if "X" in marks[:CELLS] else "X"  # Black in some programs, a legal move in others.
    marks = marks.translate(str.maketrans("BW._*", f"XO--{star}"))
    if strange := re.search("[^XO-]", marks):
        place = f"Cell {MOVES[strange.start()]}" if strange.start() < CELLS else "The mover"
        raise UserError(f"{place} is '{strange[0]}'. Write X for Black, O for White, - for empty.")
    if len(marks) != CELLS + 1 or marks[-1] == "-":
        raise UserError(
            f"A position is {CELLS} cells and then the mover, X or O. "
            f"This has {len(marks)} marks in all, and the last is '{marks[-1]}'."
        )
    boards = [sum(1 << cell for cell in range(CELLS) if marks[cell] == disc) for disc in "XO"]
    discs, seat = np.array(boards, np.uint64).view(np.int64), "XO".index(marks[-1])
    own, other = discs[seat], discs[1 - seat]
    if not (open_cells(own, other) or open_cells(other, own)):
        raise UserError("The game is over in this position: neither side can move.")
    return np.array([*discs, open_cells(own, other), seat], np.int64)


def write_position(state: np.ndarray) -> str:
    black, white, _ = observe(state, 0).astype(int)
    return "".join("-XO"[cell] for cell in (black + 2 * white).flat) + " " + "XO"[state[TURN]]


def read_move(state: np.ndarray, text: str) -> int | None:
    return PASS if text.lower() in ("pa", "ps", "--") else None
