"""Goofspiel: prizes are turned up one by one, and both seats bid a card for each at the same time.

Each seat holds the cards from 1 up, and the prizes are the same cards, shuffled. The higher bid
takes the prize's points, and a tie discards it. The seat with more points wins.

The bids are written as two turns: seat 0's is sealed until seat 1 has answered. The state has a row
for each hand, one for the deck, and one for the prize, the sealed bid and the two scores.
"""

import numpy as np

from alphazero import CHANCE, option

CARDS = option("cards", 5, low=2, high=13)
MOVES = [str(card + 1) for card in range(CARDS)]
OUTCOMES = [f"prize{card + 1}" for card in range(CARDS)]
MAX_STEPS = 2 * CARDS
DECK, TABLE = 2, 3
PRIZE, SEALED, POINTS = 0, 1, 2


def start() -> np.ndarray:
    state = np.zeros((4, max(CARDS, 4)), np.int64)
    state[:TABLE, :CARDS] = 1
    return state


def to_move(state: np.ndarray) -> int:
    return CHANCE if state[TABLE, PRIZE] == 0 else int(state[TABLE, SEALED] > 0)


def chance_outcomes(state: np.ndarray, probabilities: np.ndarray) -> None:
    probabilities[:] = state[DECK, :CARDS] / state[DECK].sum()


def legal_moves(state: np.ndarray, legal: np.ndarray) -> None:
    legal[:] = state[int(state[TABLE, SEALED] > 0), :CARDS]


def play(state: np.ndarray, move: int, rewards: np.ndarray) -> bool:
    seat = to_move(state)
    if seat == CHANCE:
        state[DECK, move], state[TABLE, PRIZE] = 0, move + 1
        return False
    if seat == 0:
        state[TABLE, SEALED] = move + 1  # The card stays in the hand, which the other seat sees.
        return False
    sealed = state[TABLE, SEALED] - 1
    if sealed != move:
        state[TABLE, POINTS + int(move > sealed)] += state[TABLE, PRIZE]
    state[0, sealed] = state[1, move] = state[TABLE, PRIZE] = state[TABLE, SEALED] = 0
    if state[DECK].sum() > 0:
        return False
    rewards[0] = np.sign(state[TABLE, POINTS] - state[TABLE, POINTS + 1])
    rewards[1] = -rewards[0]
    return True


def resample(state: np.ndarray, seat: int, seed: int) -> None:
    if seat == 1 and state[TABLE, SEALED]:
        hand = np.flatnonzero(state[0])
        state[TABLE, SEALED] = hand[seed % len(hand)] + 1


def observe(state: np.ndarray, seat: int) -> np.ndarray:
    """The seat's hand, the other hand, the deck, the prize, the lead, and whose turn it is."""
    features = np.zeros(4 * CARDS + 2, np.float32)
    for card in range(CARDS):
        features[card], features[CARDS + card] = state[seat, card], state[1 - seat, card]
        features[2 * CARDS + card] = state[DECK, card]
        features[3 * CARDS + card] = state[TABLE, PRIZE] == card + 1
    features[-2] = 2 * (state[TABLE, POINTS + seat] - state[TABLE, POINTS + 1 - seat]) / CARDS
    features[-1] = to_move(state) == seat
    return features


def announce(state: np.ndarray, move: int, seat: int) -> str:
    mover = to_move(state)
    if mover == CHANCE:
        return f"the prize is {move + 1}"
    if mover == 1:
        return f"bids {move + 1} against {state[TABLE, SEALED]}"
    return f"bids {move + 1}" if seat == 0 else "bids a card"


def cards_in(row: np.ndarray) -> list[str]:
    return [MOVES[card] for card in np.flatnonzero(row)]


def prizes(state: np.ndarray) -> str:
    later = " ".join(cards_in(state[DECK])) or "none"
    return f"Prize: {state[TABLE, PRIZE] or 'none'}. Still to come: {later}."


def draw(state: np.ndarray, seat: int, last_move: int | None) -> str:
    lines = [
        f"Seat {each}: {state[TABLE, POINTS + each]} points, hand {' '.join(cards_in(state[each]))}"
        for each in (0, 1)
    ]
    return "\n".join([*lines, prizes(state)])


def appearance(state: np.ndarray, seat: int) -> dict[str, object]:
    prize = [str(state[TABLE, PRIZE])] if state[TABLE, PRIZE] else []
    sealed = state[TABLE, SEALED]
    bid = f", bid {sealed if seat == 0 else 'sealed'}" if sealed else ""
    return {
        "board": "cards",
        "cards": [cards_in(state[0]), cards_in(state[1]), prize],
        "scores": [f"{state[TABLE, POINTS]} points{bid}", f"{state[TABLE, POINTS + 1]} points"],
        "note": f"The higher bid takes the prize's points. {prizes(state)}",
    }
