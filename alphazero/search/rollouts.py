"""Leaf values that need no network: rollouts, or the game's heuristic."""

import numpy as np

from alphazero.jit.kernels import kernel
from alphazero.rules.compiled import calls
from alphazero.rules.compiled.calls import Rules
from alphazero.rules.stepping.steps import UNASKED, copy, make_move, random_bits, uniform_move
from alphazero.search.options import HEAVY_ROLLOUT, HEURISTIC, Options
from alphazero.search.scratch import Scratch

NEGLIGIBLE_WEIGHT = 1e-6


@kernel
def roll_out(rules: Rules, policy: int, scratch: Scratch, weight: float) -> None:
    """Play on from `scratch.state`, and add `weight` times the return to `scratch.value`."""
    state, work = scratch.spare_state, scratch.work
    copy(scratch.state, state)
    negligible, turns = weight * NEGLIGIBLE_WEIGHT, 0
    counts_turns = scratch.counts_turns[0]
    for step in range(1, len(scratch.rollout)):
        mover = calls.to_move(rules, state) if counts_turns else UNASKED
        if policy == 0:
            move = uniform_move(rules, state, work)
        else:
            move = calls.policy_move(rules, policy, state, random_bits(work.rng))
        scratch.rollout[0], scratch.rollout[step] = step, move
        over, goes_on = make_move(rules, state, mover, move, scratch.rewards, work)
        for seat in range(rules.seats):
            scratch.value[seat] += weight * scratch.rewards[seat]
        if not goes_on:
            weight, turns = weight * rules.discount, turns + 1
        if over or weight < negligible:
            return
        if turns == rules.max_steps:
            scratch.counts_turns[0] = rules.seats > 1
            return


@kernel
def clear(value: np.ndarray) -> None:
    for seat in range(len(value)):
        value[seat] = 0.0


@kernel
def estimate_value(rules: Rules, options: Options, scratch: Scratch) -> None:
    """Fill `scratch.value` for `scratch.state`, in which a player is to move."""
    if options.leaf == HEURISTIC:
        calls.heuristic(rules, scratch.state, scratch.value)
        return
    clear(scratch.value)
    policy = rules.heavy_move if options.leaf == HEAVY_ROLLOUT else rules.random_move
    for _ in range(options.rollouts):
        roll_out(rules, policy, scratch, 1.0 / options.rollouts)
