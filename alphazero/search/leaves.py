"""Leaves on their way to an evaluator and back, and the cache that spares it repeats."""

import math
from typing import NamedTuple

import numpy as np

from alphazero.evaluator import InlineEvaluator
from alphazero.jit.kernels import int64, kernel
from alphazero.rules.compiled import calls
from alphazero.rules.compiled.calls import Rules
from alphazero.rules.game import Game
from alphazero.rules.stepping.steps import copy
from alphazero.search.scratch import Walk
from alphazero.search.tree import OPEN, Tree, edges_of

KEY_RESOLUTION = 2.0**20  # Observations that differ by less than its inverse share a key.
# Of a game with very many moves, the cache keeps the legal ones' logits, where they are so few.
MANY_MOVES, MOST_LISTED = 512, 64
CODE, CONTEXT, EVALUATIONS, INLINE_WORDS = 0, 4, 5, 6


class Leaves(NamedTuple):
    observation: np.ndarray  # [observation]
    inputs: np.ndarray  # [batch, input]
    cells: np.ndarray  # [symmetries, observation]: see Game.symmetries
    logit_of_move: np.ndarray  # [symmetries, moves]
    key_weights: np.ndarray  # [observation + 1, symmetries]: random; the last row is for the seat
    keys: np.ndarray  # [symmetries]
    cache_keys: np.ndarray  # [slots]
    cache_outputs: np.ndarray  # [slots, (moves or listed) + seats]
    cache_lists: np.ndarray  # [slots, listed or 0]: which logits those are
    recalled: np.ndarray  # [moves + seats]: an output from the cache, true for the legal moves
    scale: np.ndarray  # [1]: the return that the network's value of 1 stands for
    temperature: np.ndarray  # [1]: divides the logits
    views: np.ndarray  # [1]: how many of the symmetries the network may be shown
    # For an InlineEvaluator: a `calls.LINK` to its code, its context, and its count of leaves.
    inline: np.ndarray  # [INLINE_WORDS]
    moves: np.ndarray  # [moves]: its list of legal moves


def new_leaves(game: Game, batch: int, cache_bytes: int) -> Leaves:
    cells, moves = game.symmetries
    _, height, width = game.board_shape
    listed = MOST_LISTED if game.num_moves > max(MANY_MOVES, 2 * height * width) else 0
    outputs = (listed or game.num_moves) + game.seats
    slots = cache_bytes // (4 * outputs + 2 * listed + 8)
    weights = np.random.default_rng(0).integers(2**63, size=game.observation_size + 1) | 1
    key_weights = np.full((game.observation_size + 1, len(cells)), weights[-1])
    key_weights[:-1] = weights[np.argsort(cells, axis=1)].T
    return Leaves(
        observation=np.zeros(game.observation_size, np.float32),
        inputs=np.zeros((batch, game.observation_size + game.seats * height * width), np.float32),
        cells=cells.astype(np.uint32),
        logit_of_move=np.argsort(moves, axis=1),
        key_weights=key_weights,
        keys=np.zeros(len(cells), np.int64),
        cache_keys=np.zeros(slots, np.int64),
        cache_outputs=np.zeros((slots, outputs), np.float32),
        cache_lists=np.zeros((slots, listed), np.uint16),
        recalled=np.zeros(game.num_moves + game.seats, np.float32),
        scale=np.ones(1),
        temperature=np.ones(1, np.float32),
        views=np.array([len(cells)]),
        inline=np.zeros(INLINE_WORDS, np.int64),
        moves=np.zeros(0, np.uint32),
    )


def joined_to(leaves: Leaves, evaluator: InlineEvaluator | None) -> Leaves:
    """An inline evaluator and the search work in the same arrays."""
    leaves.inline[[CODE, CONTEXT]] = (evaluator.code, evaluator.context) if evaluator else 0
    if evaluator is None:
        return leaves
    return leaves._replace(
        observation=evaluator.observation, recalled=evaluator.output, moves=evaluator.moves
    )


@kernel
def evaluate_inline(
    rules: Rules, leaves: Leaves, tree: Tree, state: np.ndarray, walk: Walk
) -> None:
    """Fill `leaves.recalled`. This is quicker than the cache."""
    calls.observe(rules, state, walk.info["seat"], leaves.observation)
    edges, walk.info["symmetry"] = edges_of(tree, walk.path[walk.info["depth"]]), 0
    count = 0
    for index in range(len(edges)):
        leaves.moves[np.uint64(count)] = edges[index]["move"]
        count += edges[index]["prior"] > 0
    link = int64(leaves.inline.ctypes.data)
    calls.call_trusted(link, leaves.inline[CONTEXT], walk.info["seat"], count)
    leaves.inline[EVALUATIONS] += 1


@kernel
def identify(rules: Rules, leaves: Leaves, state: np.ndarray, walk: Walk) -> None:
    """Observe the leaf, and key it by whichever of its symmetries hashes lowest."""
    calls.observe(rules, state, walk.info["seat"], leaves.observation)
    keys = leaves.keys[: leaves.views[0]]
    for symmetry in range(len(keys)):
        keys[symmetry] = (walk.info["seat"] + 1) * leaves.key_weights[-1, symmetry]
    for cell in range(len(leaves.observation)):
        if leaves.observation[cell] != 0:
            level = np.int64(leaves.observation[cell] * KEY_RESOLUTION) * 2 + 1
            for symmetry in range(len(keys)):
                keys[symmetry] += level * leaves.key_weights[cell, symmetry]
    lowest = 0
    for symmetry in range(len(keys)):
        if keys[symmetry] < keys[lowest]:
            lowest = symmetry
    walk.info["symmetry"], walk.info["key"] = lowest, keys[lowest]


@kernel
def cache_slot(leaves: Leaves, key: int) -> int:
    return abs(key >> 16) % len(leaves.cache_keys)


@kernel
def remember(rules: Rules, leaves: Leaves, tree: Tree, walk: Walk, output: np.ndarray) -> None:
    edges, listed = edges_of(tree, walk.path[walk.info["depth"]]), leaves.cache_lists.shape[1]
    if len(leaves.cache_keys) == 0 or (listed > 0 and not 0 < len(edges) <= listed):
        return
    slot = cache_slot(leaves, walk.info["key"])
    leaves.cache_keys[slot], kept = walk.info["key"], leaves.cache_outputs[slot]
    if listed == 0:
        copy(output, kept)
        return
    for index in range(listed):  # The last move fills the rest.
        move = edges[min(index, len(edges) - 1)]["move"]
        logit = leaves.logit_of_move[walk.info["symmetry"], move]
        leaves.cache_lists[slot, index], kept[index] = logit, output[logit]
    copy(output[rules.num_moves :], kept[listed:])


@kernel
def recall(rules: Rules, leaves: Leaves, tree: Tree, walk: Walk) -> bool:
    """Fill `leaves.recalled`, and return whether the cache had all that the leaf needs."""
    if len(leaves.cache_keys) == 0:
        return False
    slot, listed = cache_slot(leaves, walk.info["key"]), leaves.cache_lists.shape[1]
    if leaves.cache_keys[slot] != walk.info["key"]:
        return False
    kept, output = leaves.cache_outputs[slot], leaves.recalled
    if listed == 0:
        copy(kept, output)
        return True
    # Positions that look alike may still differ in their legal moves.
    edges = edges_of(tree, walk.path[walk.info["depth"]])
    logit_of_move = leaves.logit_of_move[walk.info["symmetry"]]
    for index in range(len(edges)):
        output[logit_of_move[edges[index]["move"]]] = math.nan
    for index in range(listed):
        output[leaves.cache_lists[slot, index]] = kept[index]
    copy(kept[listed:], output[rules.num_moves :])
    missing = 0
    for index in range(len(edges)):
        missing += math.isnan(output[logit_of_move[edges[index]["move"]]])
    return missing == 0


@kernel
def write_input(rules: Rules, leaves: Leaves, walk: Walk, row: np.ndarray) -> None:
    cells = leaves.cells[walk.info["symmetry"]]
    for index in range(len(cells)):
        row[index] = leaves.observation[cells[index]]
    area = (len(row) - len(cells)) // rules.seats
    for seat in range(rules.seats):
        plane = row[len(cells) + seat * area :]
        for index in range(area):
            plane[index] = seat == walk.info["seat"]


@kernel
def apply_output(
    rules: Rules, leaves: Leaves, tree: Tree, walk: Walk, output: np.ndarray, value: np.ndarray
) -> None:
    """Set the leaf's priors and fill `value`. Moves whose prior is 0 are illegal or lost."""
    node = walk.path[walk.info["depth"]]
    edges, logit_of_move = edges_of(tree, node), leaves.logit_of_move[walk.info["symmetry"]]
    highest, total, temperature = -math.inf, 0.0, leaves.temperature[0]
    for index in range(len(edges)):
        if edges[index]["prior"] > 0:
            highest = max(highest, output[logit_of_move[edges[index]["move"]]] / temperature)
    for index in range(len(edges)):
        edge = edges[index]
        if edge["prior"] > 0:
            logit = output[logit_of_move[edge["move"]]] / temperature
            edge["prior"] = math.exp(np.float32(logit - highest))
            total += edge["prior"]
    for index in range(len(edges)):
        edges[index]["prior"] /= total
    for place in range(rules.seats):
        seat = (walk.info["seat"] + place) % rules.seats
        value[seat] = output[rules.num_moves + place] * leaves.scale[0]
    if len(edges) > 0:
        tree.nodes[node]["status"] = OPEN
