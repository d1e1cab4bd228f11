"""The search as Python drives it: many trees at once, their leaves evaluated in batches."""

import logging
import math
import signal
import time
from collections.abc import Callable, Sequence

import numpy as np

from alphazero import limits
from alphazero.evaluator import Evaluator, TrainedEvaluator, has_worths, inline_part
from alphazero.interrupts import caught
from alphazero.rules.contract import CHANCE
from alphazero.rules.faults.trail import Origins
from alphazero.rules.game import Game
from alphazero.rules.stepping.stores import new_store
from alphazero.search import simulation
from alphazero.search.formula import Formula
from alphazero.search.leaves import EVALUATIONS, joined_to, new_leaves
from alphazero.search.options import PUCT, Options, allows_deep_lookahead
from alphazero.search.roots import Roots
from alphazero.search.scratch import new_lookahead, new_scratch, new_walks
from alphazero.search.tree import (
    NO_CHILD,
    NOTHING,
    OPEN,
    ROOT,
    Forest,
    copy_subtrees,
    forest_bytes,
    new_forest,
    resized,
)

log = logging.getLogger("alphazero")

CACHE_BYTES = 24_000_000
FEW_MOVES = 16  # With more, edges cost an inline evaluator more than a second look at a node.
TYPICAL_MOVES = 64  # Edges a node to allow for at first. Trees grow when they need more.
# Compiled code comes up this often, to look at the clock and to let Ctrl-C through.
TIMED_SLICE_SECONDS, SLICE_SECONDS = 0.001, 0.05
FAST_GROWTH = 32  # Of a slice that is far too short.
UNTIMED_QUOTA = 20_000  # Simulations a slice, with a network and no clock.


class Search:
    """Set the roots with `reset`, call `run`, and read `roots`."""

    def __init__(
        self,
        game: Game,
        options: Options,
        rng: np.random.Generator,
        *,
        trees: int = 1,
        expected_simulations: int = 100,
        evaluator: Evaluator | None = None,
        leaves_per_tree: int = 1,
        cache_bytes: int = CACHE_BYTES,
        formula: Formula | None = None,
    ) -> None:
        if formula:  # It gets the values and the priors that PUCT has.
            options = options._replace(policy=PUCT, c=1.0, formula=formula.address)
        self.game, self.options, self.rng, self._formula = game, options, rng, formula
        self.leaves_per_tree = leaves_per_tree
        self.evaluations, self.evaluation_seconds = 0, 0.0
        self.watcher: Callable[[], bool] | None = None  # Asked between slices whether to stop.
        self.interrupted = False
        self.cancelled = False  # Set by another thread, to end this search and every later one.
        self.size = 0  # Trees in use.
        self.scratch, self._ahead = new_scratch(game, rng), new_lookahead(game)
        self.store = new_store(game, self.scratch.state)
        self.walks = new_walks(game, trees * leaves_per_tree)
        batch = trees * leaves_per_tree if evaluator else 0
        is_cached = evaluator and not inline_part(evaluator)
        self._leaves = new_leaves(game, batch, cache_bytes if is_cached else 0)
        self._quota = 1
        self._spare: Forest | None = None  # For `advance_all` to copy into.
        self.set_evaluator(evaluator)

        edges_per_node = min(game.width, TYPICAL_MOVES)
        affordable = limits.TREE_BYTES // forest_bytes(trees, game.seats, 1, edges_per_node)
        # Growing copies a tree, so only a game whose nodes may need more edges keeps room for that.
        nodes = min(expected_simulations + 2, affordable // (1 + (game.width > edges_per_node)))
        words = len(self.scratch.state)
        spare = 2 * game.width
        self._first_capacity = nodes + spare, nodes * edges_per_node + spare
        self.forest = new_forest(trees, words, game.seats, *self._first_capacity)

    def set_evaluator(self, evaluator: Evaluator | None) -> None:
        self.evaluator = evaluator
        self._leaves = joined_to(self._leaves, inline_part(evaluator))
        trained = evaluator if isinstance(evaluator, TrainedEvaluator) else None
        scale = (trained.scale or self.game.unit) if trained else self.game.scale
        self._leaves.views[0] = len(self._leaves.keys) if not trained or trained.symmetric else 1
        options = self.options._replace(
            scale=scale, is_inline=bool(inline_part(evaluator)), after_moves=has_worths(evaluator)
        )
        self.options = _fit_options(self.game, options)
        self._leaves.scale[0], self._leaves.temperature[0] = scale, self.options.prior_temperature
        self._leaves.cache_keys.fill(0)

    def reset(self, states: np.ndarray, origins: Origins | None = None) -> None:
        """Start a new tree at each of `states`, rows from `state_words` where a player moves.

        `origins` gives the way to each, so that a fault in the rules is told with its moves.
        """
        self.size = len(states)
        forest = self.forest
        forest.header.fill(0)
        forest.header["node_count"][: self.size] = 1
        forest.state[: self.size] = self.store.replace(states, origins)
        forest.nodes[:, ROOT] = 0

    def advance(
        self, moves: Sequence[int], state: np.ndarray, origins: Origins | None = None
    ) -> None:
        """Move the root of a single tree to `state`, keeping what lies under `moves`."""
        node = self.find(moves) if self.size == 1 and not self.game.open_loop else None
        if node is None or self.forest.nodes[0, node]["status"] != OPEN:
            self.reset(state[None], origins)
            return
        old = self.forest
        self.forest = new_forest(1, old.state.shape[1], self.game.seats, *self._capacity())
        self.forest.state[0] = self.store.descend(old.state[0], moves, state, origins)
        copy_subtrees(old, np.array([node]), self.forest)

    def advance_all(self, moves: np.ndarray, states: np.ndarray, origins: Origins | None) -> None:
        """As `reset`, but each tree keeps what lies under its move, unless that is NOTHING."""
        if self.game.open_loop:
            self.reset(states, origins)
            return
        old, trees = self.forest, np.arange(self.size)
        edges, present = self._root_edges()
        tops = (edges["child"] * (present & (edges["move"] == moves[:, None]))).max(1)
        found = old.nodes[trees, tops]
        is_kept = (tops != NO_CHILD) & (found["status"] == OPEN) & (found["seat"] != CHANCE)
        if self._spare is None or [x.shape for x in self._spare] != [x.shape for x in old]:
            self._spare = Forest(*map(np.zeros_like, old))
        self.forest, self._spare = self._spare, old
        self.reset(states, origins)
        copy_subtrees(old, np.where(is_kept, tops, NOTHING), self.forest)

    def plant(self, tree: Forest) -> None:
        """Make a copy of a one-tree forest the single tree. `advance` then gives it its state."""
        nodes, edges = self._first_capacity
        planted = resized(tree, nodes + tree.nodes.shape[1], edges + tree.edges.shape[1])
        self.forest = planted._replace(header=tree.header.copy(), state=np.zeros_like(tree.state))
        self.size = 1

    def children(self, node: int, tree: int = 0) -> np.ndarray:
        """The edges out of a node."""
        record = self.forest.nodes[tree, node]
        return self.forest.edges[tree, record["first_edge"] :][: record["edge_count"]]

    def find(self, moves: Sequence[int]) -> int | None:
        """The node of the first tree that `moves` lead to, if it has one."""
        node = ROOT
        for move in moves:
            edges = self.children(node)
            found = edges["child"][(edges["move"] == move) & (edges["child"] != NO_CHILD)]
            if len(found) == 0:
                return None
            node = int(found[0])
        return node

    def add_noise(self, alpha: float, weights: np.ndarray) -> None:
        """Mix Dirichlet noise into each root's priors, by a weight for each tree."""
        self.run(0)
        edges, present = self._root_edges()
        allowed = present & (edges["prior"] > 0)
        noise = (self.rng.standard_gamma(alpha, allowed.shape) + 1e-30) * allowed
        noise /= noise.sum(1, keepdims=True)
        edges["prior"] += weights[:, None] * (noise - edges["prior"]) * present

    def add_gumbel_noise(self, weights: np.ndarray) -> None:
        self.run(0)
        edges, present = self._root_edges()
        noise = weights[:, None] * self.rng.gumbel(size=present.shape)
        edges["bias"] = np.where(present, noise, edges["bias"])

    def run(
        self, simulations: int | np.ndarray, deadline: float = math.inf, interruptible: bool = False
    ) -> None:
        """Add simulations to each tree. With 0, only evaluate the roots: that much always happens.

        It stops early at `deadline`, by `time.perf_counter`, and if `interruptible` on Ctrl-C.
        """
        header = self.forest.header[: self.size]
        header["budget"] = header["simulations"] + simulations
        watcher = self.watcher
        slice_seconds = TIMED_SLICE_SECONDS if watcher or deadline < math.inf else SLICE_SECONDS
        # Where a slice ends decides which leaves share a batch. So that a seed fixes the result,
        # only a search on the clock lets its timing decide that.
        paced = deadline < math.inf or self.evaluator is None
        self._quota = 1 if paced else UNTIMED_QUOTA  # The last position's pace may not hold here.
        with caught(*[signal.SIGINT] if interruptible else []) as interrupts:
            while self._run_slice(slice_seconds if paced else None):
                stopped = interrupts or self.cancelled or time.perf_counter() >= deadline
                if stopped or (watcher and watcher()):
                    header["budget"] = header["simulations"]
        self.interrupted = bool(interrupts)
        self.evaluations += int(self._leaves.inline[EVALUATIONS])
        self._leaves.inline[EVALUATIONS] = 0

    def warm_up(self, state: np.ndarray, origins: Origins | None = None) -> None:
        """Load or compile the code that a single tree needs, by a search of one simulation."""
        self.reset(state[None], origins)
        self.run(1)
        self.advance([], state, origins)

    def _run_slice(self, seconds: float | None) -> bool:
        """Simulate for a quota, paced to `seconds`, or until a batch is ready. True if not done."""
        if self._formula and self._formula.address != self.options.formula:
            self.options = self.options._replace(formula=self._formula.address)
        started = time.perf_counter()
        status, waiting = self.store.call(
            simulation.simulate,
            self.options,
            self.forest,
            self.walks,
            self.scratch,
            self._ahead,
            self._leaves,
            self.leaves_per_tree,
            self._quota,
        )
        taken = time.perf_counter() - started
        if seconds and taken > seconds:
            self._quota = max(self._quota // 2, 1)
        elif seconds and status == simulation.OUT_OF_QUOTA:
            self._quota *= FAST_GROWTH if taken * FAST_GROWTH < seconds else 2
        if waiting:
            self._evaluate(waiting)
        return self._grow() if status == simulation.FULL else status != simulation.FINISHED

    def roots(self, packed: bool = False) -> Roots:
        return Roots.read(self.game, self.options.scale, self.forest, self.size, packed)

    def _evaluate(self, count: int) -> None:
        assert self.evaluator is not None
        started = time.perf_counter()
        inputs = self._leaves.inputs[:count].reshape(count, -1, *self.game.board_shape[1:])
        outputs = np.require(self.evaluator(inputs), np.float32, ["C", "W"])
        self.evaluations += count
        self.evaluation_seconds += time.perf_counter() - started
        self.game.call(
            simulation.resume, self.forest, self.walks, self._leaves, outputs, self.scratch.value
        )

    def _root_edges(self) -> tuple[np.ndarray, np.ndarray]:
        counts = self.forest.nodes["edge_count"][: self.size, ROOT]
        width = counts.max(initial=1)
        return self.forest.edges[: self.size, :width], np.arange(width) < counts[:, None]

    def _capacity(self) -> tuple[int, int]:
        return self.forest.nodes.shape[1], self.forest.edges.shape[1]

    def _grow(self) -> bool:
        nodes, edges = self._capacity()
        header = self.forest.header
        if header["node_count"].max() + self.game.width >= nodes:
            nodes += nodes // 2
        if header["edge_count"].max() + self.game.width > edges:
            edges += edges // 2
        if forest_bytes(len(header), self.game.seats, nodes, edges) > limits.TREE_BYTES:
            log.warning("The search stopped early: its tree reached the limit on memory.")
            return False
        self.forest = resized(self.forest, nodes, edges)
        return True


def _fit_options(game: Game, options: Options) -> Options:
    """Drop the exact methods where they would not be exact, and delay edges where that pays."""
    bounds_hold = options.scale <= max(-game.lowest, game.highest)  # Training may outgrow a guess.
    proofs = options.proofs and bounds_hold and not game.open_loop
    lookahead = options.lookahead if proofs and not options.after_moves else 0
    if not allows_deep_lookahead(game):
        lookahead = min(lookahead, 1)
    can_wait = options.is_inline and not (game.open_loop or options.after_moves)
    late = can_wait and game.num_moves > FEW_MOVES
    return options._replace(proofs=proofs, lookahead=lookahead, late_edges=late).typed()
