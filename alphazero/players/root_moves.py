"""A search of only some of its root's moves."""

from collections.abc import Collection

import numpy as np

from alphazero.search.search import Search
from alphazero.search.tree import NO_CHILD, ROOT


def keep_only(search: Search, moves: Collection[int]) -> None:
    """Drop the other edges of a new single tree's root, and what the look-ahead proved by them."""
    search.watcher = None
    search.run(0)
    root, edges = search.forest.nodes[0, ROOT], search.children(ROOT)
    kept = edges[np.isin(edges["move"], list(moves))]
    priors = kept["prior"] + 1e-9  # The look-ahead gives a lost move none.
    kept["child"], kept["prior"] = NO_CHILD, priors / priors.sum()
    edges[: len(kept)] = kept
    root["edge_count"], root["proof"] = len(kept), 0
