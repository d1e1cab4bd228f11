"""A grid world: walk from S to + and keep out of -. There is one seat.

Entering + pays 1 and entering - pays -1; both end the episode. Every other step pays -0.02.
A step off the map or into # stays in place. With `slip`, a step veers to each side that often.

`map` names a text file like DEFAULT_MAP: one row a line, with or without spaces between the
cells. Since # is a wall, a comment starts with //.

The state is the walker's cell, then the move that waits for the slip to be drawn.
"""

import numpy as np

from alphazero import CHANCE, UserError, draw_board, option, option_file

DEFAULT_MAP = """
. . . +
. # . -
S . . .
"""
SYMBOLS = ".#+-S"
FLOOR, WALL, GOAL, PIT, START = range(5)
LONGEST_SIDE = 32


def parse_row(place: str, line: str) -> list[int]:
    words = line.split()
    cells = "".join(words)
    for cell in cells:
        if cell not in SYMBOLS + "s":
            raise UserError(
                f"{place}: {cell!r} is not a cell. Use . for floor, # for a wall, S for the start, "
                "+ for a goal and - for a pit. A comment starts with //."
            )
    if 1 < len(words) < len(cells):
        raise UserError(
            f"{place}: only some cells have spaces between them, so a space might mean floor. "
            "Write floor as . and put spaces between all cells or none."
        )
    return [SYMBOLS.index(cell) for cell in cells.upper()]


def parse_map(path: str, text: str) -> np.ndarray:
    rows: list[list[int]] = []
    starts = 0
    for number, line in enumerate(text.split("\n"), 1):
        place = f"{path}, line {number}"
        row = parse_row(place, line.partition("//")[0])
        if not row:
            continue
        rows.append(row)
        starts += row.count(START)
        if max(len(rows), len(row)) > LONGEST_SIDE:
            raise UserError(f"{place}: a map may have at most {LONGEST_SIDE} rows and columns.")
        if len(row) != len(rows[0]):
            raise UserError(
                f"{place}: this row has {len(row)} cells, but the first has {len(rows[0])}. "
                "Make all rows the same length."
            )
        if starts > 1:
            raise UserError(f"{place}: this is a second S. Keep one start.")
    if not starts:
        raise UserError(f"{path}: the map has no start. Mark one cell with S.")
    return np.array(rows)


SLIP = option("slip", 0.0, low=0, high=0.5)
DISCOUNT = option("discount", 1.0, low=0.001, high=1)
MAP_PATH, MAP_TEXT = option_file("map", DEFAULT_MAP)
GRID = parse_map(MAP_PATH, MAP_TEXT)
ROWS, COLUMNS = GRID.shape
KINDS = GRID.ravel()

SEATS = 1
MOVES = ("up", "down", "left", "right")
OFFSETS = ((-1, 0), (1, 0), (0, -1), (0, 1))
HEADINGS = ((0, 2, 3), (1, 3, 2), (2, 1, 0), (3, 0, 1))  # [move][outcome]: the way it really goes
MAX_STEPS = max(50, 4 * ROWS * COLUMNS)
STEP_REWARD = -0.02
CELL, PENDING = 0, 1
NO_MOVE = -1


def walk_return(steps: int, last_reward: float) -> float:
    """The return of an episode that ends on its step number `steps`."""
    weight = DISCOUNT ** (steps - 1)
    walked = steps - 1 if DISCOUNT == 1 else (1 - weight) / (1 - DISCOUNT)
    return STEP_REWARD * walked + weight * last_reward


# The worst episode finds a pit at once, or else on its very last step.
RETURN_RANGE = (min(-1.0, walk_return(MAX_STEPS, -1)), 1.0)


def neighbour(cell: int, heading: int) -> int:
    row, column = cell // COLUMNS + OFFSETS[heading][0], cell % COLUMNS + OFFSETS[heading][1]
    if 0 <= row < ROWS and 0 <= column < COLUMNS and GRID[row, column] != WALL:
        return row * COLUMNS + column
    return cell


def goal_distances() -> np.ndarray:
    """Steps from each cell to the nearest goal, or -1 where there is no way."""
    distances = np.where(KINDS == GOAL, 0, -1)
    queue = np.flatnonzero(KINDS == GOAL).tolist()
    for cell in queue:
        for near in (neighbour(cell, heading) for heading in range(4)):
            if distances[near] < 0 and KINDS[near] != PIT:
                distances[near] = distances[cell] + 1
                queue.append(near)
    if distances[KINDS == START].item() < 0:
        raise UserError(f"{MAP_PATH}: no path leads from S to a +. Add a goal or open a way.")
    return distances


DISTANCES = goal_distances()


def start() -> np.ndarray:
    return np.array([np.argmax(KINDS == START), NO_MOVE], np.int64)


def to_move(state: np.ndarray) -> int:
    return 0 if state[PENDING] == NO_MOVE else CHANCE


def legal_moves(state: np.ndarray, legal: np.ndarray) -> None:
    for move in range(4):
        legal[move] = True


if SLIP > 0:
    OUTCOMES = ("ahead", "veer-left", "veer-right")

    def chance_outcomes(state: np.ndarray, probabilities: np.ndarray) -> None:
        probabilities[0], probabilities[1], probabilities[2] = 1 - 2 * SLIP, SLIP, SLIP


def play(state: np.ndarray, move: int, rewards: np.ndarray) -> bool:
    heading = move
    if state[PENDING] != NO_MOVE:
        heading = HEADINGS[state[PENDING]][move]
        state[PENDING] = NO_MOVE
    elif SLIP > 0:
        state[PENDING] = move
        return False
    state[CELL] = neighbour(state[CELL], heading)
    kind = KINDS[state[CELL]]
    rewards[0] = 1.0 if kind == GOAL else -1.0 if kind == PIT else STEP_REWARD
    return kind in (GOAL, PIT)


def observe(state: np.ndarray, seat: int) -> np.ndarray:
    """The walker, the walls, the goals and the pits."""
    planes = np.zeros((4, ROWS * COLUMNS), np.float32)
    planes[0, state[CELL]] = 1
    for cell in range(ROWS * COLUMNS):
        if WALL <= KINDS[cell] <= PIT:
            planes[KINDS[cell], cell] = 1
    return planes.reshape(4, ROWS, COLUMNS)


def heuristic(state: np.ndarray, seat: int) -> float:
    """The return of the shortest walk to a goal, if no step slipped."""
    steps = DISTANCES[state[CELL]]
    return walk_return(steps, 1.0) if steps > 0 else 0.0


def draw(state: np.ndarray, seat: int, last_move: int | None) -> str:
    cells = GRID.copy()
    cells.flat[state[CELL]] = len(SYMBOLS)
    return draw_board(cells, [""] * COLUMNS, marked=state[CELL], symbols=SYMBOLS + "X").lstrip("\n")


def appearance(state: np.ndarray, seat: int) -> dict[str, object]:
    cells = np.array(["", "", "+1", "-1", ""], object)[GRID]
    cells.flat[state[CELL]] = 1
    ground = np.array(["", "#566074", "#58c08a", "#ee7f72", ""])[GRID]
    walker = {"names": ["Walker"], "colours": ["#3b82f6"]}
    return {"board": "tiles", "cells": cells, "ground": ground, **walker}
