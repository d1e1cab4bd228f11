"""A game with its variations. Each format keeps its own text in the nodes, so that none is lost."""

import copy
from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, Self

from alphazero.records.record import Record
from alphazero.rules.contract import CHANCE
from alphazero.rules.game import Game
from alphazero.rules.position import Position


@dataclass(eq=False, repr=False)
class Node:
    data: Any  # The format's own: a move, and what is said of it.
    parent: "Node | None" = None
    children: list["Node"] = field(default_factory=list)  # The main line goes on with the first.
    added: bool = False  # Since the record was read.
    by_person: bool = False

    def add(self, data: Any, added: bool = False, by_person: bool = False) -> "Node":
        self.children.append(Node(data, self, [], added, by_person))
        return self.children[-1]

    def line(self) -> Iterator["Node"]:
        """The main line that follows."""
        node = self
        while node.children:
            node = node.children[0]
            yield node

    def end(self) -> "Node":
        return [self, *self.line()][-1]

    def path(self) -> list["Node"]:
        """From the root to here."""
        nodes = [self]
        while parent := nodes[-1].parent:
            nodes.append(parent)
        return nodes[::-1]

    def walk(self) -> Iterator["Node"]:
        """This and all that follows, each line before its variations."""
        pending = [self]
        while pending:
            yield (node := pending.pop())
            pending += reversed(node.children)


class Step(NamedTuple):
    move: int | None  # None where a node plays no move of the game, as when it sets up stones.
    position: Position  # Once chance has acted.


class Result(NamedTuple):
    text: str  # As the record has it.
    winners: list[int] | None  # Every seat in a draw. None if the text does not say.


class GameTree(ABC):
    """Positions are not kept in it, and a variation is checked only when it is followed."""

    def __init__(self, start: Position, root: Node, is_record: bool) -> None:
        self.game, self.start, self.root = start.game, start, root
        self.is_record = is_record  # Whether it was read, so that its players are not ours to name.
        self.players = [""] * self.game.seats
        self.result: Result | None = None
        self.facts: dict[str, str] = {}  # The event, the date and the like.

    @classmethod
    @abstractmethod
    def new(cls, start: Position) -> Self: ...

    @abstractmethod
    def follow(self, position: Position, node: Node) -> Step:
        """From the position of the node's parent. A move that is illegal raises UserError."""

    @abstractmethod
    def data_for(self, before: Position, after: Position) -> Any:
        """For a node that holds the one move between them."""

    @abstractmethod
    def text(self, record: Record) -> str:
        """`record` is the end of the main line. What the tree was read with goes before it."""

    def ready(self, position: Position, node: Node) -> Position:
        """As the node's move finds it. A record may go on where our rules end the game."""
        return position

    def bare(self, node: Node) -> Any:
        """The node's data, without what is said of it."""
        return node.data

    def comment(self, node: Node) -> str:
        return ""

    def mark(self, node: Node) -> str:
        """The annotator's verdict on the move, such as `!?`."""
        return ""

    def label(self, node: Node) -> str:
        """For a node that has no move to name."""
        return "?"

    @classmethod
    def leading_to(cls, end: Position) -> Self:
        positions = (each for each in retrace(end, end.game) if not each.awaits_chance)
        tree = cls.new(before := next(positions))
        node = tree.root
        for after in positions:
            node, before = node.add(tree.data_for(before, after)), after
        return tree

    def end(self) -> Position:
        position = self.start
        for node in self.root.line():
            position = self.follow(position, node).position
        return position

    def growing_point(self, node: Node, make: bool = False) -> Node:
        """Where a move after `node` belongs.

        A game that has a result must not grow longer, so a variation repeats its last move.
        Without `make`, the node itself stands in for a repeat that is not there yet.
        """
        if not (self.result and node.parent and not node.children and node is self.root.end()):
            return node
        data = self.bare(node)
        twin = next((each for each in node.parent.children[1:] if self.bare(each) == data), None)
        return twin or (node.parent.add(data, added=True) if make else node)

    def drop_if_idle(self, node: Node) -> bool:
        """Remove such a repeat, once no move follows it."""
        first = node.parent.children[0] if node.parent else node
        is_repeat = node.added and node is not first and self.bare(node) == self.bare(first)
        if not (node.parent and is_repeat) or node.children:
            return False
        node.parent.children.remove(node)
        return True

    def takes_result(self) -> bool:
        """Whether the main line's ending is to be written as the game's result."""
        return not self.is_record or (self.root.end().added and not self.result)

    def copy(self) -> tuple[Self, dict[Node, Node]]:
        """With each node's twin."""
        twins = {self.root: replace(self.root, children=[])}
        for node in self.root.walk():
            for child in node.children:
                twins[child] = twins[node].add(child.data, child.added, child.by_person)
        tree = copy.copy(self)
        tree.root = twins[self.root]
        return tree, twins


def retrace(end: Position, game: Game, known: Position | None = None) -> Iterator[Position]:
    """Each position on the way to `end` under `game`'s rules, from `known` if that is on it."""
    position = known
    if not (position and _leads_to(position, end)):
        position = (end.origin and Position.set_up(game, end.origin)) or Position.start(game)
    for seat, move in end.history[len(position.history) :]:
        if seat != CHANCE and position.over:  # A record may go on where our rules call a draw.
            position = replace(position, ended=False, steps=0)
        yield position
        position = position.play(move)
    yield replace(position, ended=end.ended, steps=end.steps)


def _leads_to(earlier: Position, later: Position) -> bool:
    return earlier.origin == later.origin and (
        later.history[: len(earlier.history)] == earlier.history
    )
