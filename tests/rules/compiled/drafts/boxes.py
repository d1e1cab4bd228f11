"""Dots and Boxes on three by three boxes."""

from collections import defaultdict

import numpy as np

SIZE = 3
EDGES = [("h", r, c) for r in range(SIZE + 1) for c in range(SIZE)]
EDGES += [("v", r, c) for r in range(SIZE) for c in range(SIZE + 1)]
INDEX = {edge: i for i, edge in enumerate(EDGES)}
MOVES = ["{}{}{}".format(*edge) for edge in EDGES]
SCORES, TURN = slice(len(EDGES), len(EDGES) + 2), -1
TOUCHING = defaultdict(list)


def sides(r, c):
    return [INDEX["h", r, c], INDEX["h", r + 1, c], INDEX["v", r, c], INDEX["v", r, c + 1]]


for box in np.ndindex(SIZE, SIZE):
    for side in sides(*box):
        TOUCHING[side].append(box)


def start():
    return np.zeros(len(EDGES) + 3, dtype=int)


def to_move(state):
    return int(state[TURN])


def legal_moves(state, legal):
    legal[:] = state[: len(EDGES)] == 0


def play(state, move, rewards):
    assert not state[move], f"edge {move} is taken"
    player = to_move(state)
    state[move] = 1
    closed = sum(all(state[sides(*box)]) for box in TOUCHING[move])
    scores = state[SCORES]
    scores[player] += closed
    if not closed:
        state[TURN] = (player + 1) % 2
    if 0 in state[: len(EDGES)]:
        return False
    rewards.fill(-1)
    rewards[np.argmax(scores)] = 1
    return True


def observe(state, seat):
    planes = np.zeros((3, SIZE + 1, SIZE + 1))
    for i, (kind, r, c) in enumerate(EDGES):
        planes["hv".index(kind), r, c] = state[i]
    mine, theirs = state[SCORES] if seat == 0 else state[SCORES][::-1]
    planes[2] = (mine - theirs) / SIZE**2
    return planes
