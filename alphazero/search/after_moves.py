"""Searching with an evaluator that knows the worth of the position right after a move.

This is for one seat against chance. Such a worth is already a mean over what chance may do, so the
search need not sample in order to compare moves. It refines those worths by expectimax.
"""

import math

import numpy as np

from alphazero.evaluator import AFTER_A_MOVE
from alphazero.jit.kernels import entry_kernel, int64
from alphazero.rules.compiled import calls
from alphazero.rules.compiled.calls import Rules
from alphazero.rules.contract import CHANCE
from alphazero.rules.stepping.steps import copy
from alphazero.search.leaves import CONTEXT, EVALUATIONS, Leaves
from alphazero.search.scratch import Scratch, Walk
from alphazero.search.tree import NO_CHILD, Tree, add_node, edges_of

SHARPNESS = 50.0  # Turns a move's shortfall, over the scale of returns, into its logit.
LOWEST_LOGIT = -8.0  # So that a long search tries every move.


@entry_kernel
def value_moves(rules: Rules, leaves: Leaves, tree: Tree, node: int, scratch: Scratch) -> None:
    """Fill `leaves.recalled` from the value of each legal move, and give that to a new child.

    In an open loop a node stands for many positions, so its children keep plain means instead.
    """
    edges, state, output = edges_of(tree, node), scratch.spare_state, leaves.recalled
    link, best = int64(leaves.inline.ctypes.data), -math.inf
    for index in range(len(edges)):
        edge = edges[index]
        if rules.open_loop and edge["prior"] == 0:
            continue
        copy(scratch.state, state)
        output[-1] = 0
        if not calls.play(rules, state, int64(edge["move"]), scratch.rewards):
            calls.observe(rules, state, int64(0), leaves.observation)
            calls.call_trusted(link, leaves.inline[CONTEXT], int64(0), int64(AFTER_A_MOVE))
            leaves.inline[EVALUATIONS] += 1
        value = scratch.rewards[0] + output[-1]
        if edge["child"] == NO_CHILD and not rules.open_loop:
            edge["child"] = add_node(tree)
            tree.nodes[edge["child"]]["estimate"], tree.values[edge["child"], 0] = output[-1], value
        output[edge["move"]], best = value, max(best, value)
    for index in range(len(edges)):
        shortfall = (best - output[edges[index]["move"]]) / leaves.scale[0]
        output[edges[index]["move"]] = max(-SHARPNESS * shortfall, LOWEST_LOGIT)
    output[-1] = best / leaves.scale[0]


@entry_kernel
def neediest_outcome(tree: Tree, node: int) -> int:
    """The edge of a chance node that has had the fewest visits for its probability."""
    edges, best, highest = edges_of(tree, node), 0, np.float64(0)
    for index in range(len(edges)):
        child = edges[index]["child"]
        need = edges[index]["prior"] / (1 + 2 * tree.nodes[child]["visits"] * (child != NO_CHILD))
        if need > highest:
            best, highest = index, need
    return best


@entry_kernel
def revalue(rules: Rules, tree: Tree, walk: Walk) -> None:
    """After `back_up`: in place of the means on the path, take the best move and weigh outcomes.

    An outcome that has not been tried counts as the worth that the evaluator gave.
    """
    for depth in range(walk.info["depth"] - 1, 0, -1):
        node = walk.path[depth]
        record, edges = tree.nodes[node], edges_of(tree, node)
        best, total, tried, untried = -math.inf, 0.0, 0.0, 0.0
        for index in range(len(edges)):
            child, chance = edges[index]["child"], edges[index]["prior"]
            if child == NO_CHILD:
                untried += chance
            else:
                value = tree.values[child, 0]
                best, total, tried = max(best, value), total + chance * value, tried + chance
        if record["seat"] != CHANCE:
            following = rules.discount * best
        elif tree.nodes[walk.path[depth - 1]]["seat"] == CHANCE:  # The evaluator has not seen it.
            following = total / tried
        else:
            following = (total + untried * record["estimate"]) / (tried + untried)
        if record["proof"] == 0:
            tree.values[node, 0] = walk.rewards[depth, 0] + following
