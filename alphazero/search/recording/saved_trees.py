"""A search tree in a file, so that a later search can start from it."""

import hashlib
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from alphazero import limits
from alphazero.errors import UserError, shorten
from alphazero.files.storage import Arrays, DamagedFileError, Format
from alphazero.rules.contract import CHANCE
from alphazero.rules.game import Game
from alphazero.rules.position import Position
from alphazero.rules.stepping.steps import blank_words
from alphazero.search.options import Options
from alphazero.search.tree import (
    EDGE,
    FRESH,
    NO_CHILD,
    NODE,
    OPEN,
    ROOT,
    Forest,
    new_forest,
    resized,
)

FORMAT = Format("alphazero-tree", 1)
_ADVICE = "Name another file, or delete this one to start anew."


@dataclass(frozen=True)
class SavedTree:
    root: Position
    forest: Forest  # One tree.


def save_tree(path: Path, root: Position, forest: Forest, options: Options) -> SavedTree:
    """Write a one-tree forest that grew from `root`. Returns a copy of what was written."""
    forest = resized(forest, forest.header["node_count"][0], forest.header["edge_count"][0])
    nodes, edges = forest.nodes[0], forest.edges[0]
    arrays = {f"node.{name}": nodes[name] for name in NODE.names or ()}
    arrays |= {f"edge.{name}": edges[name] for name in EDGE.names or ()}
    arrays["values"] = forest.values[0]
    moves = [move for _, move in root.history]
    line = {"origin": root.origin, "moves": moves}
    FORMAT.write(path, arrays, _identity(root.game, options) | line)
    return SavedTree(root, forest._replace(header=forest.header.copy(), state=forest.state.copy()))


def load_tree(path: Path, game: Game, options: Options) -> SavedTree:
    if path.stat().st_size > limits.TREE_BYTES:
        raise UserError(f"{path} is over the limit of {limits.TREE_BYTES // 10**6} MB for a tree.")
    try:
        arrays, facts = FORMAT.read(path)
    except DamagedFileError as error:
        raise DamagedFileError(f"{error} {_ADVICE}") from None
    mismatches = {
        "game": f"is a tree of {shorten(str(facts.get('game')))}, not of {game.name}",
        "rules": f"was saved before the file of {game.name} changed",
        "search": "was saved by a player with other values of leaf, proofs or seeding, or with "
        "another kind of network",
    }
    for key, value in _identity(game, options).items():
        if facts.get(key) != value:
            raise UserError(f"{path} {mismatches[key]}. {_ADVICE}")
    try:
        root = _replay(game, str(facts.get("origin", "")), facts["moves"])
        forest = _forest(root, arrays)
        _check_tree(root, forest.nodes[0], forest.edges[0], forest.values[0])
    except (KeyError, TypeError, ValueError) as error:
        raise DamagedFileError(f"{path} is not a sound tree: {error}. {_ADVICE}") from None
    return SavedTree(root, forest)


def _identity(game: Game, options: Options) -> dict[str, Any]:
    """What must be the same for the numbers in a tree to keep their meaning."""
    # A built-in game keeps its rules from release to release, though its file may change.
    source = "" if game.builtin else game.recipe.source or ""
    worths = ["worths"] * options.after_moves
    return {
        "game": game.name,
        "rules": hashlib.sha256(source.encode()).hexdigest(),
        "search": [options.leaf, bool(options.proofs), options.seed_visits > 0, *worths],
    }


def _replay(game: Game, origin: str, moves: list[int]) -> Position:
    position = Position.set_up(game, origin) if origin else Position.start(game)
    if position is None:
        raise ValueError("its first position cannot be read")
    for move in moves:
        _require(not position.over and move in position.legal_moves(), "its moves are not legal")
        position = position.play(move)
    _require(not position.over and not position.awaits_chance, "no player is to move at its root")
    return position


def _forest(root: Position, arrays: Arrays) -> Forest:
    state, nodes, edges = blank_words(root.game), len(arrays["values"]), len(arrays["edge.move"])
    _require(arrays["values"].shape == (nodes, root.game.seats) and nodes > 0, "it has no values")
    forest = new_forest(1, len(state), root.game.seats, nodes, edges)
    forest.values[0] = arrays["values"]
    forest.header["node_count"], forest.header["edge_count"] = nodes, edges
    for kind, records in (("node", forest.nodes[0]), ("edge", forest.edges[0])):
        for name in records.dtype.names:
            column = arrays[f"{kind}.{name}"]
            fits = column.shape == records.shape and column.dtype == records[name].dtype
            _require(fits, f"{kind}.{name} has the wrong size or type")
            records[name] = column
    return forest


def _check_tree(root: Position, nodes: np.ndarray, edges: np.ndarray, values: np.ndarray) -> None:
    """Kernels check no bounds, so every index that they will follow is checked here."""
    game, counts, seats = root.game, nodes["edge_count"].astype(np.int64), nodes["seat"]
    expanded = np.flatnonzero(counts)
    _require((counts >= 0) & (counts <= game.width), "a node has an impossible number of edges")
    _require(nodes["status"] == np.where(counts > 0, OPEN, FRESH), "a node is unfinished")
    _require((seats >= CHANCE) & (seats < game.seats), "a seat does not exist")
    tallies = (nodes["visits"] >= 0) & (nodes["proof"] >= 0) & (nodes["pending"] == 0)
    _require(tallies, "a count is impossible")
    for numbers in (values, nodes["estimate"], edges["bias"]):
        _require(np.isfinite(numbers), "a value is not a number")
    _require((edges["prior"] >= 0) & (edges["prior"] <= 1), "a prior is not a probability")

    # The nodes' runs of edges must tile the array, the root's first.
    expanded = expanded[np.argsort(nodes["first_edge"][expanded])]
    _require(counts.sum() == len(edges) and expanded[:1].tolist() == [ROOT], "edges are missing")
    starts = counts[expanded].cumsum() - counts[expanded]
    _require(nodes["first_edge"][expanded] == starts, "edges overlap")
    _require((nodes["first_edge"] >= 0) & (nodes["first_edge"] <= len(edges)), "edges are missing")
    parents = np.repeat(expanded, counts[expanded])
    known = np.where(seats[parents] == CHANCE, game.num_outcomes, game.num_moves)
    _require((edges["move"] >= 0) & (edges["move"] < known), "a move does not exist")
    linked = edges["child"] != NO_CHILD
    children, parents = edges["child"][linked], parents[linked]
    one_parent_each = np.array_equal(np.sort(children), np.arange(1, len(nodes)))
    _require(one_parent_each and (children > parents).all(), "its nodes do not form a tree")
    grounded = np.isin(expanded, parents[nodes["proof"][children] > 0])
    _require(grounded | (nodes["proof"][expanded] == 0), "a proof rests on nothing")
    same_moves = edges["move"][: counts[ROOT]].tolist() == root.legal_moves()
    _require(same_moves and seats[ROOT] == root.to_move, "its root does not fit its position")


def _require(holds: Any, problem: str) -> None:
    if not np.all(holds):
        raise ValueError(problem)
