"""Giving a new node its edges."""

import numpy as np

from alphazero.jit.kernels import int64, kernel
from alphazero.rules.compiled import calls
from alphazero.rules.compiled.calls import Rules
from alphazero.rules.contract import CHANCE
from alphazero.rules.stepping.steps import copy, make_move
from alphazero.search.options import NETWORK, Options
from alphazero.search.scratch import Scratch
from alphazero.search.tree import OPEN, ROOT, Tree, add_edge, edges_of

LARGE_TREE = 50_000  # Nodes. About so many fit in a processor's caches.


@kernel
def can_wait_for_edges(
    rules: Rules, options: Options, tree: Tree, node: int, scratch: Scratch
) -> bool:
    """Most of a tree's nodes are visited once. In a large tree, or under `late_edges`, they go
    without edges until the second visit, unless their value needs them. This notes who is to move.
    """
    record = tree.nodes[node]
    needs_edges = options.leaf == NETWORK or options.lookahead > 0 or rules.open_loop
    is_worth_it = not needs_edges and tree.header["node_count"] >= LARGE_TREE
    if record["visits"] > 0 or not (is_worth_it or (options.late_edges and node != ROOT)):
        return False
    record["seat"] = calls.to_move(rules, scratch.state)
    return record["seat"] != CHANCE


@kernel
def expand(rules: Rules, options: Options, tree: Tree, node: int, scratch: Scratch) -> None:
    """Add an edge for each move or outcome of `scratch.state`, with a uniform prior on moves."""
    record, work = tree.nodes[node], scratch.work
    record["seat"] = calls.to_move(rules, scratch.state)
    record["first_edge"], record["status"] = tree.header["edge_count"], OPEN
    if record["seat"] == CHANCE:
        calls.chance_outcomes(rules, scratch.state, work.probabilities)
        for outcome in range(rules.num_outcomes):
            if work.probabilities[outcome] > 0:
                add_edge(tree, node, outcome, work.probabilities[outcome])
        if record["edge_count"] == 0:
            raise ValueError("chance_outcomes gave no outcome a probability")
        return
    count = calls.legal_moves(rules, scratch.state, work.moves)
    if rules.open_loop and node != ROOT:  # Another simulation may find other moves legal here.
        for move in range(rules.num_moves):
            add_edge(tree, node, move, np.float64(0))
        for index in range(count):
            tree.edges[record["first_edge"] + work.moves[index]]["prior"] = 1.0 / count
    else:
        for index in range(count):
            add_edge(tree, node, int64(work.moves[index]), 1.0 / count)
    if options.seed_visits > 0:
        seed_values(rules, tree, node, scratch)


@kernel
def seed_values(rules: Rules, tree: Tree, node: int, scratch: Scratch) -> None:
    """Give each legal move the heuristic's value of the position after it."""
    edges, seat, state = edges_of(tree, node), tree.nodes[node]["seat"], scratch.spare_state
    for index in range(len(edges)):
        edge = edges[index]
        if edge["prior"] > 0:
            copy(scratch.state, state)
            move = int64(edge["move"])
            over, goes_on = make_move(
                rules, state, int64(seat), move, scratch.rewards, scratch.work
            )
            edge["bias"] = scratch.rewards[seat]
            if not over:
                calls.heuristic(rules, state, scratch.rewards)
                edge["bias"] += (1.0 if goes_on else rules.discount) * scratch.rewards[seat]
