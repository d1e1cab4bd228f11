"""Which edge a simulation takes out of a node."""

import math

import numpy as np

from alphazero.jit.kernels import entry_kernel, int64, kernel
from alphazero.rules.compiled import calls
from alphazero.rules.compiled.calls import Rules
from alphazero.rules.stepping.steps import random_fraction, random_index
from alphazero.search.after_moves import neediest_outcome
from alphazero.search.options import EPSILON_GREEDY, PUCT, UCB_SAMPLING, Options
from alphazero.search.proofs import is_lost
from alphazero.search.puct import puct_weight, score_puct
from alphazero.search.scores import EXCLUDED, highest_score, worst
from alphazero.search.scratch import EDGE_COUNTS, Scratch
from alphazero.search.tree import NO_CHILD, ROOT, Tree, edges_of
from alphazero.search.ucb import sampling_weight, score_ucb


@kernel
def exclude_lost(rules: Rules, tree: Tree, node: int, seat: int, scratch: Scratch) -> None:
    edges = edges_of(tree, node)
    if tree.nodes[node]["proof"] > 0:  # A proven root may have nothing but lost moves.
        lost = 0
        for index in range(len(edges)):
            lost += is_lost(rules, tree, edges[index]["child"], seat)
        if lost == len(edges):
            return
    for index in range(len(edges)):
        if is_lost(rules, tree, edges[index]["child"], seat):
            scratch.worth[index] = EXCLUDED


@kernel
def exclude_illegal(rules: Rules, tree: Tree, node: int, scratch: Scratch) -> None:
    """In an open loop, the legal moves of a node differ from one simulation to the next."""
    edges, legal = edges_of(tree, node), scratch.work.moves
    count, place = calls.legal_moves(rules, scratch.state, legal), 0
    for index in range(len(edges)):  # Both lists are in order of move.
        while place < count and legal[place] < edges[index]["move"]:
            place += 1
        if place == count or legal[place] != edges[index]["move"]:
            scratch.worth[index] = EXCLUDED


@entry_kernel
def admit_latecomers(
    options: Options,
    nodes: np.ndarray,
    edges: np.ndarray,
    worth: np.ndarray,
    bonus: np.ndarray,
    weight: float,
) -> None:
    """Explore the moves that are legal now but were not when an open loop's node was expanded.

    They have no prior. Each gets an even share, and the other legal moves divide the rest.
    Inlined, this would slow the searches that never use it.
    """
    legal, late, known_prior = 0, 0, 0.0
    for index in range(len(edges)):
        if worth[index] != EXCLUDED:
            legal += 1
            late += edges[index]["prior"] == 0
            known_prior += edges[index]["prior"]
    for index in range(len(edges)):
        child, is_late = edges[index]["child"], edges[index]["prior"] == 0
        if worth[index] == EXCLUDED:
            continue
        if is_late and child == NO_CHILD and options.seed_visits > 0:
            bonus[index] = math.inf  # The heuristic has not valued it either.
        elif options.policy == PUCT and is_late:
            visits = nodes[child]["visits"] + nodes[child]["pending"]
            bonus[index] = weight / legal / (1 + visits * (child != NO_CHILD))
        elif options.policy == PUCT:
            bonus[index] *= (1 - late / legal) / known_prior


@kernel
def score_edges(
    rules: Rules, options: Options, tree: Tree, node: int, seat: int, scratch: Scratch
) -> None:
    """Fill `scratch.worth` and `scratch.bonus`, the two terms of each edge's score."""
    if options.policy == PUCT:
        score_puct(rules, options, tree, node, seat, scratch)
    else:
        score_ucb(rules, options, tree, node, seat, scratch)
    if options.proofs:
        exclude_lost(rules, tree, node, seat, scratch)
    if rules.open_loop:
        exclude_illegal(rules, tree, node, scratch)
        if node != ROOT:
            edges, weight = edges_of(tree, node), puct_weight(options, tree, node)
            admit_latecomers(options, tree.nodes, edges, scratch.worth, scratch.bonus, weight)


@kernel
def rescore_by_formula(
    rules: Rules, options: Options, tree: Tree, node: int, scratch: Scratch
) -> None:
    """After `score_edges`: put the scores of a user's formula into `scratch.worth`."""
    record, terms, bonus = tree.nodes[node], scratch.terms, scratch.bonus
    count = int64(record["edge_count"])
    if rules.open_loop and node != ROOT:  # Take the priors that `admit_latecomers` gave.
        weight = puct_weight(options, tree, node)
        for index in range(count):
            if bonus[index] < math.inf:
                terms[index, 1] = bonus[index] * (1 + terms[index, 2]) / weight
    for index in range(count):
        bonus[index] = math.inf if rules.open_loop and bonus[index] == math.inf else 0.0
    rules.last_call = 0  # What goes wrong now is no rule's fault.
    counts = max(record["visits"] + record["pending"], 1) * EDGE_COUNTS + count
    scores = int64(scratch.worth.ctypes.data)
    calls.dispatch(options.formula, int64(terms.ctypes.data), counts, scores)


@kernel
def choose_edge(rules: Rules, options: Options, scratch: Scratch, count: int) -> int:
    """Pick among `count` scored edges by the tree policy."""
    best, best_score = highest_score(scratch, count)
    sampling = options.policy == UCB_SAMPLING
    if best_score == math.inf or not (sampling or options.policy == EPSILON_GREEDY):
        return best
    if not sampling and random_fraction(scratch.work.rng) >= options.epsilon:
        return best
    weights, lowest = scratch.bonus[:count], worst(rules, options) / options.scale
    for index in range(count):
        weight = sampling_weight(scratch.worth[index], weights[index], lowest) if sampling else 1.0
        weights[index] = 0.0 if scratch.worth[index] == EXCLUDED else weight + 1e-12
    return random_index(scratch.work.rng, weights)


@kernel
def outcome_edge(options: Options, tree: Tree, node: int, scratch: Scratch) -> int:
    """Sample a chance node's edge by its probability, unless outcomes are weighed by it."""
    if options.after_moves:
        return neediest_outcome(tree, node)
    edges = edges_of(tree, node)
    for index in range(len(edges)):
        scratch.bonus[index] = edges[index]["prior"]
    return random_index(scratch.work.rng, scratch.bonus[: len(edges)])
