"""Tree policies: which edge a simulation takes out of a node."""

import math

import numpy as np

from alphazero.jit.kernels import Record, entry_kernel, int64, kernel
from alphazero.rules.compiled import calls
from alphazero.rules.compiled.calls import Rules
from alphazero.rules.stepping.steps import random_below, random_fraction, random_index
from alphazero.search.after_moves import neediest_outcome
from alphazero.search.options import (
    EPSILON_GREEDY,
    LEAST_VISITED,
    PUCT,
    UCB1,
    UCB_SAMPLING,
    Options,
)
from alphazero.search.proofs import is_lost
from alphazero.search.scratch import EDGE_COUNTS, Scratch
from alphazero.search.tree import NO_CHILD, ROOT, Tree, edges_of, prefetch_edges

Leader = tuple[int, float, int]  # The best edge so far, its score, and how many share that.

EXCLUDED = -math.inf
FEW_EDGES = 8  # With more, fetching ahead for every child is mostly waste.
TABLED = 2048  # Visits. Most nodes have fewer.
LOGS = np.array([math.log(max(visits, 1)) for visits in range(TABLED)])
INVERSE_ROOTS = np.array([math.inf] + [1 / math.sqrt(visits) for visits in range(1, TABLED)])
LEAST_WEIGHT = 1e-200  # Unlike 0, it leaves an unvisited move's bonus infinite.


@entry_kernel
def ucb_bonus(c: float, log_parent_visits: float, visits: float) -> float:
    """UCB1's exploration term, `c * sqrt(ln(N) / n)`."""
    return c * math.sqrt(log_parent_visits / visits) if visits > 0 else math.inf


@entry_kernel
def sampling_weight(mean: float, bonus: float, lowest: float) -> float:
    """The UCB score, shifted so that it is never negative."""
    return max(mean - min(lowest, 0.0) + bonus, 0.0)


@kernel
def worst(rules: Rules, options: Options) -> float:
    """A return as low as any that is likely, even where the game has no bound."""
    return max(rules.lowest, -options.scale)


@kernel
def first_bonus(options: Options, tree: Tree, node: int) -> float:
    """`ucb_bonus` for a child with one visit."""
    visits = np.uint32(tree.nodes[node]["visits"])  # Unsigned, it needs no test for a minus sign.
    log_visits = LOGS[visits] if visits < TABLED else math.log(visits)
    return max(options.c * math.sqrt(log_visits), LEAST_WEIGHT)


@kernel
def ucb_terms(
    tree: Tree, edges: np.ndarray, index: int, seat: int, weight: float
) -> tuple[int, float, float]:
    """An edge's visits, mean and bonus, where `weight` is the `first_bonus`."""
    child = np.uint32(edges[index]["child"])
    if len(edges) <= FEW_EDGES:
        prefetch_edges(tree, int64(child))
    exists = child != NO_CHILD
    visits = np.uint32(tree.nodes[child]["visits"] * exists)
    mean = tree.values[child, np.uint32(seat)]
    inverse_root = INVERSE_ROOTS[visits] if visits < TABLED else 1 / math.sqrt(visits)
    return int64(visits), mean if exists else 0.0, weight * inverse_root


@kernel
def score_ucb(
    rules: Rules, options: Options, tree: Tree, node: int, seat: int, scratch: Scratch
) -> None:
    edges, seeded = edges_of(tree, node), options.seed_visits
    weight, per_scale = first_bonus(options, tree, node), 1.0 / options.scale
    log_seeded = 0.0
    if seeded > 0:
        log_seeded = math.log(max(tree.nodes[node]["visits"] + seeded * len(edges), 1.0))
    for index in range(len(edges)):
        count, mean, bonus = ucb_terms(tree, edges, index, seat, weight)
        visits = count + seeded
        if seeded > 0:
            mean = (mean * count + edges[index]["bias"] * seeded) / visits
            bonus = ucb_bonus(options.c, log_seeded, visits)
        scratch.worth[index], scratch.bonus[index] = mean * per_scale, bonus
        if options.policy == LEAST_VISITED:
            scratch.worth[index], scratch.bonus[index] = 0.0, -visits
        elif options.policy == EPSILON_GREEDY and visits > 0:
            scratch.bonus[index] = 0.0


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


@kernel
def is_plain_ucb(rules: Rules, options: Options) -> bool:
    has_extras = options.proofs or options.seed_visits > 0 or options.gumbel_moves > 0
    return options.policy == UCB1 and not (has_extras or rules.open_loop)


@kernel
def plain_ucb_edge(options: Options, tree: Tree, node: int, seat: int, scratch: Scratch) -> int:
    """What `score_edges` and then `choose_edge` give, in one quicker pass."""
    edges, leader = edges_of(tree, node), (int64(0), EXCLUDED, int64(0))
    weight, per_scale = first_bonus(options, tree, node), 1.0 / options.scale
    for index in range(len(edges)):
        _, mean, bonus = ucb_terms(tree, edges, index, seat, weight)
        leader = challenge(leader, index, mean * per_scale + bonus, scratch.work.rng)
    return leader[0]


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
