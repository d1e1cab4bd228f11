"""Exact values: proofs that travel up the tree, and a short exhaustive look-ahead."""

import math

import numpy as np

from alphazero.jit.kernels import int64, kernel
from alphazero.rules.compiled import calls
from alphazero.rules.compiled.calls import Rules
from alphazero.rules.contract import CHANCE
from alphazero.rules.stepping.steps import copy
from alphazero.search.scratch import Lookahead, Scratch
from alphazero.search.tree import NO_CHILD, Tree, add_node, edges_of


@kernel
def is_proven(tree: Tree, child: int) -> bool:
    return child != NO_CHILD and tree.nodes[child]["proof"] > 0


@kernel
def is_lost(rules: Rules, tree: Tree, child: int, seat: int) -> bool:
    return is_proven(tree, child) and tree.values[child, seat] <= rules.lowest


@kernel
def solve(rules: Rules, tree: Tree, node: int, value: np.ndarray) -> int:
    """If its children settle a node's value, write that and return the proof's length; else 0."""
    edges, seat = edges_of(tree, node), tree.nodes[node]["seat"]
    best, best_value, best_length, longest, unproven = 0, -math.inf, 0, 0, 0
    for index in range(len(edges)):
        child = edges[index]["child"]
        if not is_proven(tree, child):
            unproven += 1
            continue
        child_value, length = tree.values[child, max(seat, 0)], tree.nodes[child]["proof"]
        longest = max(longest, length)
        # Win as soon as possible, and lose as late as possible.
        better_length = length < best_length if child_value > 0 else length > best_length
        if child_value > best_value or (child_value == best_value and better_length):
            best, best_value, best_length = child, child_value, length
    if unproven > 0 and (seat == CHANCE or best_value < rules.highest):
        return 0
    if seat != CHANCE:
        copy(tree.values[best], value)
        return best_length + 1
    for each in range(rules.seats):
        # As differences from one outcome, so that rounding never turns a sure win into less.
        value[each] = base = tree.values[best, each]
        for index in range(len(edges)):
            value[each] += edges[index]["prior"] * (tree.values[edges[index]["child"], each] - base)
    return longest + 1


@kernel
def open_level(rules: Rules, ahead: Lookahead, depth: int, winner: int, plies: int) -> None:
    level = ahead.levels[depth]
    level["seat"] = calls.to_move(rules, ahead.states[depth])
    level["attacking"] = level["seat"] == winner
    if depth > 0 and level["seat"] == ahead.levels[depth - 1]["seat"]:
        ahead.irregular[0] = True
    level["next"] = level["count"] = 0
    if level["attacking"] or depth + 1 < plies:
        level["count"] = calls.legal_moves(rules, ahead.states[depth], ahead.moves[depth])
    else:  # The defender's last move is not tried: the attack has failed.
        level["attacking"] = True


@kernel
def forces_win(
    rules: Rules, ahead: Lookahead, rewards: np.ndarray, winner: int, plies: int
) -> bool:
    """Whether `winner` wins from `ahead.states[0]` within `plies` moves, against any defence."""
    depth = int64(0)
    open_level(rules, ahead, depth, winner, plies)
    while True:
        level = ahead.levels[depth]
        if level["next"] == level["count"]:
            won = not level["attacking"]
        else:
            move = ahead.moves[depth, level["next"]]
            level["next"] += 1
            copy(ahead.states[depth], ahead.states[depth + 1])
            over = calls.play(rules, ahead.states[depth + 1], move, rewards)
            if not over and depth + 1 < plies and rewards[0] == 0 and rewards[1] == 0:
                depth += 1
                open_level(rules, ahead, depth, winner, plies)
                continue
            won = over and rewards[winner] >= rules.highest and rewards[1 - winner] <= rules.lowest
            depth += 1
        # A win settles each attacking level above it, and a failure each defending level.
        depth -= 1
        while depth >= 0 and won == (ahead.levels[depth]["attacking"] != 0):
            depth -= 1
        if depth < 0:
            return won


@kernel
def ends_within(
    rules: Rules, scratch: Scratch, ahead: Lookahead, seat: int, move: int, plies: int
) -> bool:
    """Whether `move` decides the game within `plies` moves. If so, `scratch.value` says how."""
    copy(scratch.state, ahead.states[0])
    if calls.play(rules, ahead.states[0], move, scratch.value):
        return True
    if plies == 1 or scratch.value[0] != 0 or scratch.value[1] != 0:
        return False
    following = calls.to_move(rules, ahead.states[0])
    ahead.irregular[0] |= following == seat
    # While the seats alternate, only the one who makes the last of these moves can newly win.
    for winner in range(following + plies, following + plies + 2):
        if forces_win(rules, ahead, scratch.rewards, winner % 2, plies - 1):
            scratch.value[winner % 2], scratch.value[1 - winner % 2] = rules.highest, rules.lowest
            return True
        if not ahead.irregular[0]:
            break
    return False


@kernel
def look_ahead(
    rules: Rules, tree: Tree, node: int, scratch: Scratch, ahead: Lookahead, deepest: int
) -> int:
    """Give a proven child to each move that decides the game. Returns the moves still worth trying.

    Those are all but the lost ones, and none once the node itself can be solved.
    """
    edges, seat = edges_of(tree, node), tree.nodes[node]["seat"]
    unproven = playable = len(edges)
    for plies in range(1, deepest + 1):
        for index in range(len(edges)):
            edge = edges[index]
            if edge["child"] == NO_CHILD and ends_within(
                rules, scratch, ahead, seat, edge["move"], plies
            ):
                edge["child"] = add_node(tree)
                tree.nodes[edge["child"]]["proof"] = plies
                copy(scratch.value, tree.values[edge["child"]])
                unproven -= 1
                if scratch.value[seat] >= rules.highest or unproven == 0:
                    return 0
                if scratch.value[seat] <= rules.lowest:
                    edge["prior"] = 0.0
                    playable -= 1
    return playable
