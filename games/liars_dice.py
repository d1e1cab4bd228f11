"""Liar's Dice for two. Each seat rolls in secret, and then they outbid each other in turn.

The bid 2x5 claims that at least two of all the dice show a five. Sixes are wild. A seat may say
"liar" instead of bidding, and it wins if the last claim is false.

The state is the dice, the last bid, the seat to move, whether the game is over, and then for each
bid the seat that made it.
"""

import numpy as np

from alphazero import CHANCE, option

DICE = option("dice", 1, low=1, high=5)  # For each seat.
FACES = WILD = 6
MOVES = [f"{count + 1}x{face + 1}" for count in range(2 * DICE) for face in range(FACES)] + ["liar"]
LIAR = 2 * DICE * FACES
OUTCOMES = "123456"
MAX_STEPS = LIAR + 1
BID, TURN, OVER, BIDDERS = range(2 * DICE, 2 * DICE + 4)
NONE = -1


def start() -> np.ndarray:
    state = np.full(BIDDERS + LIAR, NONE, np.int8)
    state[TURN] = state[OVER] = 0
    return state


def rolled(state: np.ndarray) -> int:
    count = 0
    while count < 2 * DICE and state[count] != NONE:
        count += 1
    return count


def to_move(state: np.ndarray) -> int:
    return CHANCE if state[2 * DICE - 1] == NONE else int(state[TURN])


def chance_outcomes(state: np.ndarray, probabilities: np.ndarray) -> None:
    probabilities[:] = 1 / FACES


def legal_moves(state: np.ndarray, legal: np.ndarray) -> None:
    legal[state[BID] + 1 : LIAR] = True
    legal[LIAR] = state[BID] != NONE


def play(state: np.ndarray, move: int, rewards: np.ndarray) -> bool:
    seat = to_move(state)
    if seat == CHANCE:
        state[rolled(state)] = move + 1
    elif move != LIAR:
        state[BID], state[BIDDERS + move], state[TURN] = move, seat, 1 - seat
    else:
        matching = 0
        for die in range(2 * DICE):
            matching += int(state[die] == WILD or state[die] == state[BID] % FACES + 1)
        winner = 1 - seat if matching > state[BID] // FACES else seat
        rewards[winner], rewards[1 - winner], state[OVER] = 1, -1, 1
    return move == LIAR and seat != CHANCE


def resample(state: np.ndarray, seat: int, seed: int) -> None:
    for die in range((1 - seat) * DICE, min((2 - seat) * DICE, rolled(state))):
        state[die] = 1 + seed // FACES ** (die % DICE) % FACES


def observe(state: np.ndarray, seat: int) -> np.ndarray:
    """The seat's dice by face, its bids, the other's bids, the last bid, and whose turn it is.

    The earlier bids matter, since they hint at the dice of the seat that made them.
    """
    features = np.zeros(FACES + 3 * LIAR + 1, np.float32)
    for die in range(seat * DICE, min((seat + 1) * DICE, rolled(state))):
        features[state[die] - 1] += 1
    for bid in range(LIAR):
        features[FACES + bid] = state[BIDDERS + bid] == seat
        features[FACES + LIAR + bid] = state[BIDDERS + bid] == 1 - seat
        features[FACES + 2 * LIAR + bid] = state[BID] == bid
    features[-1] = state[TURN] == seat
    return features


def announce(state: np.ndarray, move: int, seat: int) -> str:
    if to_move(state) == CHANCE:
        return f"{move + 1} for you" if rolled(state) // DICE == seat else ""
    return "says liar" if move == LIAR else f"bids {MOVES[move]}"


def hands(state: np.ndarray, seat: int) -> list[list[str]]:
    """Each seat's dice, as `seat` sees them."""
    return [
        [str(die) if die != NONE and (owner == seat or state[OVER]) else "?" for die in dice]
        for owner, dice in enumerate(state[:BID].reshape(2, DICE))
    ]


def bids_of(state: np.ndarray, seat: int) -> str:
    bids = [MOVES[bid] for bid in np.flatnonzero(state[BIDDERS:] == seat)]
    return f"bid {' '.join(bids)}" if bids else "no bid"


def draw(state: np.ndarray, seat: int, last_move: int | None) -> str:
    return "\n".join(
        f"Seat {owner}: dice {' '.join(dice)}, {bids_of(state, owner)}"
        for owner, dice in enumerate(hands(state, seat))
    )


def appearance(state: np.ndarray, seat: int) -> dict[str, object]:
    return {
        "board": "dice",
        "cards": hands(state, seat),
        "scores": [bids_of(state, owner) for owner in (0, 1)],
        "note": "The bid 2x5 claims that two of all the dice show a five. Sixes are wild.",
    }
