"""Reversi on six by six."""

from itertools import product

import numpy as np

N = 6
EMPTY, BLACK, WHITE = 0, 1, -1
COLOUR = {0: BLACK, 1: WHITE}
DIRECTIONS = [d for d in product((-1, 0, 1), repeat=2) if d != (0, 0)]
MOVES = [f"{c}{r + 1}" for r in range(N) for c in "abcdef"] + ["pass"]
PASS = MOVES.index("pass")


def start():
    board = np.zeros((N, N), dtype=int)
    board[2, 2] = board[3, 3] = WHITE
    board[2, 3] = board[3, 2] = BLACK
    return np.append(board.flatten(), 0)


def grid(state):
    return state[:-1].reshape(N, N)


def to_move(state):
    return state[-1]


def flips(board, r, c, colour):
    if board[r][c] != EMPTY:
        return []
    found = []
    for dr, dc in DIRECTIONS:
        line = []
        y, x = r + dr, c + dc
        while y in range(N) and x in range(N) and board[y, x] == -colour:
            line.append((y, x))
            y, x = y + dr, x + dc
        if line and 0 <= y < N and 0 <= x < N and board[y, x] == colour:
            found += line
    return found


def options(board, colour):
    return [r * N + c for r, c in np.argwhere(board == EMPTY) if flips(board, r, c, colour)]


def legal_moves(state, legal):
    moves = options(grid(state), COLOUR[to_move(state)]) or [PASS]
    legal[moves] = True


def play(state, move, rewards):
    board, colour = grid(state), COLOUR[to_move(state)]
    if MOVES[move] != "pass":
        r, c = divmod(move, N)
        for cell in [(r, c), *flips(board, r, c, colour)]:
            board[cell] = colour
    state[-1] ^= 1
    if any(options(board, each) for each in COLOUR.values()):
        return False
    lead = np.sign(board.sum())
    rewards[:] = lead, -lead
    return True


def observe(state, seat):
    board = grid(state) * COLOUR[seat]
    return np.array([board == 1, board == -1], dtype=np.float32)
