"""Gumbel root search (Danihelka et al., 2022): sequential halving over sampled moves."""

import math

import numpy as np

from alphazero.jit.kernels import int64, kernel
from alphazero.search.options import Options
from alphazero.search.roots import Roots
from alphazero.search.scores import EXCLUDED
from alphazero.search.scratch import Scratch
from alphazero.search.tree import NO_CHILD, ROOT, Tree, edges_of

VISIT_OFFSET = 50  # The paper's c_visit.
TINY = 1e-12
NARROWEST_SPREAD = 0.02  # Values are stretched to span 0 to 1, but noise below this is not.


@kernel
def visits_due(moves: int, budget: int, simulation: int) -> int:
    """How many visits the move that gets this simulation has had, by the halving schedule."""
    phases = max(math.ceil(math.log2(moves)), 1)
    visits = 0
    while True:
        rounds = max(budget // (phases * moves), 1)
        if simulation < rounds * moves:
            return visits + simulation // moves
        simulation -= rounds * moves
        visits += rounds
        moves = max(moves // 2, min(moves, 2))


@kernel
def rescore_root(options: Options, tree: Tree, scratch: Scratch) -> None:
    """Turn the root's PUCT scores into Gumbel scores."""
    edges = edges_of(tree, int64(ROOT))
    low, high, most_visits, candidates = math.inf, -math.inf, 0, 0
    for index in range(len(edges)):
        child = edges[index]["child"]
        visits = tree.nodes[child]["visits"] if child != NO_CHILD else 0
        scratch.bonus[index] = visits
        most_visits = max(most_visits, visits)
        if scratch.worth[index] != EXCLUDED:
            low, high = min(low, scratch.worth[index]), max(high, scratch.worth[index])
            candidates += 1
    moves = min(options.gumbel_moves, candidates)
    due = visits_due(moves, tree.header["budget"], tree.header["simulations"])
    weight = (VISIT_OFFSET + most_visits) * options.gumbel_scale / max(high - low, NARROWEST_SPREAD)
    for index in range(len(edges)):
        off_schedule = 1e6 * abs(scratch.bonus[index] - due)
        logit = math.log(edges[index]["prior"] + TINY)
        scratch.bonus[index] = edges[index]["bias"] + logit - off_schedule
        scratch.worth[index] *= weight


def improved_logits(roots: Roots, scale: float) -> np.ndarray:
    """The prior's logits plus the completed values, [trees, moves]: the paper's policy target."""
    known = (roots.visits > 0) | (roots.proofs > 0)
    visits = roots.visits.sum(1, keepdims=True)
    weights = known * (roots.priors + TINY)
    mean = (weights * roots.worth).sum(1, keepdims=True) / (weights.sum(1, keepdims=True) + TINY**2)
    mixed = (roots.own_estimate[:, None] + visits * mean) / (1 + visits)
    completed = np.where(known, roots.worth, mixed)
    low = completed.min(1, keepdims=True, where=roots.candidates, initial=1e9)
    high = completed.max(1, keepdims=True, where=roots.candidates, initial=-1e9)
    weight = (VISIT_OFFSET + roots.visits.max(1, keepdims=True)) * scale
    stretched = (completed - low) / np.maximum(high - low, NARROWEST_SPREAD)
    return np.where(roots.candidates, np.log(roots.priors + TINY) + weight * stretched, -np.inf)


def surviving_moves(roots: Roots, scale: float) -> np.ndarray:
    """The move that sequential halving ends on, [trees]."""
    visits = np.where(roots.candidates, roots.visits, -1)
    finalists = visits == visits.max(1, keepdims=True)
    return np.where(finalists, improved_logits(roots, scale) + roots.biases, -np.inf).argmax(1)
