"""Pentago."""

import numpy as np

MOVES = [f"{cell}q{q}{way}" for cell in range(36) for q in range(4) for way in "lr"]
QUADRANTS = [(slice(r, r + 3), slice(c, c + 3)) for r in (0, 3) for c in (0, 3)]


def start():
    return np.zeros((6, 6), dtype=int)


def to_move(board):
    return np.count_nonzero(board) % 2


def legal_moves(board, legal):
    legal[:] = np.repeat(board.ravel() == 0, 8)


def has_five(mine):
    for b in (mine, mine.T):
        if (b[:, :5].sum(axis=1) == 5).any() or b[:, 1:].all(axis=1).any():
            return True
    for b in (mine, mine[::-1]):
        for offset in (-1, 0, 1):
            d = np.diagonal(b, offset)
            if d[:5].all() or d[-5:].all():
                return True
    return False


def play(board, move, rewards):
    cell, q, way = np.unravel_index(move, (36, 4, 2))
    board.flat[cell] = to_move(board) + 1
    board[QUADRANTS[q]] = np.rot90(board[QUADRANTS[q]], k=1 if way == 0 else -1).copy()
    winners = [p for p in (0, 1) if has_five(board == p + 1)]
    if len(winners) == 1:
        (w,) = winners
        rewards[w], rewards[1 - w] = 1.0, -1.0
    return bool(winners) or board.all()


def observe(board, seat):
    return np.dstack([board == seat + 1, board == 2 - seat]).transpose(2, 0, 1).astype(np.float32)
