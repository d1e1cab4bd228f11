"""Small sound games as text. A test breaks one by appending definitions that replace its own."""

from alphazero.rules.game import Recipe
from alphazero.rules.loading import load_recipe

# Take one or two counters in turn; whoever takes the seventh wins.
COUNTERS = """\
import numpy as np
from alphazero import CHANCE, option
MOVES = "12"
def start():
    return np.zeros(2, np.int8)
def to_move(state):
    return state[1]
def legal_moves(state, legal):
    legal[0] = True
    legal[1] = state[0] < 6
def sound_play(state, move, rewards):
    seat = state[1]
    state[0] += move + 1
    state[1] = 1 - seat
    if state[0] >= 7:
        rewards[seat], rewards[1 - seat] = 1, -1
    return state[0] >= 7
play = sound_play
def observe(state, seat):
    features = np.zeros(2)
    features[0], features[1] = state[0], state[1] == seat
    return features
"""

# Two of three cards are dealt. The one seat sees the first, and guesses the second.
CARDS = """\
import numpy as np
from alphazero import CHANCE
MOVES, OUTCOMES, SEATS = "abc", "ABC", 1
def start():
    return np.full(2, -1)
def to_move(state):
    return CHANCE if state[1] < 0 else 0
def chance_outcomes(state, probabilities):
    for card in range(3):
        probabilities[card] = 1 / 3 if state[0] < 0 else (card != state[0]) / 2
def legal_moves(state, legal):
    legal[:] = True
def play(state, move, rewards):
    if state[1] < 0:
        state[0 if state[0] < 0 else 1] = move
        return False
    rewards[0] = move == state[1]
    return True
def observe(state, seat):
    return state[:1]
def resample(state, seat, seed):
    state[1] = (state[0] + 1 + seed % 2) % 3
"""


def load_source(folder, source, compiled=False, options=""):
    path = folder / "mine.py"
    path.write_text(source, "utf-8")
    return load_recipe(Recipe(f"{path}{options}"), compiled=compiled)


def line_of(source, text):
    return source[: source.index(text)].count("\n") + 1


# The same counters, kept in a class.
PILE = """\
class Pile:
    def __init__(self):
        self.taken, self.seat = [], 0
MOVES = "12"
def start():
    return Pile()
def to_move(pile):
    return pile.seat
def legal_moves(pile, legal):
    legal[0], legal[1] = True, sum(pile.taken) < 6
def play(pile, move, rewards):
    pile.taken.append(move + 1)
    if sum(pile.taken) == 7:
        rewards[pile.seat], rewards[1 - pile.seat] = 1, -1
    pile.seat = 1 - pile.seat
    return sum(pile.taken) == 7
def observe(pile, seat):
    return [sum(pile.taken), pile.seat == seat]
"""
