"""UCB1's scores, and those of the simpler policies that need no priors."""

import math

import numpy as np

from alphazero.jit.kernels import entry_kernel, int64, kernel
from alphazero.rules.compiled.calls import Rules
from alphazero.search.options import EPSILON_GREEDY, LEAST_VISITED, UCB1, Options
from alphazero.search.scores import EXCLUDED, challenge
from alphazero.search.scratch import Scratch
from alphazero.search.tree import NO_CHILD, Tree, edges_of, prefetch_edges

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
