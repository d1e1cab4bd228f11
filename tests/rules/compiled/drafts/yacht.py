"""A small Yahtzee: three dice, one second roll, four boxes."""

import math
from collections import Counter

import numpy as np

from alphazero import CHANCE

SEATS = 1
BOXES = ["pair", "triple", "run", "chance"]
MOVES = BOXES + [f"roll{mask:03b}" for mask in range(1, 8)]
OUTCOMES = 6


def start():
    return np.zeros(8, dtype=int)


def to_move(state):
    return CHANCE if 0 in state[:3].tolist() else 0


def chance_outcomes(state, probabilities):
    probabilities[:] = [1 / 6] * 6


def legal_moves(state, legal):
    legal[:4] = np.logical_not(state[3:7])
    legal[4:] = not state[7]


def score(dice, box):
    counts = Counter(dice)
    face, most = counts.most_common(1)[0]
    if box == "pair":
        return 2 * face if most >= 2 else 0
    elif box == "triple":
        return 20 * (max(counts.values()) == 3)
    elif box == "run":
        return 15 if sorted(dice) in ([1, 2, 3], [2, 3, 4], [3, 4, 5], [4, 5, 6]) else 0
    else:
        return sum(dice) + math.floor(dice.count(6) / 2)


def play(state, move, rewards):
    dice = list(state[:3])
    if to_move(state) == CHANCE:
        state[dice.index(0)] = move + 1
    elif MOVES[move].startswith("roll"):
        for i, bit in enumerate(MOVES[move][4:]):
            if int(bit):
                state[i] = 0
        state[7] = True
    else:
        rewards[0] = score(dice, BOXES[move])
        state[3 + move] = 1
        state[[0, 1, 2, 7]] = 0
    return bool(np.all(state[3:7]))


def observe(state, seat):
    return np.concatenate([np.eye(7)[state[:3]].flatten(), state[3:]])
