"""The player behind `az`, `uct` and `flat`: one tree search, with different options."""

import logging
import math
import os
import time
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np

from alphazero import limits
from alphazero.errors import UserError
from alphazero.evaluator import Evaluator, has_worths
from alphazero.players.player import Analysis, Limit, MoveReport, Player, Variation, Watch
from alphazero.players.root_moves import keep_only
from alphazero.players.search_keys import SearchKeys
from alphazero.rules.contract import CHANCE
from alphazero.rules.faults.trail import origins_of
from alphazero.rules.game import Game
from alphazero.rules.position import Position
from alphazero.rules.sources.user_code import UserCode
from alphazero.rules.stepping.steps import state_words
from alphazero.search import gumbel
from alphazero.search import options as kinds
from alphazero.search.classic import bandits
from alphazero.search.formula import Formula
from alphazero.search.options import FORMULA, LEAVES, Options
from alphazero.search.recording.saved_trees import SavedTree, load_tree, save_tree
from alphazero.search.roots import Roots
from alphazero.search.search import Search
from alphazero.search.tree import NO_CHILD, ROOT, forest_bytes

log = logging.getLogger("alphazero")

POLICIES = bandits.POLICIES | {"sample": kinds.UCB_SAMPLING, "puct": kinds.PUCT}
MOST_TREES, FOREST_BYTES = 128, 100_000_000
SIMULATIONS_PER_BATCHED_LEAF = 25  # A short search is not spread over many leaves at once.
FASTEST_RATE = 3_000_000  # Simulations a second to make room for: growing would cost time.
LONGEST_MAIN_LINE = 12


class SearchPlayer(Player):
    def __init__(
        self,
        game: Game,
        spec: SearchKeys,
        rng: np.random.Generator,
        evaluator: Evaluator | None = None,
    ) -> None:
        self.game, self.spec, self._rng, self._evaluator = game, spec, rng, evaluator
        self.one_game_at_a_time = bool(spec.reuse or spec.tree)
        self._formula = Formula(UserCode.read(spec.policy, FORMULA)) if spec.has_formula else None
        self._single: Search | None = None
        self._batch: Search | None = None
        self._closed = False
        self._kept = 0  # The visits that the single tree had before its search.
        self._gives_variations = False
        self._searched: Position | None = None  # The root of the single tree.
        self._file = Path(os.path.expanduser(spec.tree)) if spec.tree else None
        self._saved: SavedTree | None = None
        if self._file and os.path.exists(self._file):
            self._saved = load_tree(self._file, game, self.options())
        elif self._file and not os.path.isdir(self._file.parent):
            raise UserError(f"Cannot save a tree as {self._file}. Make its folder first.")

    def options(self) -> Options:
        spec = self.spec
        cheap_moves = not self.game.holds_objects  # A look-ahead plays every move of each node.
        return self._bandit_options()._replace(
            prior_temperature=spec.prior_temperature if spec.sims else 1.0,
            rollouts=spec.rollouts,
            seed_visits=spec.seeding,
            proofs=spec.proofs and spec.sims > 0,
            lookahead=spec.lookahead if cheap_moves or "lookahead" in spec.given else 0,
            gumbel_moves=spec.gumbel,
            after_moves=has_worths(self._evaluator),
        )

    def budget(self, position: Position) -> int:
        return self.spec.sims

    def prepare(self, position: Position) -> None:
        self.single_search(position)

    def single_search(self, position: Position) -> Search:
        """The search of one tree, with its code loaded."""
        if self._single is None:
            spec, expected = self.spec, self.budget(position)
            if spec.seconds:
                expected = min(expected, int(spec.seconds * FASTEST_RATE))
            batched = self._evaluator and spec.uses_priors and not spec.gumbel
            leaves = min(spec.batch, expected // SIMULATIONS_PER_BATCHED_LEAF) if batched else 1
            self._single = self._new_search(self.options(), 1, expected, max(leaves, 1))
            self._single.warm_up(state_words(position.state), origins_of([position]))
        return self._single

    def analyze(
        self, position: Position, limit: Limit | None = None, watch: Watch | None = None
    ) -> Analysis:
        """Ctrl-C ends the search early, with the best move so far."""
        search = self._search_one(position, limit, watch, interruptible=True)
        self.interrupted = search.interrupted
        return self.report(search)

    def choose(self, positions: Sequence[Position]) -> list[int]:
        if self.spec.seconds or self.one_game_at_a_time:
            searches = (self._search_one(position) for position in positions)
            return [int(self._best_moves(search.roots())[0]) for search in searches]
        budgets = np.array([self.budget(position) for position in positions])
        if self._batch is None:
            expected = int(budgets.max())
            each = forest_bytes(1, self.game.seats, expected + 1, (expected + 1) * self.game.width)
            trees = max(min(MOST_TREES, FOREST_BYTES // each), 1) if self._evaluator else 1
            options = self.options()._replace(stop_when_proven=True)
            self._batch = self._new_search(options, trees, expected, 1)
        search, moves = self._batch, []
        trees = len(search.forest.header)
        for first in range(0, len(positions), trees):
            group = slice(first, first + trees)
            states = np.array([state_words(position.state) for position in positions[group]])
            search.reset(states, origins_of(positions[group]))
            self._think(search, budgets[group])
            moves += self._best_moves(search.roots()).tolist()
        return moves

    def leaf_search(self, trees: int) -> Search:
        return self._new_search(self.options()._replace(proofs=False), trees, 0, 1)

    def forget(self) -> None:
        if not self.one_game_at_a_time:
            self._searched = None

    def close(self) -> None:
        self._closed = True
        for search in filter(None, (self._single, self._batch)):
            search.cancelled = True

    def report(self, search: Search) -> Analysis:
        roots = search.roots()
        seat, best = int(roots.to_move[0]), int(self._best_moves(roots)[0])
        known = (roots.visits[0] > 0) | (roots.proofs[0] > 0)
        moves = [
            MoveReport(
                move=move,
                visits=int(roots.visits[0, move]),
                value=float(roots.values[0, move, seat]) if known[move] else None,
                prior=float(roots.priors[0, move]),
            )
            for move in np.flatnonzero(roots.legal[0]).tolist()
        ]
        value, visits = roots.value[0].tolist(), int(roots.visits.sum())
        line = self._main_line(search, best)
        proven, length = bool(roots.proven[0]), int(roots.proofs[0, best])
        found = Analysis(seat, best, value, visits, moves, line, proven, length, self._kept)
        for move in np.flatnonzero(known).tolist() if self._gives_variations else ():
            proof_length = int(roots.proofs[0, move])
            found.variations[move] = Variation(self._main_line(search, move), proof_length)
        return found

    def _bandit_options(self) -> Options:
        spec = self.spec
        epsilon = 0 if spec.policy == "greedy" else spec.epsilon
        return Options(
            POLICIES.get(spec.policy, kinds.PUCT), LEAVES[spec.leaf], c=spec.c, epsilon=epsilon
        )

    def _new_search(self, options: Options, trees: int, expected: int, leaves: int) -> Search:
        return Search(
            self.game,
            options,
            self._rng,
            trees=trees,
            expected_simulations=expected,
            evaluator=self._evaluator,
            leaves_per_tree=leaves,
            formula=self._formula,
        )

    def _search_one(
        self,
        position: Position,
        limit: Limit | None = None,
        watch: Watch | None = None,
        interruptible: bool = False,
    ) -> Search:
        spec, search = self.spec, self.single_search(position)
        limit = limit or Limit()
        self._gives_variations = limit.variations
        if limit.moves:  # Such a tree is of no use to any other search.
            search.reset(state_words(position.state)[None], origins_of([position]))
            keep_only(search, limit.moves)
            self._kept, self._searched = 0, None
        else:
            self._kept = self._set_root(search, position)
        # By default, a kept tree saves time. Where the user asks for one, it adds to the search.
        own = max(self.budget(position) - (0 if self.one_game_at_a_time else self._kept), 0)
        most = limits.SIMULATIONS if spec.sims and not spec.gumbel else own  # Else a fixed plan.
        if limit.replaces_default and not spec.given & {"sims", "rollouts"}:
            own = most
        budget = int(min(own, limit.simulations))
        search.watcher = watch and self._watcher(search, watch, limit, budget)
        budgets, deadline = (
            np.array([most if limit.waits else budget]),
            limit.deadline(spec.seconds),
        )
        self._think(search, budgets, deadline, interruptible, limit.simulations - budget)
        # The file keeps its root: a later position's tree would replace it by a small part.
        if self._file and (self._saved is None or _moves_between(self._saved.root, position) == []):
            self._saved = save_tree(self._file, position, search.forest, search.options)
        return search

    def _watcher(
        self, search: Search, watch: Watch, limit: Limit, budget: int
    ) -> Callable[[], bool]:
        """Shows the search, and says when to stop. It also holds a limit that began by waiting."""
        waited, due = limit.waits, 0.0
        first = int(search.forest.header["simulations"][0])

        def look() -> bool:
            nonlocal due
            now, made = time.perf_counter(), search.forest.header["simulations"][0] - first
            if made and now >= due:
                watch.show(self.report(search))
                due = time.perf_counter() + watch.every
            spent = made >= budget or now >= limit.deadline(self.spec.seconds)
            return watch.stopped() or (waited and not limit.waits and spent)

        return look

    def _set_root(self, search: Search, position: Position) -> int:
        """Start from what is known under `position`, if allowed. Returns its visits."""
        spec, earlier, self._searched = self.spec, self._searched, position
        by_default = bool(spec.tree) or (spec.keeps_tree and not spec.gumbel)
        reuse = by_default if spec.reuse is None else spec.reuse
        moves = _moves_between(earlier, position) if earlier and reuse else None
        if self._saved:
            from_file = _moves_between(self._saved.root, position)
            if from_file == [] or (moves is None and from_file):
                search.plant(self._saved.forest)
                moves = from_file
            elif from_file is None and earlier is None:
                log.warning(
                    "The tree in %s grew from '%s', which does not lead here, so it is not used.",
                    self._file,
                    " ".join([self._saved.root.origin, *self._saved.root.move_names()]).strip(),
                )
        state, origins = state_words(position.state), origins_of([position])
        if moves is None:
            search.reset(state[None], origins)
            return 0
        search.advance(moves, state, origins)
        return int(search.roots().visits.sum())

    def _think(
        self,
        search: Search,
        budgets: np.ndarray,
        deadline: float = math.inf,
        interruptible: bool = False,
        spare: float = math.inf,
    ) -> None:
        """`spare` is the most simulations that a final rule may add."""
        search.cancelled |= self._closed
        search.run(budgets, deadline, interruptible)
        if self.spec.final != "max-robust":
            return
        step = -(-budgets // 10)  # Up to as many simulations again, until the two rules agree.
        for _ in range(int(min(10 * step.max(), spare)) // max(step.max(), 1)):
            roots = search.roots()
            unsettled = roots.best_moves("max") != roots.best_moves("robust")
            stopped = search.interrupted or (search.watcher and search.watcher())
            if not unsettled.any() or stopped or time.perf_counter() >= deadline:
                return
            search.run(unsettled * step, deadline, interruptible)

    def _best_moves(self, roots: Roots) -> np.ndarray:
        if self.spec.gumbel:
            return gumbel.surviving_moves(roots, Options().gumbel_scale)
        return roots.best_moves(self.spec.final, self.spec.mix)

    def _main_line(self, search: Search, best: int) -> list[str]:
        """The best move, then the most visited edge of each node."""
        game, nodes = self.game, search.forest.nodes[0]
        line, node = [game.move_names[best]], search.find([best]) or ROOT
        while node != ROOT and len(line) < LONGEST_MAIN_LINE:
            edges, seat = search.children(node), nodes[node]["seat"]
            edges = edges[edges["child"] != NO_CHILD]
            if len(edges) == 0:
                break
            children = nodes[edges["child"]]
            rank = children["visits"].astype(float)
            if nodes[node]["proof"] > 0 and seat != CHANCE:
                worth = search.forest.values[0, edges["child"], seat] / game.scale
                rank = np.where(children["proof"] > 0, worth * (1 - 1e-4 * children["proof"]), -2)
            edge = edges[rank.argmax()]
            line.append((game.outcome_names if seat == CHANCE else game.move_names)[edge["move"]])
            node = int(edge["child"])
        return line


class FlatPlayer(SearchPlayer):
    """Flat Monte Carlo: a tree one move deep, so a bandit whose arms are the legal moves."""

    def options(self) -> Options:
        return self._bandit_options()._replace(max_depth=1)

    def budget(self, position: Position) -> int:
        return min(self.spec.rollouts * len(position.legal_moves()), limits.SIMULATIONS)


def _moves_between(earlier: Position, later: Position) -> list[int] | None:
    shared = len(earlier.history)
    if later.origin != earlier.origin or later.history[:shared] != earlier.history:
        return None
    return [move for _, move in later.history[shared:]]
