"""A player's thinking, in a form that the clock and `stop` can cut short."""

import _thread
import math
import signal
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass

from alphazero import limits
from alphazero.frontends.uci.go import Go
from alphazero.interrupts import caught
from alphazero.players.player import Analysis, Player
from alphazero.players.search_player import SearchPlayer
from alphazero.rules.position import Position
from alphazero.rules.stepping import state_words
from alphazero.search.search import Search

SLICE_SECONDS, REPORT_SECONDS = 0.02, 0.5


@dataclass(frozen=True)
class Thought:
    analysis: Analysis
    nodes: int  # Of this search alone.
    proof_length: int = 0  # In plies, if the result is proven and the player can say.


class Thinker:
    def __init__(self, player: Player, start: Position) -> None:
        """Compiles the player's code, so that the clock times thinking alone."""
        self.player = player
        self._root: Position | None = None
        if isinstance(player, SearchPlayer):
            player.single_search(start)

    def forget(self) -> None:
        self._root = None
        self.player.forget()

    def think(
        self,
        position: Position,
        go: Go,
        stopped: Callable[[], bool],
        show: Callable[[Thought], None],
    ) -> Thought:
        player = self.player
        if isinstance(player, SearchPlayer) and player.spec.sims and not player.spec.gumbel:
            return self._think_in_slices(player, position, go, stopped, show)

        def must_end() -> bool:
            return stopped() or (not go.waits and time.perf_counter() >= go.started + go.seconds)

        analysis = _analyze_until(must_end, player, position)
        return Thought(analysis, analysis.simulations)

    def _think_in_slices(
        self,
        player: SearchPlayer,
        position: Position,
        go: Go,
        stopped: Callable[[], bool],
        show: Callable[[Thought], None],
    ) -> Thought:
        search = self._search_at(player, position)
        # A budget that the user gave the player always holds. Its default yields to the client's.
        own_budget = player.spec.given & {"sims", "rollouts"} or not go.is_limited
        budget = min(go.nodes, player.budget(position) if own_budget else math.inf)
        seconds = min(go.seconds, player.spec.seconds or math.inf)
        forced = go.seconds < math.inf and len(position.legal_moves()) == 1
        first, nodes, shown = _simulations(search), 0, time.perf_counter()
        while True:
            deadline = math.inf if go.waits else go.started + seconds
            wanted = int(min(math.inf if go.waits else budget, limits.SIMULATIONS)) - nodes
            slice_end = min(deadline, time.perf_counter() + SLICE_SECONDS)
            search.run(max(wanted, 0), slice_end)
            now, earlier, nodes = time.perf_counter(), nodes, _simulations(search) - first
            exhausted = nodes - earlier >= wanted or now < slice_end  # Else the tree is full.
            roots = search.roots()
            done = exhausted or forced or roots.proven[0] or now >= deadline or stopped()
            if done or now >= shown + REPORT_SECONDS:
                analysis, shown = player.report(search), now
                thought = Thought(analysis, nodes, int(roots.proofs[0, analysis.best]))
                if done:
                    return thought
                show(thought)

    def _search_at(self, player: SearchPlayer, position: Position) -> Search:
        """With what the last search knew of `position`, if the player keeps its tree."""
        search, state = player.single_search(position), state_words(position.state)
        root, self._root = self._root, position
        keeps = player.spec.keeps_tree if player.spec.reuse is None else player.spec.reuse
        same_game = root and root.origin == position.origin
        if keeps and root and same_game and position.history[: len(root.history)] == root.history:
            search.advance([move for _, move in position.history[len(root.history) :]], state)
        else:
            search.reset(state[None])
        return search


def _simulations(search: Search) -> int:
    return int(search.forest.header["simulations"][0])


def _analyze_until(must_end: Callable[[], bool], player: Player, position: Position) -> Analysis:
    """Any player ends its analysis early on Ctrl-C, so a second thread presses that."""
    finished = threading.Event()

    def watch() -> None:
        while not finished.wait(SLICE_SECONDS / 4):
            if must_end():
                _thread.interrupt_main()

    watcher = threading.Thread(target=watch)
    with caught(signal.SIGINT):
        watcher.start()
        try:
            return player.analyze(position)
        finally:
            finished.set()
            watcher.join()
