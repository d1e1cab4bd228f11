"""Ultimate tic-tac-toe."""

import numpy as np

MOVES = [f"{big}{small}" for big in "ABCDEFGHI" for small in range(1, 10)]
ANYWHERE = -1


def start():
    state = np.zeros((10, 9), dtype=np.int8)
    state[9, 1] = ANYWHERE
    return state


def to_move(state):
    return int(state[9, 0])


def owner(cells):
    square = np.asarray(cells).reshape(3, 3)
    lines = list(square) + list(square.T) + [square.diagonal(), np.fliplr(square).diagonal()]
    for line in lines:
        if len(set(line)) == 1 and line[0]:
            return line[0]
    return None


def is_open(cells):
    return owner(cells) is None and not cells.all()


def legal_moves(state, legal):
    target = state[9, 1]
    boards = range(9) if target == ANYWHERE else [target]
    for big in filter(lambda b: is_open(state[b]), boards):
        for small in np.where(state[big] == 0)[0]:
            legal[9 * big + small] = True


def play(state, move, rewards):
    seat = to_move(state)
    big, small = move // 9, move % 9
    state[big][small] = seat + 1
    state[9, :2] = [1 - seat, small if is_open(state[small]) else ANYWHERE]
    if owner([owner(cells) or 0 for cells in state[:9]]):
        rewards[seat] = 1
        rewards[1 - seat] = -1
        return True
    return not any(map(is_open, state[:9]))


def observe(state, seat):
    cells = state[:9].reshape(3, 3, 3, 3).swapaxes(1, 2).reshape(9, 9)
    target = np.zeros(9)
    if state[9, 1] != ANYWHERE:
        target[state[9, 1]] = 1
    mask = np.kron(target.reshape(3, 3), np.ones((3, 3)))
    return np.stack([cells == seat + 1, cells == 2 - seat, mask]).astype(float)
