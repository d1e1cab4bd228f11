"""Pig: roll a die as often as you dare. A 1 loses the turn's total; holding banks it.

The first player whose score and turn total reach the target wins 1, and the others share -1.
A turn starts with a roll: there is nothing to hold yet.

The state is each seat's score, then the turn total, whose turn it is, and whether a die is rolling.
"""

import numpy as np

from alphazero import CHANCE, option

SEATS = option("players", 2, low=2, high=8)
TARGET = option("target", 100, low=2, high=500)

MOVES = ("roll", "hold")
ROLL, HOLD = 0, 1
OUTCOMES = "123456"
LOSS = -1 / (SEATS - 1)
RETURN_RANGE = (LOSS, 1)
MAX_STEPS = 100 + 10 * SEATS * TARGET
TOTAL, TURN, ROLLING = SEATS, SEATS + 1, SEATS + 2
LEVELS = min(TARGET, 25)  # The marks on each thermometer of the observation.


def start() -> np.ndarray:
    return np.zeros(SEATS + 3, np.int64)


def to_move(state: np.ndarray) -> int:
    return CHANCE if state[ROLLING] else state[TURN]


def legal_moves(state: np.ndarray, legal: np.ndarray) -> None:
    legal[ROLL] = True
    legal[HOLD] = state[TOTAL] > 0


def chance_outcomes(state: np.ndarray, probabilities: np.ndarray) -> None:
    for face in range(6):
        probabilities[face] = 1 / 6


def end_turn(state: np.ndarray) -> None:
    state[TOTAL] = 0
    state[TURN] = (state[TURN] + 1) % SEATS


def play(state: np.ndarray, move: int, rewards: np.ndarray) -> bool:
    seat = state[TURN]
    if state[ROLLING]:
        state[ROLLING] = False
        pips = move + 1
        if pips == 1:
            end_turn(state)
        else:
            state[TOTAL] += pips
    elif move == ROLL:
        state[ROLLING] = True
    else:
        state[seat] += state[TOTAL]
        end_turn(state)
    if state[seat] + state[TOTAL] < TARGET:
        return False
    for other in range(SEATS):
        rewards[other] = 1.0 if other == seat else LOSS
    return True


def observe(state: np.ndarray, seat: int) -> np.ndarray:
    """The scores from `seat` onward, the turn total, and the score that holding would give.

    Each is a fraction of the target and then a thermometer. Last comes whose turn it is.
    """
    features = np.zeros((SEATS + 2) * (LEVELS + 1) + SEATS, np.float32)
    for index in range(SEATS + 2):
        if index < SEATS:
            points = state[(seat + index) % SEATS]
        else:
            points = state[TOTAL] + (state[state[TURN]] if index > SEATS else 0)
        first = index * (LEVELS + 1)
        features[first] = min(points / TARGET, 1.0)
        for level in range(LEVELS):
            features[first + 1 + level] = min(max(points * LEVELS / TARGET - level, 0.0), 1.0)
    features[len(features) - SEATS + (state[TURN] - seat) % SEATS] = 1
    return features


def draw(state: np.ndarray, seat: int, last_move: int | None) -> str:
    lines = [f"First to {TARGET}"]
    for player in range(SEATS):
        turn = f" + {state[TOTAL]} this turn" if player == state[TURN] else ""
        lines.append(f"Seat {player}: {state[player]}{turn}")
    return "\n".join(lines)


def appearance(state: np.ndarray, seat: int) -> dict[str, object]:
    at_stake = state[TOTAL] * (np.arange(SEATS) == state[TURN])
    return {
        "board": "dice",
        "scores": [f"{a} + {b}" if b else a for a, b in zip(state[:SEATS], at_stake, strict=True)],
        "bars": np.column_stack([state[:SEATS], at_stake]) / TARGET,
        "note": f"First to {TARGET}. A 1 loses the turn's total.",
    }
