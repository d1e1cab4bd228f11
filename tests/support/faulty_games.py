"""Games with a fault that lies deep, and that says which moves led to it."""

import re

# The state is the number of steps, a checksum of them all, and whether chance is to act.
# `trap` fails in one position of many, and names its checksum. No other moves give the same one.
CHECKSUM = """\
import numpy as np
from alphazero import CHANCE
MOVES, DEPTH, RARITY, DICE = "abc", 6, 23, False
def trap(state):
    if state[0] >= DEPTH and state[1] % RARITY == 0:
        raise KeyError(state[1] + 0)
def start():
    return np.array([0, 1, 0])
def to_move(state):
    return CHANCE if state[2] else (state[0] // (1 + DICE)) % 2
def legal_moves(state, legal):
    legal[:] = True
def play(state, move, rewards):
    state[0], state[1] = state[0] + 1, (state[1] * 31 + move) % 1_000_003
    state[2] = DICE and not state[2]
    return state[0] >= 24
def observe(state, seat):
    return [state[0] / 24, state[1] % 7 / 7]
def heuristic(state, seat):
    return (state[1] % 5 - 2) / 5 * (1 - 2 * seat)
def heavy_move(state, seed):
    return seed % 3
def read_position(text):
    return np.array([1, int(text[1:]), 0]) if text.startswith("@") else None
"""
LISTED_CHANCE = """\
DICE, OUTCOMES = True, "bxy"
def chance_outcomes(state, probabilities):
    probabilities[:] = 1 / 3
"""
SAMPLED_CHANCE = "DICE = SAMPLED_CHANCE = True\n"
AS_OBJECT = """\
def copy(state):
    return list(state)
def start():
    return [0, 1, 0]
"""


def trapped(rule):
    """What to append so that `rule` springs the trap: `play` after its move, any other before."""
    return f"""\
sound_{rule} = {rule}
def {rule}(state, *others):
    answer = sound_{rule}(state, *others)
    trap(state)
    return answer
"""


def checksum_in(message):
    return int(re.search(r"KeyError: (?:np.int64\()?(\d+)", message)[1])


def moves_in(message):
    return re.search(r"after the moves: (.*)", message)[1]


def ladder(fault):
    """Only the right move of six climbs, and any other loses. `fault` runs on the seventh rung."""
    return f"""\
import numpy as np
MOVES, MAX_STEPS = "uvwxyz", 12
def start():
    return np.zeros(3, np.int64)
def to_move(state):
    return state[0] % 2
def legal_moves(state, legal):
    legal[:] = True
def dive(depth):
    return dive(depth + 1) + 1 if depth >= 0 else 0
def play(state, move, rewards):
    seat = state[0] % 2
    if move != state[0] * 5 % 6:
        rewards[seat], rewards[1 - seat] = -1, 1
        return True
    state[0] += 1
    if state[0] == 7:
        {fault}  # The fault.
    return state[0] == 9
def observe(state, seat):
    return state / 9
"""


UP_THE_LADDER = "u z y x w v u"
LADDER_AS_OBJECT = (
    AS_OBJECT.replace("[0, 1, 0]", "[0, 0, 0]") + "observe = lambda state, _: state\n"
)
