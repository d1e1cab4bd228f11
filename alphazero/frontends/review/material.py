"""What a move of chess wins or loses in pieces. It is evidence for a review; no agent uses it."""

import numpy as np

from alphazero.jit.kernels import entry_kernel, kernel
from alphazero.rules.compiled import calls
from alphazero.rules.compiled.calls import Rules
from alphazero.rules.position import Position
from alphazero.rules.stepping.steps import copy, state_words

PAWNS = {"P": 1, "N": 3, "B": 3, "R": 5, "Q": 9}
MATE = 100  # In pawns.
ALL_MOVES, LONGEST = 3, 10  # Plies. After the first few, only captures and promotions are tried.
SPENT = -1  # The rank of a move that has been tried, or is not to be.


def material_after(position: Position, move: int) -> int:
    """The mover's lead in pawns, once the exchanges and short tactics that follow are over."""
    game, after = position.game, position.play(move)
    if after.ended:
        return MATE * int(after.rewards[position.to_move])
    rules = game.definition
    worth = np.array([PAWNS.get(each.upper(), 0) for each in rules["LETTERS"]])
    worth[8:] *= -1  # Black's.
    ways = np.column_stack([rules["MOVE_CELLS"], worth[rules["PROMOTIONS"]]])
    states = np.repeat([state_words(after.state)], LONGEST + 1, axis=0)
    moves, ranks = np.zeros((2, LONGEST + 1, game.num_moves), np.int32)
    room = moves, ranks, np.zeros((LONGEST + 1, 3), np.int64), np.zeros(2)
    boards = states.view(after.state.dtype)
    return -int(game.call(_search, states, boards, worth, ways, *room))


@entry_kernel
def _search(
    rules: Rules,
    states: np.ndarray,  # [plies, words]: the first is the root.
    boards: np.ndarray,  # The same memory, as the game sees it.
    worth: np.ndarray,  # By piece, for White.
    ways: np.ndarray,  # [moves, 3]: the origin, the target, and the worth of a promotion.
    moves: np.ndarray,  # This and the rest are room to work in, by ply.
    ranks: np.ndarray,
    frames: np.ndarray,  # Alpha, beta, and the number of moves.
    rewards: np.ndarray,
) -> int:
    """Alpha-beta, for the root's mover."""
    ply, is_new = 0, True
    frames[0, 0], frames[0, 1] = -MATE, MATE
    while True:
        frame, seat = frames[ply], calls.to_move(rules, states[ply])
        if is_new:
            frame[2] = calls.legal_moves(rules, states[ply], moves[ply]) if ply < LONGEST else 0
            _rank(boards[ply], seat, ply >= ALL_MOVES, worth, ways, moves[ply], ranks[ply], frame)
        best, is_new = 0, False
        for index in range(frame[2]):
            best = index if ranks[ply, index] > ranks[ply, best] else best
        if frame[2] == 0 or ranks[ply, best] == SPENT or frame[0] >= frame[1]:
            if ply == 0:
                return frame[0]
            ply -= 1
            frames[ply, 0] = max(frames[ply, 0], -frame[0])
            continue
        ranks[ply, best] = SPENT
        copy(states[ply], states[ply + 1])
        rewards[0] = rewards[1] = 0
        if calls.play(rules, states[ply + 1], moves[ply, best], rewards):
            frame[0] = max(frame[0], int(MATE * rewards[seat]))
        else:
            ply, is_new = ply + 1, True
            frames[ply, 0], frames[ply, 1] = -frame[1], -frame[0]


@kernel
def _rank(
    board: np.ndarray,
    seat: int,
    may_stop: bool,
    worth: np.ndarray,
    ways: np.ndarray,
    moves: np.ndarray,
    ranks: np.ndarray,
    frame: np.ndarray,
) -> None:
    """Large gains by small pieces come first. A side that may stop needs a gain to go on."""
    lead = 0
    for cell in range(64):
        lead += worth[board[cell]] * (1 - 2 * seat)
    if may_stop:
        frame[0] = max(frame[0], lead)
    for index in range(frame[2]):
        way = ways[moves[index]]
        gain = abs(worth[board[way[1]]]) + way[2]
        ranks[index] = 16 * gain - abs(worth[board[way[0]]]) if gain else 0
        if may_stop and lead + gain <= frame[0]:
            ranks[index] = SPENT
