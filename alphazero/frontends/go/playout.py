"""Playouts that settle a position of Go. Uniformly random ones give away walls and sekis."""

import numpy as np

from alphazero.frontends.go.regions import OFF_BOARD
from alphazero.jit.kernels import entry_kernel, kernel
from alphazero.rules.compiled import calls
from alphazero.rules.compiled.calls import Rules
from alphazero.rules.stepping.steps import random_index

OWN, OTHER, IN_ATARI, ILLEGAL = 0, 1, 2, 5  # Planes of the observation.
# How much likelier a move is if it captures or flees, and if it answers the last move.
URGENT, NEARBY = 30.0, 30.0
LARGEST_SACRIFICE = 3  # Enough to spoil an eye, and too few to break a seki.


@entry_kernel
def play_out(
    rules: Rules,
    states: np.ndarray,
    around: np.ndarray,
    planes: np.ndarray,  # [planes, cells]. This and the next four are room to work in.
    observation: np.ndarray,  # The same memory, flat.
    weights: np.ndarray,  # [cells]
    found: np.ndarray,  # [cells]
    rewards: np.ndarray,
    rng: np.ndarray,
) -> None:
    """Play each state to its end."""
    for row in range(len(states)):
        state, move, over = states[row], len(around), False
        while not over:
            calls.observe(rules, state, calls.to_move(rules, state), observation)
            move = _choose(planes, around, move, weights, found, rng)
            over = calls.play(rules, state, move, rewards)


@kernel
def _choose(
    planes: np.ndarray,
    around: np.ndarray,
    last: int,
    weights: np.ndarray,
    found: np.ndarray,
    rng: np.ndarray,
) -> int:
    """A cell, or else a pass, which is the move after the last cell."""
    choices = 0
    for cell in range(len(around)):
        weights[cell] = _weight(planes, around, cell, last)
        choices += weights[cell] > 0
    for _ in range(choices):
        cell = random_index(rng, weights)
        if not _gives_up_a_group(planes, around, cell, found):
            return cell
        weights[cell] = 0
    return len(around)


@kernel
def _weight(planes: np.ndarray, around: np.ndarray, cell: int, last: int) -> float:
    if planes[OWN, cell] or planes[OTHER, cell] or planes[ILLEGAL, cell]:
        return 0.0
    enclosed, urgent, nearby, hostile_corners, on_edge = True, False, False, 0, 0
    for index in range(8):
        other = around[cell, index]
        nearby |= other == last
        if other == OFF_BOARD:
            on_edge = 1
        elif index < 4:
            enclosed &= planes[OWN, other] > 0
            urgent |= planes[IN_ATARI, other] > 0
        else:
            hostile_corners += planes[OTHER, other] > 0
    if enclosed and hostile_corners + on_edge < 2:  # An eye.
        return 0.0
    return (URGENT if urgent else 1.0) * (NEARBY if nearby else 1.0)


@kernel
def _gives_up_a_group(planes: np.ndarray, around: np.ndarray, cell: int, found: np.ndarray) -> bool:
    """Whether the move captures nothing, and leaves a large group with one liberty."""
    found[0], stones, done, liberty = cell, 1, 0, OFF_BOARD
    while done < stones:
        for index in range(4):
            other = around[found[done], index]
            if other in (OFF_BOARD, cell):
                continue
            if planes[OTHER, other]:
                if done == 0 and planes[IN_ATARI, other]:
                    return False
            elif planes[OWN, other]:
                is_new = True
                for earlier in range(stones):
                    is_new &= found[earlier] != other
                found[stones] = other
                stones += is_new
            elif liberty != OFF_BOARD and liberty != other:
                return False
            else:
                liberty = other
        done += 1
    return stones > LARGEST_SACRIFICE
