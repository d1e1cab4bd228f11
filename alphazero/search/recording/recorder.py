"""Running a search one simulation at a time, and noting all that a replay of it needs."""

from dataclasses import dataclass, field, replace

import numpy as np

from alphazero.errors import RuleError, shorten
from alphazero.rules.contract import CHANCE
from alphazero.rules.faults.reports import located
from alphazero.rules.faults.trail import origins_of
from alphazero.rules.position import Position
from alphazero.rules.stepping.steps import state_words
from alphazero.search.options import HEURISTIC, NETWORK
from alphazero.search.recording.preview import preview_choice
from alphazero.search.scratch import new_scratch
from alphazero.search.search import Search
from alphazero.search.tree import FRESH, NO_CHILD, ROOT, resized

# Of a wide node's edges, only the best scored, the most visited and the chosen one are kept.
BEST_SCORED, MOST_VISITED = 8, 4
LONGEST_ROLLOUT, LONGEST_DRAWING = 60, 6000  # In moves and in characters; the rest is cut.
DECIMALS = 4


@dataclass
class Scores:
    """A node's edges as selection saw them."""

    time: int  # They held from the node's previous visit up to this simulation.
    seat: int
    # Move, prior, value term (-inf if ruled out) and exploration term. Chance has no terms.
    rows: list[tuple[int, float, float, float]]


@dataclass
class Tally:
    time: int  # After this simulation.
    visits: int
    proof: int
    values: list[float]  # [seats]


@dataclass
class Node:
    parent: int | None
    move: int | None
    born: int  # The simulation that added it.
    board: int  # An index into the recording's boards.
    seat: int | None = None  # None if it was never expanded.
    width: int = 0
    tallies: list[Tally] = field(default_factory=list)
    scores: list[Scores] = field(default_factory=list)


@dataclass
class Simulation:
    path: list[int]
    boards: list[int]  # For each node of the path. In an open loop they differ between visits.
    choices: int  # How many moves of the path were selected in the tree as it stood.
    end: str  # rollout, network, heuristic, ended, proven or cut
    estimate: float  # The leaf's value for its mover, if it was evaluated.
    rollout: list[int] = field(default_factory=list)
    rollout_length: int = 0
    rollout_board: int | None = None


@dataclass
class Recording:
    nodes: list[Node]
    simulations: list[Simulation]  # Number 0 only evaluates the root.
    boards: list[str]  # Each as the root's mover sees it.


@dataclass
class _Choice:
    node: int
    scores: Scores
    after: Position | None  # Only in an open loop, where the moves alone do not give it.
    over: bool


def record_search(search: Search, position: Position, simulations: int) -> Recording:
    """Search `position` on a new tree, which stays in `search`."""
    recorder = _Recorder(search, position, simulations)
    for _ in range(simulations + 1):
        recorder.simulate()
    return recorder.finish()


class _Recorder:
    def __init__(self, search: Search, position: Position, budget: int) -> None:
        self.search, self.game, self.budget = search, search.game, budget
        self.viewer = position.to_move
        # The preview reads priors, and breaks ties as the general selection does.
        search.options = search.options._replace(late_edges=False, is_inline=False)
        self.scratch = new_scratch(self.game, np.random.default_rng(0))
        self.terms = np.zeros((2, self.game.width))
        self.boards: dict[str, int] = {}
        self.positions = {ROOT: position}
        self.nodes = {ROOT: Node(None, None, 0, self._board(position))}
        self.simulations: list[Simulation] = []
        search.reset(state_words(position.state)[None], origins_of([position]))

    @property
    def time(self) -> int:
        return len(self.simulations)

    def simulate(self) -> None:
        search, header = self.search, self.search.forest.header
        self._make_room()
        choices = self._preview()
        if self.time == 0:
            search.run(0)
        else:
            # Gumbel plans by the whole budget, so give that, with all but one counted as started.
            header["started"] = self.budget - 1
            search.run(self.budget - self.time + 1)
            header["started"] = header["simulations"]
        path = search.walks.path[0, : search.walks.info["depth"][0] + 1].tolist()
        taken = choices[: len(path) - 1]
        assert [choice.node for choice in taken] == path[: len(taken)], "the preview went astray"
        for choice in taken:
            self.nodes[choice.node].scores.append(choice.scores)
        after = [choice.after for choice in taken if choice.after]
        seen = dict(zip(path[1:], after, strict=False))
        self._note_nodes(path, seen)
        boards = [self._board(seen[n]) if n in seen else self.nodes[n].board for n in path]
        end = self._end(path, choices)
        estimate = round(float(search.forest.nodes[0, path[-1]]["estimate"]), DECIMALS)
        simulation = Simulation(path, boards, len(taken), end, estimate)
        if end == "rollout":
            self._note_rollout(simulation)
        self.simulations.append(simulation)

    def finish(self) -> Recording:
        for index, node in self.nodes.items():
            if node.seat is not None:
                row = state_words(self.positions[index].state)
                self.scratch.state[:] = self.search.store.add(row)
                node.scores.append(self._choose(index)[0])
        nodes = [self.nodes[index] for index in range(len(self.nodes))]
        return Recording(nodes, self.simulations, list(self.boards))

    def _make_room(self) -> None:
        """A simulation that finds the tree full starts again, and would leave its preview."""
        forest = self.search.forest
        spare = (self.search.walks.path.shape[1] + 1) * (self.game.width + 1)
        nodes, edges = (int(forest.header[key][0]) + spare for key in ("node_count", "edge_count"))
        if nodes > forest.nodes.shape[1] or edges > forest.edges.shape[1]:
            self.search.forest = resized(forest, 2 * nodes, 2 * edges)

    def _preview(self) -> list[_Choice]:
        """The next simulation's choices, as far down as the tree goes."""
        records = self.search.forest.nodes[0]
        self.scratch.work.rng[:] = self.search.scratch.work.rng
        choices: list[_Choice] = []
        node = ROOT
        while records[node]["status"] != FRESH:
            scores, edge, over = self._choose(node)
            move = int(edge["move"])
            after = self._position(self.scratch.state, move) if self.game.open_loop else None
            choices.append(_Choice(node, scores, after, over))
            node = int(edge["child"])
            if over or node == NO_CHILD or records[node]["proof"] > 0:
                break
        return choices

    def _choose(self, node: int) -> tuple[Scores, np.void, bool]:
        search, edges = self.search, self.search.children(node)
        self.terms.fill(0)
        seat, chosen, over = search.store.call(
            preview_choice, search.options, search.forest, node, self.scratch, self.terms
        )
        worth, bonus = self.terms[:, : len(edges)]
        kept = np.arange(len(edges))
        if len(edges) > BEST_SCORED + MOST_VISITED:
            children = edges["child"]
            visits = search.forest.nodes["visits"][0, children] * (children != NO_CHILD)
            score = worth + np.where(np.isfinite(worth), bonus, 0)
            best = np.lexsort((-edges["prior"], -score))[:BEST_SCORED]
            busiest = np.argsort(-visits, kind="stable")[:MOST_VISITED]
            kept = np.unique([*best, *busiest[visits[busiest] > 0], chosen])
        columns = np.round([edges["prior"][kept], worth[kept], bonus[kept]], DECIMALS).tolist()
        rows = list(zip(edges["move"][kept].tolist(), *columns, strict=True))
        return Scores(self.time, seat, rows), edges[chosen], over

    def _note_nodes(self, path: list[int], seen: dict[int, Position]) -> None:
        """Note what changed: the path, and the children that a look-ahead hung beside it."""
        forest, changed = self.search.forest, set(path)
        first_new = len(self.nodes)
        for parent in path:
            edges, node = self.search.children(parent), self.nodes[parent]
            if node.seat is None and len(edges) > 0:
                node.seat, node.width = int(forest.nodes[0, parent]["seat"]), len(edges)
                # An open loop's node may have been the end of the game on its first visit.
                self.positions[parent] = seen.get(parent, self.positions[parent])
            for edge in edges[edges["child"] >= first_new]:
                child, move = int(edge["child"]), int(edge["move"])
                position = self.positions[child] = seen.get(child) or self.positions[parent].play(
                    move
                )
                self.nodes[child] = Node(parent, move, self.time, self._board(position))
                changed.add(child)
        for index in changed:
            record, values = forest.nodes[0, index], forest.values[0, index].round(DECIMALS + 3)
            tally = Tally(self.time, int(record["visits"]), int(record["proof"]), values.tolist())
            self.nodes[index].tallies.append(tally)

    def _end(self, path: list[int], choices: list[_Choice]) -> str:
        options, depth = self.search.options, len(path) - 1
        leaf = self.search.forest.nodes[0, path[-1]]
        if depth > 0:
            if depth <= len(choices) and choices[depth - 1].over:
                return "ended"
            if leaf["status"] == FRESH and leaf["proof"] <= 1:
                return "ended"
            if leaf["proof"] > 0:
                return "proven"
            if leaf["seat"] == CHANCE or depth < min(len(choices), options.max_depth):
                return "cut"
        return {NETWORK: "network", HEURISTIC: "heuristic"}.get(options.leaf, "rollout")

    def _note_rollout(self, simulation: Simulation) -> None:
        scratch = self.search.scratch
        length = simulation.rollout_length = int(scratch.rollout[0])
        simulation.rollout = scratch.rollout[1 : 1 + min(length, LONGEST_ROLLOUT)].tolist()
        last = self._position(scratch.spare_state, int(scratch.rollout[length]))
        simulation.rollout_board = self._board(last, scratch.spare_state)

    def _position(self, words: np.ndarray, last_move: int) -> Position:
        """A kernel's state, with enough of a history to be drawn."""
        history = ((self.viewer, last_move),)
        return replace(self.positions[ROOT], state=self.search.store.read(words), history=history)

    def _board(self, position: Position, words: np.ndarray | None = None) -> int:
        """`words` are those that the position was made from, if a kernel has just left them."""
        try:
            drawing = shorten(position.draw(self.viewer), LONGEST_DRAWING)
        except RuleError as error:
            trail = self.search.store.trail
            if not trail or (words is None and not self.game.open_loop):
                raise
            # The history that `_position` gave it is not the way to it.
            route = None if words is None else trail.route(int(words[-1]))
            raise located(self.game.name, "draw", error.__cause__ or error, route) from error
        return self.boards.setdefault(drawing, len(self.boards))
