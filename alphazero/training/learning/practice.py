"""Practice: quick games with no search, from which tables learn worths after a move.

Each move goes to the position that is worth most. The worths learn by TD(lambda), and each has its
own rate, by temporal coherence (Beal and Smith, 1999): it falls as that worth's errors cancel out.
Few games last long, so each one's ending is played again, much as by Matsuzaki (2017).
"""

import math
from typing import NamedTuple

import numpy as np

from alphazero.jit.kernels import entry_kernel, int64, kernel, prefetch
from alphazero.network.tables.forward import Tables, find_keys, single, summed_worths
from alphazero.network.tables.layout import KEYS
from alphazero.network.winograd.matrix_product import floats
from alphazero.rules.compiled import calls
from alphazero.rules.compiled.calls import Rules
from alphazero.rules.faults.trail import Line
from alphazero.rules.game import Game
from alphazero.rules.stepping.steps import (
    Workspace,
    copy,
    new_workspace,
    random_below,
    settle_chance,
    state_words,
)
from alphazero.rules.stepping.stores import new_store

LAMBDA, RECENT = 0.5, 4  # A position learns from the errors of so many moves after it.
RANDOM_OPENING = 30  # A game starts with up to this many random moves. Nothing else explores.
RETRIES = 3  # Each goes on from a random position of the try before it.
START, PLAYING, SPARE, BOOKMARK = range(4)  # Among the states.


class Room(NamedTuple):
    coherence: np.ndarray  # [KEYS, 2]: the sum of each worth's errors, and that of their sizes
    states: np.ndarray  # [4, words]
    keys: np.ndarray  # [moves, look-ups]: of the position after each legal move
    gains: np.ndarray  # [moves]: each one's reward
    ends: np.ndarray  # [moves]: whether it ends the game
    recent: np.ndarray  # [RECENT, look-ups]: the keys of positions that have yet to learn
    errors: np.ndarray  # [RECENT]: theirs
    rewards: np.ndarray  # [1]
    work: Workspace


class Practice:
    def __init__(self, game: Game, net: Tables, seed: list[int]) -> None:
        self._net, self._store, lookups = net, new_store(game), len(net.found)
        start = state_words(game.initial_state)[None]
        self.coherence = floats(KEYS, 2)
        self._owed = 0.0
        self._room = Room(
            coherence=self.coherence,
            states=self._store.replace(start, lambda _: Line("", ())).repeat(4, 0),
            keys=np.zeros((game.num_moves, lookups), np.uint32),
            gains=np.zeros(game.num_moves),
            ends=np.zeros(game.num_moves, bool),
            recent=np.zeros((RECENT, lookups), np.uint32),
            errors=np.zeros(RECENT),
            rewards=np.zeros(1),
            work=new_workspace(game, np.random.default_rng(seed)),
        )

    def play(self, moves: float, rate: float) -> None:
        """Whole games, until it has weighed about so many legal moves."""
        self._owed += moves
        if self._owed > 0:
            self._owed -= self._store.call(practise, self._net, self._room, float(self._owed), rate)


@kernel
def weigh_moves(rules: Rules, net: Tables, room: Room) -> tuple[int, int, float]:
    """The number of legal moves, the place of the best among them, and its value."""
    state, spare = room.states[PLAYING], room.states[SPARE]
    count = calls.legal_moves(rules, state, room.work.moves)
    for place in range(count):
        copy(state, spare)
        room.ends[place] = calls.play(rules, spare, int64(room.work.moves[place]), room.rewards)
        room.gains[place] = room.rewards[0]
        if not room.ends[place]:
            calls.observe(rules, spare, int64(0), net.observation)
            find_keys(net, room.keys[place])
    best, highest = 0, -math.inf
    for place in range(count):
        worth = 0.0 if room.ends[place] else summed_worths(net, room.keys[place])
        if room.gains[place] + worth > highest:
            best, highest = place, room.gains[place] + worth
    return count, best, highest


@kernel
def learn_recent(net: Tables, room: Room, slot: int, rate: float) -> None:
    keys, error = room.recent[slot], single(room.errors[slot])
    step, room.errors[slot] = single(rate / len(keys)) * error, 0
    for lookup in range(len(keys) if error != 0 else 0):
        sums = room.coherence[keys[lookup]]
        sums[0] += error
        sums[1] += abs(error)
        net.worths[keys[lookup]] += step * abs(sums[0]) / sums[1]


@kernel
def note_error(room: Room, played: int, error: float) -> None:
    """That of the last position, after `played` moves."""
    for age in range(min(played, RECENT)):
        room.errors[(played - 1 - age) % RECENT] += error
        error *= LAMBDA


@kernel
def play_on(
    rules: Rules, net: Tables, room: Room, rate: float, first: int, opening: int
) -> tuple[int, int]:
    """From the bookmark, `first` steps into a game. It moves the bookmark to a random later step.

    Returns that step, and how many moves it weighed.
    """
    state, rewards, rng = room.states[PLAYING], room.rewards, room.work.rng
    copy(room.states[BOOKMARK], state)
    steps, marked, over, weighed = first, first, False, 0
    played, worth = int64(0), 0.0  # `played` counts from the last random move.
    while not over and steps < rules.max_steps:
        if random_below(rng, steps - first + 1) == 0:
            copy(state, room.states[BOOKMARK])
            marked = steps
        rewards[0] = 0
        over = settle_chance(rules, state, rewards, room.work)
        target, count, place = rewards[0], int64(0), 0
        if not over:
            count, place, value = weigh_moves(rules, net, room)
            target += rules.discount * value
        note_error(room, played, target - worth)
        if over:
            break
        if steps < opening:
            place, played = random_below(rng, count), int64(0)
        slot, steps, weighed = played % RECENT, steps + 1, weighed + count
        learn_recent(net, room, slot, rate)
        over = calls.play(rules, state, int64(room.work.moves[place]), rewards)
        if not over:
            copy(room.keys[place], room.recent[slot])
            worth, played = summed_worths(net, room.recent[slot]), played + 1
            for key in room.recent[slot]:
                prefetch(int64(room.coherence[key].ctypes.data))
    for slot in range(RECENT):
        learn_recent(net, room, slot, rate)
    return marked, weighed


@entry_kernel
def practise(rules: Rules, net: Tables, room: Room, moves: float, rate: float) -> int:
    weighed = 0
    while weighed < moves:
        copy(room.states[START], room.states[BOOKMARK])
        step, opening = int64(0), random_below(room.work.rng, int64(RANDOM_OPENING + 1))
        for _ in range(1 + RETRIES):
            step, more = play_on(rules, net, room, rate, step, opening)
            weighed += max(more, 1)
    return weighed
