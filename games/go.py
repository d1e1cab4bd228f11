"""Go: area scoring with komi, positional superko, no suicide. Black is seat 0.

Two passes in a row end the game, and so does move MAX_STEPS. Every stone then counts as alive.

A move is a cell, row by row from the top. A point is a cell's place on a board with a rim of EDGE
points round it, so that every cell has four neighbours. The state is a few tables by point, the
hashes of earlier boards, and some counters.
"""

import numpy as np

from alphazero import UserError, draw_board, option, square_symmetries

SIZE = option("size", 9, low=5, high=19)
KOMI = option("komi", 7.5, low=-361, high=361)

CELLS = PASS = SIZE * SIZE
COLUMNS = "abcdefghjklmnopqrst"[:SIZE]
ROWS = [str(row) for row in range(SIZE, 0, -1)]
MOVES = [column + row for row in ROWS for column in COLUMNS] + ["pass"]
MAX_STEPS = 2 * CELLS
OPENSPIEL = f"go(board_size={SIZE},komi={KOMI})"  # What `bench` compares with.

EMPTY, BLACK, WHITE, EDGE = 0, 1, 2, 4
STRIDE = SIZE + 1  # One column of rim serves both sides.
POINTS = (SIZE + 2) * STRIDE + 1
SIDES = (-STRIDE, -1, 1, STRIDE)
CORNERS = (-STRIDE - 1, -STRIDE + 1, STRIDE - 1, STRIDE + 1)
KEYS = np.random.default_rng(0).integers(2**62, size=(3, POINTS))  # Zobrist: [colour, point]
FILTER_WORDS = 1 << SIZE.bit_length() + 2
RANDOM_TRIES = 4

# Where each table starts in the state. The first, at 0, is the colour of each point.
GROUP = POINTS  # A stone's group, named by one of its points. 0 where there is no stone.
NEXT = 2 * POINTS  # The next stone in the group's ring.
CONTACTS = 3 * POINTS  # By group: its liberties, each counted once for every stone beside it.
PLACE = 4 * POINTS  # An empty point's place in EMPTIES.
EMPTIES = 5 * POINTS  # The empty points, in any order.
HISTORY = EMPTIES + CELLS  # The hash of the board after each move.
FILTER = HISTORY + MAX_STEPS  # One bit set for each of those hashes, to spare most scans.
TURN, PASSES, PLAYED, HASH, EMPTY_COUNT = range(FILTER + FILTER_WORDS, FILTER + FILTER_WORDS + 5)
# Twice the komi, made odd if the komi is not whole. In the state, it needs no compiling to change.
HALF_POINTS = EMPTY_COUNT + 1

symmetries = square_symmetries


def point_of(cell: int) -> int:
    return cell + cell // SIZE + STRIDE + 1


def cell_of(point: int) -> int:
    return point - point // STRIDE - STRIDE


def start() -> np.ndarray:
    state = np.zeros(HALF_POINTS + 1, np.int64)
    state[:POINTS] = EDGE
    for cell in range(CELLS):
        make_empty(state, point_of(cell))
    return with_komi(state)


def to_move(state: np.ndarray) -> int:
    return state[TURN]


def make_empty(state: np.ndarray, point: int) -> None:
    state[point], state[GROUP + point] = EMPTY, 0
    state[EMPTIES + state[EMPTY_COUNT]], state[PLACE + point] = point, state[EMPTY_COUNT]
    state[EMPTY_COUNT] += 1


def filter_word(board_hash: int) -> int:
    return FILTER + (board_hash >> 6) % FILTER_WORDS


def is_repeat(state: np.ndarray, board_hash: int) -> bool:
    if (state[filter_word(board_hash)] >> (board_hash & 63)) & 1:
        for index in range(MAX_STEPS):
            if state[HISTORY + index] == board_hash:
                return True
    return False


def group_hash(state: np.ndarray, group: int) -> int:
    key, stone = KEYS[state[group], group], state[NEXT + group]
    while stone != group:
        key, stone = key ^ KEYS[state[group], stone], state[NEXT + stone]
    return key


def is_legal(state: np.ndarray, point: int, colour: int) -> bool:
    """Whether a stone on this empty point would have a liberty and make a new board."""
    board_hash, breathes = state[HASH] ^ KEYS[colour, point], False
    for side in SIDES:
        group = state[GROUP + point + side]
        if group == 0:
            breathes |= state[point + side] == EMPTY
            continue
        if state[CONTACTS + group] > len(SIDES):  # It has another liberty.
            breathes |= state[group] == colour
            continue
        touches, last_side = 0, side
        for other in SIDES:
            if state[GROUP + point + other] == group:
                touches, last_side = touches + 1, other
        in_atari = state[CONTACTS + group] == touches
        if state[group] == colour:
            breathes |= not in_atari
        elif in_atari and side == last_side:  # A group is captured once, however it touches.
            board_hash, breathes = board_hash ^ group_hash(state, group), True
    return breathes and not is_repeat(state, board_hash)


def legal_moves(state: np.ndarray, legal: np.ndarray) -> None:
    for index in range(state[EMPTY_COUNT]):
        point = state[EMPTIES + index]
        legal[cell_of(point)] = is_legal(state, point, BLACK + state[TURN])
    legal[PASS] = True


def is_eye(state: np.ndarray, point: int, colour: int) -> bool:
    """Whether `colour` surrounds the point, and the opponent holds too few corners to break in."""
    for side in SIDES:
        if not state[point + side] & (colour | EDGE):
            return False
    hostile, on_edge = 0, 0
    for corner in CORNERS:
        hostile += 1 if state[point + corner] == BLACK + WHITE - colour else 0
        on_edge |= 1 if state[point + corner] == EDGE else 0
    return hostile + on_edge < 2


def random_move(state: np.ndarray, seed: int) -> int:
    """Try a few empty points at random and then all in turn. Pass if only own eyes are left."""
    colour, count, index = BLACK + state[TURN], state[EMPTY_COUNT], 0
    for attempt in range(RANDOM_TRIES + count):
        if attempt < RANDOM_TRIES:
            index = seed * count >> 31
            seed = (seed * 1103515245 + 12345) % 2**31
        else:
            index = index + 1 if index + 1 < count else 0
        point = state[EMPTIES + index]
        if not is_eye(state, point, colour) and is_legal(state, point, colour):
            return cell_of(point)
    return PASS


def merge(state: np.ndarray, group: int, into: int) -> None:
    stone = group
    while state[GROUP + stone] == group:
        state[GROUP + stone] = into
        stone = state[NEXT + stone]
    state[NEXT + group], state[NEXT + into] = state[NEXT + into], state[NEXT + group]
    state[CONTACTS + into] += state[CONTACTS + group]


def capture(state: np.ndarray, stone: int) -> None:
    while state[stone] != EMPTY:
        state[HASH] ^= KEYS[state[stone], stone]
        make_empty(state, stone)
        for side in SIDES:
            state[CONTACTS + state[GROUP + stone + side]] += 1  # Nothing reads group 0.
        stone = state[NEXT + stone]


def place_stone(state: np.ndarray, point: int, colour: int) -> None:
    state[EMPTY_COUNT] -= 1
    place, last = state[PLACE + point], state[EMPTIES + state[EMPTY_COUNT]]
    state[EMPTIES + place], state[PLACE + last] = last, place
    state[point], state[GROUP + point], state[NEXT + point] = colour, point, point
    state[HASH] ^= KEYS[colour, point]
    liberties = 0
    for side in SIDES:
        liberties += 1 if state[point + side] == EMPTY else 0
        state[CONTACTS + state[GROUP + point + side]] -= 1
    state[CONTACTS + point] = liberties
    for side in SIDES:
        group, own = state[GROUP + point + side], state[GROUP + point]
        if group == 0 or group == own:
            continue
        if state[group] != colour:
            if state[CONTACTS + group] == 0:
                capture(state, group)
        elif state[CONTACTS + group] < state[CONTACTS + own]:  # Rename what is likely smaller.
            merge(state, group, own)
        else:
            merge(state, own, group)


def area_lead(state: np.ndarray) -> int:
    """Black's lead before komi. A colour owns its stones and the empty points only it reaches."""
    reach = state[:POINTS].copy()  # The colours that reach each point, as bits.
    spreading = True
    while spreading:
        spreading = False
        for index in range(state[EMPTY_COUNT]):
            point = state[EMPTIES + index]
            before = reach[point]
            for side in SIDES:
                reach[point] |= reach[point + side] & (BLACK | WHITE)
            spreading |= reach[point] != before
    lead = 0
    for point in range(POINTS):
        lead += 1 if reach[point] == BLACK else -1 if reach[point] == WHITE else 0
    return lead


def play(state: np.ndarray, move: int, rewards: np.ndarray) -> bool:
    if move == PASS:
        state[PASSES] += 1
    else:
        state[PASSES] = 0
        place_stone(state, point_of(move), BLACK + state[TURN])
    # A GTP game can go on past MAX_STEPS. The oldest boards are then forgotten.
    state[HISTORY + state[PLAYED] % MAX_STEPS] = state[HASH]
    state[filter_word(state[HASH])] |= 1 << (state[HASH] & 63)
    state[PLAYED] += 1
    state[TURN] = 1 - state[TURN]
    if state[PASSES] < 2 and state[PLAYED] < MAX_STEPS:
        return False
    result = np.sign(2 * area_lead(state) - state[HALF_POINTS])
    rewards[0], rewards[1] = result, 0 - result
    return True


def count_liberties(state: np.ndarray) -> np.ndarray:
    """The true number of liberties, by group."""
    liberties, counted = np.zeros(POINTS, np.int64), np.zeros(POINTS, np.int64)
    for index in range(state[EMPTY_COUNT]):
        point = state[EMPTIES + index]
        for side in SIDES:
            group = state[GROUP + point + side]
            if counted[group] != point:
                liberties[group], counted[group] = liberties[group] + 1, point
    return liberties


def observe(state: np.ndarray, seat: int) -> np.ndarray:
    """Seven planes: the seat's stones; the opponent's; stones with 1, 2, and more liberties;
    empty points where the mover may not play; and whether the last move was a pass.
    """
    planes = np.zeros((7, CELLS), np.float32)
    liberties = count_liberties(state)
    for cell in range(CELLS):
        point = point_of(cell)
        if state[point] == EMPTY:
            planes[5, cell] = not is_legal(state, point, BLACK + state[TURN])
        else:
            planes[0 if state[point] == BLACK + seat else 1, cell] = 1
            planes[1 + min(liberties[state[GROUP + point]], 3), cell] = 1
        planes[6, cell] = state[PASSES] > 0
    return planes.reshape(7, SIZE, SIZE)


def draw(state: np.ndarray, seat: int, last_move: int | None) -> str:
    cells = state[[point_of(cell) for cell in range(CELLS)]].reshape(SIZE, SIZE)
    return draw_board(cells, COLUMNS, ROWS, last_move)


def appearance(state: np.ndarray, seat: int) -> dict[str, object]:
    cells, note = board(state).reshape(SIZE, SIZE), f"Komi {KOMI:g}"
    return {"board": "lines", "cells": cells, "note": note}


# The rest serves records and board programs, and runs as Python.


def score(state: np.ndarray) -> float:
    """Black's lead after komi."""
    return area_lead(state) - KOMI


def with_komi(state: np.ndarray) -> np.ndarray:
    """The same position, under this game's komi."""
    changed = state.copy()
    changed[HALF_POINTS] = np.floor(KOMI) + np.ceil(KOMI)
    return changed


def board(state: np.ndarray) -> np.ndarray:
    """EMPTY, BLACK or WHITE, by cell."""
    return state[point_of(np.arange(CELLS))]  # type: ignore[arg-type]


def groups(state: np.ndarray) -> list[list[int]]:
    """The cells of each group of stones."""
    names = board(state[GROUP:])
    return [np.flatnonzero(names == name).tolist() for name in np.unique(names[names > 0])]


def set_up(cells: np.ndarray, seat: int) -> np.ndarray:
    """The state with this board and no past, and with `seat` to move."""
    state = start()
    for cell in np.flatnonzero(cells).tolist():
        place_stone(state, point_of(cell), cells[cell])
    for group in groups(state):
        if state[CONTACTS + state[GROUP + point_of(group[0])]] == 0:
            raise UserError(f"The stone on {MOVES[group[0]]} has no liberty.")
    if captured := np.flatnonzero(board(state) != cells).tolist():
        raise UserError(f"The stone on {MOVES[captured[0]]} has no liberty.")
    state[HISTORY + MAX_STEPS - 1] = state[HASH]  # Where the board before move 0 belongs.
    state[filter_word(state[HASH])] |= 1 << (state[HASH] & 63)
    return with_turn(state, seat)


def with_turn(state: np.ndarray, seat: int) -> np.ndarray:
    changed = state.copy()
    changed[TURN] = seat
    return changed


def obeys_simple_ko(state: np.ndarray, move: int) -> bool:
    """Whether a move is legal where only taking a ko straight back counts as a repeat."""
    if move == PASS:
        return True
    trial, point, colour = state.copy(), point_of(move), BLACK + state[TURN]
    trial[FILTER : FILTER + FILTER_WORDS] = 0
    if trial[point] != EMPTY or not is_legal(trial, point, colour):
        return False
    place_stone(trial, point, colour)
    return trial[HASH] != state[HISTORY + (state[PLAYED] - 2) % MAX_STEPS]


def read_position(text: str) -> np.ndarray | None:
    """The rows from the top, of X, O and dots, with slashes between them. Then the mover."""
    cells, _, mover = text.upper().replace("/", "").rpartition(" ")
    cells = "".join((cells or mover).split())
    if len(cells) < 25 or set(cells) - set(".XO"):
        return None
    if mover not in ("X", "O"):
        raise UserError("The board must be followed by a space and the mover, X or O.")
    if len(cells) != CELLS:
        raise UserError(f"The board has {len(cells)} points, and size {SIZE} needs {CELLS}.")
    return set_up(np.array([".XO".index(cell) for cell in cells]), "XO".index(mover))


def write_position(state: np.ndarray) -> str:
    rows = ("".join(".XO"[cell] for cell in row) for row in board(state).reshape(SIZE, SIZE))
    return f"{'/'.join(rows)} {'XO'[state[TURN]]}"
