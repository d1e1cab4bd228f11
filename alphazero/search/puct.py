"""PUCT's scores, which follow the priors."""

import math

import numpy as np

from alphazero.jit.kernels import Record, kernel
from alphazero.rules.compiled.calls import Rules
from alphazero.search.options import PUCT, Options
from alphazero.search.scores import EXCLUDED, worst
from alphazero.search.scratch import Scratch
from alphazero.search.tree import NO_CHILD, ROOT, Tree, edges_of


@kernel
def reduced(options: Options, mean: float, tried_prior: float) -> float:
    """An unvisited move's value: its parent's, less more as more of the prior has been tried."""
    return mean - options.first_play_reduction * options.scale * math.sqrt(tried_prior)


@kernel
def first_play_value(rules: Rules, options: Options, tree: Tree, node: int, seat: int) -> float:
    edges = edges_of(tree, node)
    visits, total, tried_prior = 1.0, float(tree.nodes[node]["estimate"]), 0.0
    for index in range(len(edges)):
        child = edges[index]["child"]
        if child != NO_CHILD and tree.nodes[child]["visits"] > 0:
            visits += tree.nodes[child]["visits"]
            total += tree.nodes[child]["visits"] * tree.values[child, seat]
            tried_prior += edges[index]["prior"]
    return reduced(options, total / visits, tried_prior)


@kernel
def puct_weight(options: Options, tree: Tree, node: int) -> float:
    """The exploration term of an unvisited move whose prior is 1."""
    return options.c * math.sqrt(max(tree.nodes[node]["visits"] + tree.nodes[node]["pending"], 1))


@kernel
def puct_terms(
    rules: Rules, options: Options, tree: Tree, edge: Record, seat: int, unvisited: float
) -> tuple[float, int]:
    """An edge's mean and visits, where `unvisited` is the `first_play_value`."""
    visits, mean = 0, edge["bias"] if options.seed_visits > 0 else unvisited
    if edge["child"] != NO_CHILD:
        child = tree.nodes[edge["child"]]
        visits = child["visits"] + child["pending"]
        if child["visits"] > 0 or child["proof"] > 0 or options.after_moves:
            mean = tree.values[edge["child"], seat]
        if child["pending"] > 0:  # Virtual loss spreads a batch over several leaves.
            mean += (worst(rules, options) - mean) * child["pending"] / visits
    return mean, visits


@kernel
def score_puct(
    rules: Rules, options: Options, tree: Tree, node: int, seat: int, scratch: Scratch
) -> None:
    edges, terms = edges_of(tree, node), scratch.terms
    unvisited = first_play_value(rules, options, tree, node, seat)
    weight, per_scale = puct_weight(options, tree, node), 1.0 / options.scale
    if options.formula == 0 or rules.open_loop:
        for index in range(len(edges)):
            mean, visits = puct_terms(rules, options, tree, edges[index], seat, unvisited)
            scratch.worth[index] = mean * per_scale
            scratch.bonus[index] = weight * edges[index]["prior"] / (1 + visits)
    if options.formula != 0:
        for index in range(len(edges)):
            mean, visits = puct_terms(rules, options, tree, edges[index], seat, unvisited)
            terms[index, 0] = scratch.worth[index] = mean * per_scale
            terms[index, 1], terms[index, 2] = edges[index]["prior"], visits


@kernel
def is_plain_puct(rules: Rules, options: Options, node: int) -> bool:
    """Only an inline evaluator is so quick that selection counts. It leaves nothing pending."""
    has_extras = options.formula != 0 or options.seed_visits > 0 or options.after_moves
    is_usual = options.is_inline and options.policy == PUCT and node != ROOT
    return is_usual and not (has_extras or rules.open_loop)


@kernel
def plain_puct_edge(rules: Rules, options: Options, tree: Tree, node: int, seat: int) -> int:
    """As `plain_ucb_edge`, but a tie goes to the first edge."""
    edges, weight = edges_of(tree, node), puct_weight(options, tree, node) * options.scale
    visits, total, tried_prior = 1.0, float(tree.nodes[node]["estimate"]), 0.0
    best, best_score, new, new_prior = 0, EXCLUDED, -1, np.float32(-1)
    for index in range(len(edges)):
        child, prior = np.uint32(edges[index]["child"]), edges[index]["prior"]
        if child == NO_CHILD:
            new, new_prior = (index, prior) if prior > new_prior else (new, new_prior)
            continue
        count, mean = tree.nodes[child]["visits"], tree.values[child, np.uint32(seat)]
        visits, total = visits + count, total + count * mean
        tried_prior += prior * (count > 0)
        is_ruled_out = (tree.nodes[child]["proof"] > 0) & (mean <= rules.lowest)
        score = EXCLUDED if is_ruled_out else mean + weight * prior / (1 + count)
        best, best_score = (index, score) if score > best_score else (best, best_score)
    new_score = reduced(options, total / visits, tried_prior) + weight * new_prior
    return new if new >= 0 and new_score > best_score else best
