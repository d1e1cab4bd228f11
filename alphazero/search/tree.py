"""Search trees as arrays.

A tree holds no states but the root's: each simulation replays its moves from there. So memory
grows with the legal moves in the tree, and chance and hidden information need no second search.
Where states are objects, `rules.stepping.stores` keeps them, and a replayed move is only a look-up.
"""

from typing import NamedTuple

import numpy as np

from alphazero.jit.kernels import Record, entry_kernel, int64, kernel, prefetch, view_kernel
from alphazero.rules.stepping.steps import copy

ROOT = 0
NO_CHILD = 0  # The root is no node's child.
NOTHING = -1  # In place of a node.
FRESH, WAITING, OPEN = range(3)  # No edges yet; the network has it; ready to select from.

NODE = np.dtype(
    [
        ("visits", "i4"),
        ("first_edge", "i4"),
        ("estimate", "f4"),  # The leaf value that it got, for the player to move.
        ("edge_count", "i2"),
        ("proof", "i2"),  # Above 0: its value is exact, and the game ends in this many moves.
        ("pending", "i2"),  # Simulations through it that wait for the network.
        ("seat", "i1"),
        ("status", "i1"),
    ],
    align=True,
)
EDGE = np.dtype(
    [
        ("child", "i4"),
        ("move", "i4"),
        ("prior", "f4"),  # At a chance node, the outcome's probability.
        ("bias", "f4"),  # The heuristic's first value, or at a Gumbel root the noise.
    ],
    align=True,
)
HEADER = np.dtype(
    [(name, "i8") for name in ("node_count", "edge_count", "budget", "started", "simulations")]
)


class Tree(NamedTuple):
    """One tree. A forest is the same tuple with a first axis of trees; the root's edges lead."""

    header: Record  # One HEADER.
    state: np.ndarray  # [words]: the root's state
    nodes: np.ndarray  # [nodes] NODE
    values: np.ndarray  # [nodes, seats]: the mean return of the move into a node, reward included
    edges: np.ndarray  # [edges] EDGE


Forest = Tree


def new_forest(trees: int, words: int, seats: int, nodes: int, edges: int) -> Forest:
    return Forest(
        header=np.zeros(trees, HEADER),
        state=np.zeros((trees, words), np.uint64),
        nodes=np.zeros((trees, nodes), NODE),
        values=np.zeros((trees, nodes, seats)),
        edges=np.zeros((trees, edges), EDGE),
    )


def forest_bytes(trees: int, seats: int, nodes: int, edges: int) -> int:
    return trees * (nodes * (NODE.itemsize + 8 * seats) + edges * EDGE.itemsize)


def resized(forest: Forest, nodes: int, edges: int) -> Forest:
    trees, words = forest.state.shape
    larger = new_forest(trees, words, forest.values.shape[2], nodes, edges)
    used_nodes, used_edges = forest.header["node_count"].max(), forest.header["edge_count"].max()
    larger.nodes[:, :used_nodes] = forest.nodes[:, :used_nodes]
    larger.values[:, :used_nodes] = forest.values[:, :used_nodes]
    larger.edges[:, :used_edges] = forest.edges[:, :used_edges]
    return larger._replace(header=forest.header, state=forest.state)


@view_kernel
def tree_of(forest: Forest, index: int) -> Tree:
    return Tree(
        forest.header[index],
        forest.state[index],
        forest.nodes[index],
        forest.values[index],
        forest.edges[index],
    )


@view_kernel
def edges_of(tree: Tree, node: int) -> np.ndarray:
    first = tree.nodes[node]["first_edge"]
    return tree.edges[first : first + tree.nodes[node]["edge_count"]]


@kernel
def prefetch_edges(tree: Tree, node: int) -> None:
    """Its first eight. In a large tree, a descent mostly waits for memory."""
    first = int64(tree.edges.ctypes.data) + tree.edges.itemsize * tree.nodes[node]["first_edge"]
    prefetch(first)
    prefetch(first + 4 * tree.edges.itemsize)


@kernel
def has_room(tree: Tree, width: int) -> bool:
    """Whether one more node can be expanded, with a child under each of its edges."""
    free_nodes = len(tree.nodes) - tree.header["node_count"]
    return free_nodes > width and len(tree.edges) - tree.header["edge_count"] >= width


@kernel
def add_node(tree: Tree) -> int:
    index = tree.header["node_count"]
    tree.header["node_count"] += 1
    node = tree.nodes[index]
    node["visits"] = node["first_edge"] = node["edge_count"] = node["proof"] = node["pending"] = 0
    node["estimate"], node["seat"], node["status"] = 0.0, 0, FRESH
    for seat in range(tree.values.shape[1]):
        tree.values[index, seat] = 0.0
    return index


@kernel
def add_edge(tree: Tree, node: int, move: int, prior: float) -> None:
    edge = tree.edges[tree.header["edge_count"]]
    edge["child"], edge["move"], edge["prior"], edge["bias"] = NO_CHILD, move, prior, 0.0
    tree.header["edge_count"] += 1
    tree.nodes[node]["edge_count"] += 1


@entry_kernel
def copy_subtrees(forest: Forest, tops: np.ndarray, target: Forest) -> None:
    """Copy what lies under each tree's node in `tops`, unless that is NOTHING."""
    for index in range(len(tops)):
        if tops[index] != NOTHING:
            _copy_subtree(tree_of(forest, index), tops[index], tree_of(target, index))


@kernel
def _copy_subtree(old: Tree, top: int, new: Tree) -> None:
    """Breadth first."""
    new.nodes[ROOT] = old.nodes[top]
    copy(old.values[top], new.values[ROOT])
    node_count, edge_count, node = 1, 0, 0
    while node < node_count:
        first = new.nodes[node]["first_edge"]
        new.nodes[node]["first_edge"] = edge_count
        for index in range(first, first + new.nodes[node]["edge_count"]):
            new.edges[edge_count] = old.edges[index]
            child = old.edges[index]["child"]
            if child != NO_CHILD:
                new.nodes[node_count] = old.nodes[child]
                copy(old.values[child], new.values[node_count])
                new.edges[edge_count]["child"] = node_count
                node_count += 1
            edge_count += 1
        node += 1
    new.header["node_count"], new.header["edge_count"] = node_count, edge_count
