"""Leduc poker: two jacks, two queens and two kings, one card each and one on the table.

Each seat antes 1. A round of betting comes before the table's card, and another after it. Bets are
2 in the first round and 4 in the second, and each round allows one raise. A pair wins, and else
the higher card.

The state is the three cards, each seat's chips in the pot, whether the hand is over, and then the
moves of the two rounds.
"""

import numpy as np

from alphazero import CHANCE

MOVES = ("check", "bet", "call", "raise", "fold")
CHECK, BET, CALL, RAISE, FOLD = range(5)
OUTCOMES = "JQK"
RETURN_RANGE = (-13, 13)
MAX_STEPS = 8
TABLE, CHIPS, OVER, ROUNDS = 2, 3, 5, 6
LONGEST_ROUND = 4  # Check, bet, raise, call.
NONE = -1


def start() -> np.ndarray:
    state = np.full(ROUNDS + 2 * LONGEST_ROUND, NONE, np.int64)
    state[CHIPS], state[CHIPS + 1], state[OVER] = 1, 1, 0
    return state


def this_round(state: np.ndarray) -> tuple[int, int]:
    """Where its moves begin in the state, and how many there are."""
    first, made = ROUNDS if state[TABLE] == NONE else ROUNDS + LONGEST_ROUND, 0
    while made < LONGEST_ROUND and state[first + made] != NONE:
        made += 1
    return first, made


def round_is_closed(state: np.ndarray) -> bool:
    return this_round(state)[1] >= 2 and state[CHIPS] == state[CHIPS + 1]


def to_move(state: np.ndarray) -> int:
    is_dealing = state[1] == NONE or (state[TABLE] == NONE and round_is_closed(state))
    return CHANCE if is_dealing else this_round(state)[1] % 2


def chance_outcomes(state: np.ndarray, probabilities: np.ndarray) -> None:
    left = 6 - int(state[0] != NONE) - int(state[1] != NONE)
    for card in range(3):
        probabilities[card] = (2 - int(state[0] == card) - int(state[1] == card)) / left


def legal_moves(state: np.ndarray, legal: np.ndarray) -> None:
    first, made = this_round(state)
    legal[CHECK] = legal[BET] = state[CHIPS] == state[CHIPS + 1]
    legal[CALL] = legal[FOLD] = state[CHIPS] != state[CHIPS + 1]
    legal[RAISE] = made > 0 and state[first + made - 1] == BET


def strength(state: np.ndarray, seat: int) -> int:
    return 3 if state[seat] == state[TABLE] else state[seat]


def play(state: np.ndarray, move: int, rewards: np.ndarray) -> bool:
    seat = to_move(state)
    if seat == CHANCE:
        state[0 if state[0] == NONE else 1 if state[1] == NONE else TABLE] = move
        return False
    first, made = this_round(state)
    state[first + made] = move
    if move == FOLD:
        gain = -state[CHIPS + seat]
    else:
        stake = 2 if state[TABLE] == NONE else 4
        state[CHIPS + seat] = state[CHIPS + 1 - seat] + (stake if move in (BET, RAISE) else 0)
        if state[TABLE] == NONE or not round_is_closed(state):
            return False
        gain = state[CHIPS] * np.sign(strength(state, seat) - strength(state, 1 - seat))
    rewards[seat], rewards[1 - seat], state[OVER] = gain, -gain, 1
    return True


def resample(state: np.ndarray, seat: int, seed: int) -> None:
    """Deal the opponent any of the cards that `seat` has not seen."""
    place = seed % (5 if state[TABLE] == NONE else 4)
    for card in range(3):
        copies = 2 - int(state[seat] == card) - int(state[TABLE] == card)
        if 0 <= place < copies and state[1 - seat] != NONE:
            state[1 - seat] = card
        place -= copies


def observe(state: np.ndarray, seat: int) -> np.ndarray:
    """One-hot codes: the seat's card (3), the table's (3), the moves (8 x 2), the seat (2)."""
    features = np.zeros(24, np.float32)
    for card in range(3):
        features[card], features[3 + card] = state[seat] == card, state[TABLE] == card
    for place in range(2 * LONGEST_ROUND):
        move = state[ROUNDS + place]
        if move != NONE:
            features[6 + 2 * place + int(move in (BET, RAISE))] = 1
    features[22 + seat] = 1
    return features


def announce(state: np.ndarray, move: int, seat: int) -> str:
    if to_move(state) != CHANCE:
        return f"{MOVES[move]}s"
    if state[1] != NONE:
        return f"{OUTCOMES[move]} on the table"
    return f"{OUTCOMES[move]} for you" if seat == int(state[0] != NONE) else ""


def faces(state: np.ndarray, seat: int) -> list[str]:
    """The two hands and the table's card, as `seat` sees them."""
    return [
        OUTCOMES[card] if card != NONE and (place != 1 - seat or state[OVER]) else "?"
        for place, card in enumerate(state[:CHIPS])
    ]


def draw(state: np.ndarray, seat: int, last_move: int | None) -> str:
    cards = faces(state, seat)
    lines = [
        f"Seat {each}: card {cards[each]}, {state[CHIPS + each]} in the pot" for each in (0, 1)
    ]
    return "\n".join([*lines, f"Table:  card {cards[TABLE]}"])


def appearance(state: np.ndarray, seat: int) -> dict[str, object]:
    first, made = this_round(state)
    betting = ", ".join(MOVES[move] for move in state[first : first + made]) or "no moves yet"
    return {
        "board": "cards",
        "cards": [[face] for face in faces(state, seat)],
        "scores": [f"{state[CHIPS + each]} in the pot" for each in (0, 1)],
        "note": f"A pair with the table wins, or else the higher card. This round: {betting}.",
    }
