"""One simulation: select, expand, evaluate, back up. And the loops that run many."""

import numpy as np

from alphazero.jit.kernels import entry_kernel, int64, kernel
from alphazero.rules.compiled import calls
from alphazero.rules.compiled.calls import Rules
from alphazero.rules.contract import CHANCE
from alphazero.rules.stepping.steps import UNASKED, copy, keeps_turn, random_bits, settle_chance
from alphazero.search.after_moves import revalue, value_moves
from alphazero.search.expansion import can_wait_for_edges, expand
from alphazero.search.gumbel import rescore_root
from alphazero.search.leaves import (
    CODE,
    Leaves,
    apply_output,
    evaluate_inline,
    identify,
    recall,
    remember,
    write_input,
)
from alphazero.search.options import NETWORK, Options
from alphazero.search.proofs import look_ahead, solve
from alphazero.search.puct import is_plain_puct, plain_puct_edge
from alphazero.search.rollouts import clear, estimate_value
from alphazero.search.scratch import Lookahead, Scratch, Walk, walk_of
from alphazero.search.selection import choose_edge, outcome_edge, rescore_by_formula, score_edges
from alphazero.search.tree import (
    FRESH,
    NO_CHILD,
    ROOT,
    WAITING,
    Forest,
    Tree,
    add_node,
    edges_of,
    has_room,
    tree_of,
)
from alphazero.search.ucb import is_plain_ucb, plain_ucb_edge

# How selection ends: at a leaf that needs a value; with an exact value; where the game ended or
# was cut off; at a leaf that already waits for the network; or for want of memory.
LEAF, EXACT, ENDED, COLLISION, FULL = range(5)
# Why `simulate` returned, other than FULL.
FINISHED, OUT_OF_QUOTA, BATCH_READY = range(3)


@kernel
def select_edge(rules: Rules, options: Options, tree: Tree, node: int, scratch: Scratch) -> int:
    seat = calls.to_move(rules, scratch.state) if rules.open_loop else tree.nodes[node]["seat"]
    if seat == CHANCE:
        return outcome_edge(options, tree, node, scratch)
    if is_plain_ucb(rules, options):
        return plain_ucb_edge(options, tree, node, seat, scratch)
    if is_plain_puct(rules, options, node):
        return plain_puct_edge(rules, options, tree, node, seat)
    score_edges(rules, options, tree, node, seat, scratch)
    if node == ROOT and options.gumbel_moves > 0:
        rescore_root(options, tree, scratch)
    elif options.formula != 0:
        rescore_by_formula(rules, options, tree, node, scratch)
    return choose_edge(rules, options, scratch, tree.nodes[node]["edge_count"])


@kernel
def select_leaf(
    rules: Rules,
    options: Options,
    tree: Tree,
    walk: Walk,
    scratch: Scratch,
    ahead: Lookahead,
    leaves: Leaves,
) -> int:
    """Walk down from the root to the first node that has no value yet, and expand it."""
    state, node, depth = scratch.state, int64(ROOT), 0
    copy(tree.state, state)
    if rules.resample != 0:
        calls.resample(rules, state, calls.to_move(rules, state), random_bits(scratch.work.rng))
    while True:
        walk.path[depth], walk.info["depth"] = node, depth
        record = tree.nodes[node]
        if record["status"] == WAITING:
            return COLLISION
        if record["proof"] > 0 and depth > 0:
            return EXACT
        if not has_room(tree, rules.width):
            return FULL
        if record["status"] == FRESH:
            if can_wait_for_edges(rules, options, tree, node, scratch):
                return LEAF
            has_value = record["visits"] > 0 and not rules.open_loop and depth < options.max_depth
            expand(rules, options, tree, node, scratch)
            if record["seat"] != CHANCE and (options.late_edges or not has_value):
                choices = 2
                if options.lookahead > 0:
                    choices = look_ahead(rules, tree, node, scratch, ahead, options.lookahead)
                if choices == 0 and depth > 0:
                    return EXACT
                if choices > 1 or depth == 0:  # A forced move is followed without an evaluation.
                    if not has_value:
                        return LEAF
                    walk.info["seat"] = record["seat"]
                    evaluate_inline(rules, leaves, tree, state, walk)
                    apply_output(rules, leaves, tree, walk, leaves.recalled, scratch.value)
        elif depth >= options.max_depth and record["seat"] != CHANCE:
            return LEAF
        if depth + 1 == len(walk.path):
            return ENDED

        edge = edges_of(tree, node)[select_edge(rules, options, tree, node, scratch)]
        if edge["child"] == NO_CHILD:
            edge["child"] = add_node(tree)
        node, depth = int64(edge["child"]), depth + 1
        mover = calls.to_move(rules, state) if rules.discount < 1 and rules.seats > 1 else UNASKED
        over = calls.play(rules, state, edge["move"], walk.rewards[depth])
        walk.goes_on[depth] = not over and keeps_turn(rules, state, mover)
        if rules.open_loop and not over:
            over = settle_chance(rules, state, walk.rewards[depth], scratch.work)
        if over:
            walk.path[depth], walk.info["depth"] = node, depth
            if not options.proofs:
                return ENDED
            tree.nodes[node]["proof"] = 1
            copy(walk.rewards[depth], tree.values[node])
            return EXACT


@kernel
def back_up(rules: Rules, tree: Tree, walk: Walk, value: np.ndarray, exact: bool) -> None:
    """Carry `value`, the return from the leaf on, up the path. Each seat keeps its own entry."""
    for depth in range(walk.info["depth"], 0, -1):
        node = walk.path[depth]
        record = tree.nodes[node]
        record["visits"] += 1
        if record["proof"] > 0:
            copy(tree.values[node], value)
            exact = True
            continue
        if exact:
            record["proof"] = solve(rules, tree, node, value)
            exact = record["proof"] > 0
        discount = 1.0 if record["seat"] == CHANCE or walk.goes_on[depth] else rules.discount
        share = 1.0 / record["visits"]
        for seat in range(rules.seats):
            value[seat] = walk.rewards[depth, seat] + discount * value[seat]
            mean = tree.values[node, seat]
            tree.values[node, seat] = value[seat] if exact else mean + share * (value[seat] - mean)
    if walk.info["depth"] > 0:
        tree.nodes[ROOT]["visits"] += 1
        tree.header["simulations"] += 1
    else:
        copy(value, tree.values[ROOT])
    if exact or walk.info["depth"] == 0:
        tree.nodes[ROOT]["proof"] = solve(rules, tree, int64(ROOT), value)


@kernel
def note_estimate(tree: Tree, walk: Walk, value: np.ndarray) -> None:
    leaf = tree.nodes[walk.path[walk.info["depth"]]]
    leaf["estimate"] = value[leaf["seat"]]


@kernel
def add_pending(tree: Tree, walk: Walk, change: int) -> None:
    for depth in range(walk.info["depth"] + 1):
        tree.nodes[walk.path[depth]]["pending"] += change


@kernel
def evaluate_leaf(
    rules: Rules, options: Options, tree: Tree, walk: Walk, scratch: Scratch, leaves: Leaves
) -> bool:
    """Fill `scratch.value` if that takes no call to the network, and return whether it did."""
    if options.leaf != NETWORK:
        estimate_value(rules, options, scratch)
        return True
    walk.info["seat"] = tree.nodes[walk.path[walk.info["depth"]]]["seat"]
    if options.after_moves:
        value_moves(rules, leaves, tree, walk.path[walk.info["depth"]], scratch)
    elif leaves.inline[CODE] != 0:
        evaluate_inline(rules, leaves, tree, scratch.state, walk)
    else:
        identify(rules, leaves, scratch.state, walk)
        if not recall(rules, leaves, tree, walk):
            return False
    apply_output(rules, leaves, tree, walk, leaves.recalled, scratch.value)
    return True


@kernel
def wants_more(options: Options, tree: Tree) -> bool:
    if tree.header["node_count"] == 0:  # Not in use.
        return False
    root = tree.nodes[ROOT]
    if options.stop_when_proven and root["proof"] > 0:
        return False
    return root["status"] == FRESH or tree.header["started"] < tree.header["budget"]


@entry_kernel
def simulate(
    rules: Rules,
    options: Options,
    forest: Forest,
    walks: Walk,
    scratch: Scratch,
    ahead: Lookahead,
    leaves: Leaves,
    leaves_per_tree: int,
    quota: int,
) -> tuple[int, int]:
    """Run each tree until it has spent its budget or waits for the network, or `quota` in all.

    Returns why it stopped, and how many rows of `leaves.inputs` wait for `resume`.
    """
    waiting = 0
    for index in range(len(forest.header)):
        tree = tree_of(forest, index)
        last_row = waiting + leaves_per_tree
        while waiting < last_row and wants_more(options, tree):
            if quota == 0:
                return OUT_OF_QUOTA, waiting
            quota -= 1
            walk = walk_of(walks, waiting)
            end = select_leaf(rules, options, tree, walk, scratch, ahead, leaves)
            if end == FULL:
                return FULL, waiting
            if end == COLLISION:
                break
            tree.header["started"] += walk.info["depth"] > 0
            if end != LEAF:
                clear(scratch.value)
            elif evaluate_leaf(rules, options, tree, walk, scratch, leaves):
                note_estimate(tree, walk, scratch.value)
            else:
                walk.info["tree"] = index
                write_input(rules, leaves, walk, leaves.inputs[waiting])
                tree.nodes[walk.path[walk.info["depth"]]]["status"] = WAITING
                add_pending(tree, walk, int64(1))
                waiting += 1
                continue
            back_up(rules, tree, walk, scratch.value, end == EXACT)
            if options.after_moves and not rules.open_loop:
                revalue(rules, tree, walk)
    return (BATCH_READY if waiting else FINISHED), waiting


@entry_kernel
def resume(
    rules: Rules,
    forest: Forest,
    walks: Walk,
    leaves: Leaves,
    outputs: np.ndarray,
    value: np.ndarray,
) -> None:
    """Finish the simulations that waited for these outputs of the network."""
    for row in range(len(outputs)):
        walk = walk_of(walks, row)
        tree = tree_of(forest, walk.info["tree"])
        remember(rules, leaves, tree, walk, outputs[row])
        apply_output(rules, leaves, tree, walk, outputs[row], value)
        note_estimate(tree, walk, value)
        add_pending(tree, walk, int64(-1))
        back_up(rules, tree, walk, value, np.bool_(False))  # type: ignore[arg-type]
