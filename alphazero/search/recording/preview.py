"""A look at the choice that the next simulation will make at a node, which changes no tree."""

import numpy as np

from alphazero.jit.kernels import entry_kernel
from alphazero.rules.compiled import calls
from alphazero.rules.compiled.calls import Rules
from alphazero.rules.contract import CHANCE
from alphazero.rules.stepping.steps import copy, random_bits, settle_chance
from alphazero.search.gumbel import rescore_root
from alphazero.search.options import Options
from alphazero.search.scores import EXCLUDED
from alphazero.search.scratch import Scratch
from alphazero.search.selection import choose_edge, outcome_edge, rescore_by_formula, score_edges
from alphazero.search.tree import ROOT, Forest, edges_of, tree_of


@entry_kernel
def preview_choice(
    rules: Rules, options: Options, forest: Forest, node: int, scratch: Scratch, terms: np.ndarray
) -> tuple[int, int, bool]:
    """Score the edges of `node` into `terms` [2, width], and play one on `scratch.state`.

    It draws random numbers in the order that `select_leaf` does, so from a copy of the search's
    generator it makes the same choice. Returns the seat, the edge, and whether the game is over.
    """
    tree, state = tree_of(forest, 0), scratch.state
    edges = edges_of(tree, node)
    if node == ROOT:
        copy(tree.state, state)
        if rules.resample != 0:
            calls.resample(rules, state, calls.to_move(rules, state), random_bits(scratch.work.rng))
    seat = calls.to_move(rules, state)
    if seat == CHANCE:
        edge = outcome_edge(options, tree, node, scratch)
    else:
        score_edges(rules, options, tree, node, seat, scratch)
        if node == ROOT and options.gumbel_moves > 0:
            rescore_root(options, tree, scratch)
        copy(scratch.worth, terms[0])
        copy(scratch.bonus, terms[1])
        if options.formula != 0 and not (node == ROOT and options.gumbel_moves > 0):
            rescore_by_formula(rules, options, tree, node, scratch)
            for index in range(len(edges)):  # What it adds to the value counts as exploration.
                if terms[0, index] != EXCLUDED:
                    terms[1, index] = scratch.worth[index] + scratch.bonus[index] - terms[0, index]
        edge = choose_edge(rules, options, scratch, len(edges))
    over = calls.play(rules, state, edges[edge]["move"], scratch.rewards)
    if rules.open_loop and not over:
        over = settle_chance(rules, state, scratch.rewards, scratch.work)
    return seat, edge, over
