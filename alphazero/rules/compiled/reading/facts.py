"""All that reading one rule and its helpers has found."""

import ast
from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any

from alphazero.rules.compiled.everyday.obstacles import IN_STATE
from alphazero.rules.compiled.everyday.source import Source
from alphazero.rules.compiled.reading.values import (
    Array,
    Collection,
    Heap,
    ObstacleError,
    Place,
    Value,
    those,
)


class Facts:
    """The facts about a node hold for all the calls of its function."""

    def __init__(self) -> None:
        self.heap = Heap()
        self.sources: dict[Any, Source] = {}  # By function.
        self.values: dict[ast.AST, Value] = defaultdict(frozenset)
        self.given: dict[ast.AST, Value] = defaultdict(frozenset)  # To an assignment's target.
        self.writes: dict[ast.AST, set[Place]] = defaultdict(set)  # What running it may change.
        self.recursive_calls: set[ast.AST] = set()
        self.obstacles: dict[tuple[str, int], str] = {}  # By file and line.
        self.suspects: dict[tuple[str, int], str] = {}  # The causes, should Numba refuse there.
        self._running: list[ast.AST] = []

    @contextmanager
    def at(self, node: Any, source: Source) -> Iterator[None]:
        """An obstacle in the block is noted at this node, and the work goes on after the block."""
        self._running.append(node)
        try:
            yield
        except ObstacleError as error:
            self.obstacles.setdefault((source.file, node.lineno), str(error))
        finally:
            self._running.pop()

    def note_writes(self, places: Iterable[Place]) -> None:
        for node in self._running:
            self.writes[node].update(places)

    def changes(self, place: Place) -> bool:
        return any(place in each for each in self.writes.values())

    def change(self, value: Value, node: ast.AST) -> None:
        """`node` is the expression for what is changed."""
        changed = [*those(value, Array), *those(value, Collection)]
        if any(each.place in self.heap.fixed for each in changed):
            raise ObstacleError(f"{ast.unparse(node)} is changed, and is not local. {IN_STATE}")
        self.note_writes([each.place for each in changed])
