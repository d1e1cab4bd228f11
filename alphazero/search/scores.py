"""What the tree policies share: each gives the edges scores, and the highest one wins."""

import math

import numpy as np

from alphazero.jit.kernels import int64, kernel
from alphazero.rules.compiled.calls import Rules
from alphazero.rules.stepping.steps import random_below
from alphazero.search.options import Options
from alphazero.search.scratch import Scratch

Leader = tuple[int, float, int]  # The best edge so far, its score, and how many share that.

EXCLUDED = -math.inf


@kernel
def worst(rules: Rules, options: Options) -> float:
    """A return as low as any that is likely, even where the game has no bound."""
    return max(rules.lowest, -options.scale)


@kernel
def challenge(leader: Leader, index: int, score: float, rng: np.ndarray) -> Leader:
    """The leader once one more edge is scored, with ties broken at random."""
    best, best_score, ties = leader
    if score == best_score:
        ties += 1
        if random_below(rng, ties) == 0:
            best = index
    is_better = int64(score > best_score)  # A branch on this would often be mispredicted.
    best += is_better * (index - best)
    return best, score if is_better else best_score, ties + is_better * (1 - ties)


@kernel
def highest_score(scratch: Scratch, count: int) -> tuple[int, float]:
    leader = int64(0), EXCLUDED, int64(0)
    for index in range(count):
        if scratch.worth[index] != EXCLUDED:
            score = scratch.worth[index] + scratch.bonus[index]
            leader = challenge(leader, index, score, scratch.work.rng)
    return leader[0], leader[1]
