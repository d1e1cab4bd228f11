"""Kuhn poker: three cards, one to each player, an ante of 1 and at most one bet of 1.

The state is each seat's card, the number of moves made, the seat that has bet, and the stake
that a showdown is for, once there is one.
"""

import numpy as np

from alphazero import CHANCE

MOVES = ("check", "bet", "call", "fold")
CHECK, BET, CALL, FOLD = range(4)
OUTCOMES = "JQK"
RETURN_RANGE = (-2, 2)
MAX_STEPS = 3
PLAYED, BETTOR, SHOWDOWN = 2, 3, 4
NONE = -1


def start() -> np.ndarray:
    return np.array([NONE, NONE, 0, NONE, 0], np.int64)


def to_move(state: np.ndarray) -> int:
    return CHANCE if state[1] == NONE else state[PLAYED] % 2


def chance_outcomes(state: np.ndarray, probabilities: np.ndarray) -> None:
    for card in range(3):
        if card != state[0]:
            probabilities[card] = 1 / 3 if state[0] == NONE else 1 / 2


def legal_moves(state: np.ndarray, legal: np.ndarray) -> None:
    legal[CHECK] = legal[BET] = state[BETTOR] == NONE
    legal[CALL] = legal[FOLD] = state[BETTOR] != NONE


def play(state: np.ndarray, move: int, rewards: np.ndarray) -> bool:
    seat = to_move(state)
    if seat == CHANCE:
        state[0 if state[0] == NONE else 1] = move
        return False
    state[PLAYED] += 1
    if move == BET:
        state[BETTOR] = seat
    if move == BET or (move == CHECK and seat == 0):
        return False
    winner = 1 - seat if move == FOLD or state[seat] < state[1 - seat] else seat
    stake = 2 if move == CALL else 1
    state[SHOWDOWN] = 0 if move == FOLD else stake
    rewards[winner], rewards[1 - winner] = stake, -stake
    return True


def resample(state: np.ndarray, seat: int, seed: int) -> None:
    """Deal the opponent either of the cards that `seat` does not hold."""
    if state[1 - seat] != NONE:
        state[1 - seat] = seed % 3 if state[seat] == NONE else (state[seat] + 1 + seed % 2) % 3


def observe(state: np.ndarray, seat: int) -> np.ndarray:
    """One-hot codes: the seat's card (3), the moves made (4), the bettor (2), the seat (2)."""
    features = np.zeros(11, np.float32)
    if state[seat] != NONE:
        features[state[seat]] = 1
    features[3 + state[PLAYED]] = 1
    features[7], features[8] = state[BETTOR] == seat, state[BETTOR] == 1 - seat
    features[9 + seat] = 1
    return features


def face(state: np.ndarray, player: int, seat: int) -> str:
    """The player's card, as `seat` sees it."""
    is_seen = state[player] != NONE and (player == seat or state[SHOWDOWN])
    return OUTCOMES[state[player]] if is_seen else "?"


def staked(state: np.ndarray, player: int) -> int:
    return 2 if state[BETTOR] == player else max(state[SHOWDOWN], 1)


def draw(state: np.ndarray, seat: int, last_move: int | None) -> str:
    return "\n".join(
        f"Seat {player}: card {face(state, player, seat)}, {staked(state, player)} in the pot"
        for player in range(2)
    )


def appearance(state: np.ndarray, seat: int) -> dict[str, object]:
    note = "The higher card wins."
    if state[SHOWDOWN]:
        note = f"Showdown: {OUTCOMES[state[:2].max()]} beats {OUTCOMES[state[:2].min()]}."
    return {
        "board": "cards",
        "cards": [[face(state, player, seat)] for player in range(2)],
        "scores": [f"{staked(state, player)} in the pot" for player in range(2)],
        "note": note,
    }
