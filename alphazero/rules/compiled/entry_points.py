"""A game's functions behind one signature, `(state, number, out) -> int`, all of them integers.

This file is a template. `linking` copies each function with the names below filled in for one
game, then compiles the copy or runs it as Python. `state` and `out` are addresses.
"""

from typing import Any

from alphazero.errors import ContractError
from alphazero.rules.faults.reports import BAD_SEAT, BAD_SHAPE

SEATS = NUM_MOVES = 0
OBSERVATION_SHAPE: tuple[int, ...] = ()
rule: Any = None  # The game's function of the same name as the entry point.
state_at: Any = None
moves_at: Any = None  # [moves] int32
outcomes_at: Any = None  # [outcomes] float64
values_at: Any = None  # [seats] float64
features_at: Any = None  # OBSERVATION_SHAPE, float32
as_array: Any = None
copy_into: Any = None


def to_move(state: int, _number: int, _out: int) -> int:
    seat = int(rule(state_at(state)))
    if not -1 <= seat < SEATS:
        raise ContractError(BAD_SEAT)
    return seat


def legal_moves(state: int, _number: int, out: int) -> int:
    legal = moves_at(out)
    legal.fill(0)
    rule(state_at(state), legal)
    return 0


def play(state: int, move: int, out: int) -> int:
    rewards = values_at(out)
    rewards[:] = 0.0
    over = rule(state_at(state), move, rewards)
    if over is None:
        return 0
    return 1 if over else 0


def observe(state: int, seat: int, out: int) -> int:
    observation = as_array(rule(state_at(state), seat))
    if observation.shape != OBSERVATION_SHAPE:
        raise ContractError(BAD_SHAPE)
    copy_into(features_at(out), observation)
    return 0


def chance_outcomes(state: int, _number: int, out: int) -> int:
    probabilities = outcomes_at(out)
    probabilities[:] = 0.0
    rule(state_at(state), probabilities)
    return 0


def resample(state: int, seat_and_seed: int, _out: int) -> int:
    rule(state_at(state), seat_and_seed % SEATS, seat_and_seed // SEATS)
    return 0


def heuristic(state: int, _number: int, out: int) -> int:
    values = values_at(out)
    for seat in range(SEATS):
        values[seat] = rule(state_at(state), seat)
    return 0


def random_move(state: int, seed: int, _out: int) -> int:
    move = int(rule(state_at(state), seed))
    if not 0 <= move < NUM_MOVES:
        raise ContractError("random_move or heavy_move returned a move that is not in MOVES.")
    return move


heavy_move = random_move
