"""Compiled steps of a game that need random numbers or spare arrays."""

from typing import Any, NamedTuple

import numpy as np

from alphazero.errors import ContractError
from alphazero.jit.kernels import int64, kernel
from alphazero.rules import turns
from alphazero.rules.compiled import calls
from alphazero.rules.compiled.calls import Rules
from alphazero.rules.contract import CHANCE
from alphazero.rules.faults.reports import ENDLESS_CHANCE, LONGEST_CHANCE_RUN
from alphazero.rules.game import Game
from alphazero.rules.objects.choice import is_array

turn_goes_on = kernel(turns.turn_goes_on)
UNASKED = CHANCE  # In place of the mover, where it does not matter whether the turn goes on.


class Workspace(NamedTuple):
    rng: np.ndarray  # [1] uint64
    moves: np.ndarray  # [moves] int32
    probabilities: np.ndarray  # [outcomes]
    rewards: np.ndarray  # [seats]


def new_workspace(game: Game, rng: np.random.Generator) -> Workspace:
    return Workspace(
        rng=rng.integers(2**63, size=1, dtype=np.uint64),
        moves=np.zeros(game.num_moves, np.int32),
        probabilities=np.zeros(game.num_outcomes),
        rewards=np.zeros(game.seats),
    )


def blank_words(game: Game) -> np.ndarray:
    """Room for one state in a kernel. In a user's game, that includes its mark on the trail."""
    return np.zeros(len(state_words(game.initial_state)) + (not game.builtin), np.uint64)


def state_words(state: Any) -> np.ndarray:
    """A state as a row: an array's bytes, padded to whole 64-bit words, or the one object."""
    if not is_array(state):
        row = np.empty(1, object)
        row[0] = state
        return row
    data = state.tobytes()
    return np.frombuffer(data + bytes(-len(data) % 8), np.uint64).copy()


@kernel
def copy(source: np.ndarray, target: np.ndarray) -> None:
    for index in range(len(source)):
        target[index] = source[index]


@kernel
def random_bits(rng: np.ndarray) -> int:
    """31 random bits, from the SplitMix64 generator."""
    rng[0] += np.uint64(0x9E3779B97F4A7C15)
    bits = (rng[0] ^ (rng[0] >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return int64(bits >> np.uint64(33))


@kernel
def random_below(rng: np.ndarray, count: int) -> int:
    return (random_bits(rng) * count) >> 31


@kernel
def random_fraction(rng: np.ndarray) -> float:
    return random_bits(rng) / 2.0**31


@kernel
def random_index(rng: np.ndarray, weights: np.ndarray) -> int:
    """An index drawn in proportion to its weight."""
    total = 0.0
    for index in range(len(weights)):
        total += weights[index]
    remaining, last = random_fraction(rng) * total, 0
    for index in range(len(weights)):
        if weights[index] > 0:
            remaining -= weights[index]
            last = index
            if remaining < 0:
                break
    return last


@kernel
def draw_outcome(rules: Rules, state: np.ndarray, work: Workspace) -> int:
    if rules.chance_outcomes == 0:
        return random_bits(work.rng)
    calls.chance_outcomes(rules, state, work.probabilities)
    return random_index(work.rng, work.probabilities)


@kernel
def settle_chance(rules: Rules, state: np.ndarray, rewards: np.ndarray, work: Workspace) -> bool:
    """Let chance act until a player is to move. Adds to `rewards`; returns whether it is over."""
    for _ in range(LONGEST_CHANCE_RUN):
        if calls.to_move(rules, state) != CHANCE:
            return False
        over = calls.play(rules, state, draw_outcome(rules, state, work), work.rewards)
        for seat in range(rules.seats):
            rewards[seat] += work.rewards[seat]
        if over:
            return True
    calls.note_call(rules, int64(calls.PLAY), state)
    raise ContractError(ENDLESS_CHANCE)


@kernel
def keeps_turn(rules: Rules, state: np.ndarray, mover: int) -> bool:
    """Whether the turn goes on, right after a move that did not end the game."""
    if mover == UNASKED or rules.seats == 1:
        return False
    return turn_goes_on(rules.seats, int64(mover), calls.to_move(rules, state))


@kernel
def make_move(
    rules: Rules, state: np.ndarray, mover: int, move: int, rewards: np.ndarray, work: Workspace
) -> tuple[bool, bool]:
    """Play a move and the chance that follows it, and fill `rewards`.

    Returns whether the game is over, and whether the turn goes on.
    """
    over = calls.play(rules, state, move, rewards)
    goes_on = not over and keeps_turn(rules, state, mover)
    if rules.has_chance and not over:
        over = settle_chance(rules, state, rewards, work)
    return over, goes_on


@kernel
def uniform_move(rules: Rules, state: np.ndarray, work: Workspace) -> int:
    count = calls.legal_moves(rules, state, work.moves)
    return int64(work.moves[random_below(work.rng, count)])
