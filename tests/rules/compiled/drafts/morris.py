"""Three Men's Morris."""

import copy

MILLS = [{0, 1, 2}, {3, 4, 5}, {6, 7, 8}, {0, 3, 6}, {1, 4, 7}, {2, 5, 8}, {0, 4, 8}, {2, 4, 6}]
ADJ = {
    0: {1, 3, 4},
    1: {0, 2, 4},
    2: {1, 4, 5},
    3: {0, 4, 6},
    4: set(range(9)) - {4},
    5: {2, 4, 8},
    6: {3, 4, 7},
    7: {4, 6, 8},
    8: {4, 5, 7},
}
ACTIONS = [(None, b) for b in range(9)] + [(a, b) for a in ADJ for b in sorted(ADJ[a])]
MOVES = [f"{a}-{b}" for a, b in ACTIONS]
MAX_STEPS = 60


def start():
    return [0] * 9 + [0]


def to_move(state):
    return state[9]


def men(state, p):
    return {i for i in range(9) if state[i] == p + 1}


def moves(state):
    mine = men(state, to_move(state))
    free = set(range(9)) - mine - men(state, 1 - to_move(state))
    if len(mine) < 3:
        for b in free:
            yield ACTIONS.index((None, b))
    else:
        for a in mine:
            for b in ADJ[a] & free:
                yield ACTIONS.index((a, b))


def legal_moves(state, legal):
    for m in moves(state):
        legal[m] = True


def play(state, move, rewards):
    p = to_move(state)
    a, b = ACTIONS[move]
    if a is not None:
        state[a] = 0
    state[b] = p + 1
    state[9] = 1 - p
    trial = copy.deepcopy(state)
    if any(mill <= men(state, p) or mill.issubset(men(trial, p)) for mill in MILLS) or not list(
        moves(state)
    ):
        rewards[p] += 1
        rewards[1 - p] -= 1
        return True


def observe(state, seat):
    return [
        [[int(state[3 * r + c] == who + 1) for c in range(3)] for r in range(3)]
        for who in (seat, 1 - seat)
    ]
