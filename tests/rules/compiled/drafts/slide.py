"""2048, with sampled chance."""

# ruff: noqa: B905

import numpy as np

from alphazero import CHANCE

SEATS = 1
MOVES = ["left", "up", "right", "down"]
SAMPLED_CHANCE = True
MAX_STEPS = 100


def start():
    state = np.zeros(17, dtype=int)
    state[16] = 1
    return state


def to_move(state):
    return CHANCE if state[16] else 0


def merge(row):
    tiles = [t for t in row if t]
    out, score = [], 0
    while tiles:
        first, *tiles = tiles
        if tiles and tiles[0] == first:
            first *= 2
            score += first
            del tiles[0]
        out.append(first)
    return out + [0] * (4 - len(out)), score


def slid(board, move):
    rows, scores = zip(*[merge(row) for row in np.rot90(board, move)])
    return np.rot90(np.array(rows), -move), sum(scores)


def legal_moves(state, legal):
    board = state[:16].reshape(4, 4)
    for m in range(4):
        legal[m] = not np.array_equal(slid(board, m)[0], board)


def play(state, move, rewards):
    board = state[:16].reshape(4, 4)
    if state[16]:
        empty = list(zip(*np.nonzero(board == 0)))
        board[empty[move % len(empty)]] = 4 if move // 16 % 10 == 0 else 2
        state[16] = 0
        return all((slid(board, m)[0] == board).all() for m in range(4))
    board[...], rewards[0] = slid(board, move)
    state[16] = 1
    return False


def observe(state, seat):
    return np.log2(np.maximum(state[:16], 1)).reshape(1, 4, 4) / 11
