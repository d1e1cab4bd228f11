"""Beam search: breadth first, one move at a time, keeping only the most promising states.

A state is searched again only if it is reached with a higher return, so no line walks in circles.
A pass that never had to drop a state has tried everything, and so proves its result.
"""

from collections.abc import Callable, Generator
from functools import partial
from typing import NamedTuple

import numpy as np

from alphazero import limits
from alphazero.answers.solving.best import Best, Line, Work
from alphazero.answers.solving.expansion import Expander, Guide
from alphazero.answers.solving.transpositions import Transpositions, keys_of
from alphazero.rules.faults import trail
from alphazero.rules.objects.parts import own_bytes
from alphazero.rules.position import Position
from alphazero.rules.stepping.steps import state_words

NODE_BYTES = 100  # Besides its state: its place in the table, and the way back.


class Layer(NamedTuple):
    """The states that lie equally many moves from the start."""

    rows: np.ndarray  # From `state_words`.
    keys: np.ndarray
    gains: np.ndarray  # The rewards on the way there.
    parents: np.ndarray  # Places in the layer before.
    moves: np.ndarray

    def only(self, chosen: np.ndarray) -> "Layer":
        return Layer(*(column[chosen] for column in self))


class Beam:
    """One pass. With no guide it keeps every state."""

    def __init__(
        self,
        start: Position,
        best: Best,
        expander: Expander,
        guide: Guide | None = None,
        width: int = 0,
    ) -> None:
        self._start, self._best, self._expander = start, best, expander
        self._guide, self._width = guide, width
        self._table = Transpositions()
        self._ways: list[tuple[np.ndarray, np.ndarray]] = []  # Each layer's parents and moves.
        self._dropped = False
        game, self._nodes = start.game, 0
        self._state_bytes = own_bytes(start.state, None) if game.holds_objects else 0
        self._state_bytes += game.observation_size if game.holds_objects else start.state.nbytes
        self.out_of_memory = False

    def run(self) -> Work:
        rows, nowhere = state_words(self._start.state)[None], np.zeros(1, np.int32)
        layer = Layer(rows, keys_of(rows), np.zeros(1), nowhere, nowhere)
        self._table.record(layer.keys, layer.gains)
        for _ in range(self._start.game.max_steps - self._start.steps):
            layer = yield from self._following(layer)
            if self.out_of_memory:
                return
            if len(layer.rows) == 0:
                break
            top = int(layer.gains.argmax())
            if layer.gains[top] > self._best.unfinished.gain:
                self._best.unfinished = Line(layer.gains[top], self._line_into(layer, top))
            if self._guide and len(layer.rows) > self._width:
                layer = yield from self._most_promising(layer, self._guide)
            self._ways.append((layer.parents, layer.moves))
        self._best.exhausted |= not self._dropped

    def _following(self, layer: Layer) -> Generator[None, None, Layer]:
        best, length, parts, count = self._best, len(self._ways) + 1, [], 0
        for part in self._expander.pace.slices(len(layer.rows)):
            origins = self._origins(self._line, part)
            steps, rows = self._expander.expand(layer.rows[part], origins)
            parents = steps["parent"] + part.start
            gains = layer.gains[parents] + steps["reward"]
            children = Layer(rows, keys_of(rows), gains, parents, steps["move"])
            finals = np.where(steps["ended"], gains, -np.inf)
            if finals[top := int(finals.argmax())] > best.bar(length):
                best.solution = Line(finals[top], self._line_into(children, top))
            hopeful = ~steps["ended"] & (gains + best.ceiling > best.bar(length + 1))
            hopeful[hopeful] = self._table.record(children.keys[hopeful], gains[hopeful])
            parts.append(children.only(hopeful))
            count += len(parts[-1].rows)
            states = len(layer.rows) + 2 * count  # Joining the parts copies them.
            if (self._nodes + count) * NODE_BYTES + states * self._state_bytes > limits.SOLVE_BYTES:
                self.out_of_memory = True
                return layer
            yield
        self._nodes += count
        if not parts:
            return layer
        joined = Layer(*map(np.concatenate, zip(*parts, strict=True)))
        return joined.only(self._table.still_best(joined.keys, joined.gains))

    def _most_promising(self, layer: Layer, guide: Guide) -> Generator[None, None, Layer]:
        """Those with the highest rewards so far plus value. None, if the best is out of reach."""
        self._dropped, promise = True, layer.gains.copy()
        for part in guide.pace.slices(len(layer.rows)):
            origins = self._origins(partial(self._line_into, layer), part)
            promise[part] += guide.values(layer.rows[part], origins)
            yield
        solution = self._best.solution
        if solution and len(self._ways) >= len(solution.moves) and promise.max() <= solution.gain:
            return layer.only(np.zeros(0, int))
        return layer.only(np.argpartition(-promise, self._width)[: self._width])

    def _line(self, place: int) -> list[int]:
        """The moves to a state of the last layer that was kept."""
        line = []
        for parents, moves in reversed(self._ways):
            line.append(int(moves[place]))
            place = parents[place]
        return line[::-1]

    def _line_into(self, layer: Layer, place: int) -> list[int]:
        """The moves to a state of the layer after that."""
        return [*self._line(layer.parents[place]), int(layer.moves[place])]

    def _origins(self, line_to: Callable[[int], list[int]], part: slice) -> trail.Origins:
        """The way to each row of a part, for the report of a fault in the rules."""
        origin, given = self._start.origin, [move for _, move in self._start.history]
        return lambda row: trail.Line(origin, given + line_to(part.start + row))
