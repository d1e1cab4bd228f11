"""One game as people play it, in the terminal or the browser: its lines, undo, and its record."""

import copy
from collections.abc import Sequence
from dataclasses import replace
from itertools import chain
from typing import NamedTuple

import numpy as np

from alphazero.errors import RuleError, UserError
from alphazero.frontends.go.counting import Count, count
from alphazero.records import sgf
from alphazero.records.book import Book
from alphazero.records.files import Start
from alphazero.records.formats import tree_leading_to
from alphazero.records.record import Record
from alphazero.records.tree import GameTree, Node, Step, retrace
from alphazero.rules.contract import CHANCE
from alphazero.rules.position import Position


class Turn(NamedTuple):
    """A move, which may be one part of a longer turn."""

    seat: int
    move: int | None  # None where a record only sets up stones, or has a note.
    node: Node
    resumed: Position | None  # What it was played from, if a record breaks the rules' order.


class _Place(NamedTuple):
    """Whole histories would make a long game hold the square of its moves."""

    position: Position  # With only the steps since the place before.
    is_start: bool  # Whether those steps are the whole history.


class GameSession:
    """A tree of moves, one line through it to an end, and a place on that line.

    Place `n` is the position after `n` turns.
    """

    def __init__(
        self, tree: GameTree, chance: np.random.Generator, book: Book | None = None
    ) -> None:
        """It stands at the end of the main line. `book` is the file that the tree came from."""
        self.game, self.tree, self.book, self._chance = tree.game, tree, book, chance
        self.turns: list[Turn] = []
        self.place = 0
        self.position = self.last = tree.start  # At `place`, and at the end of the line.
        self.counts: dict[Node, Count] = {}  # Of the finished games of Go in the tree.
        self.forfeit: tuple[Node, int] | None = None  # Where a seat gave up, and which.
        self.edition = 0  # Counts the changes of line.
        self._places = [_Place(tree.start, True)]
        self._follow(0, list(tree.root.line()))
        self.go_to(len(self.turns))

    @classmethod
    def at_position(cls, end: Position, chance: np.random.Generator) -> "GameSession":
        """With a place for each move that led to `end`."""
        return cls(tree_leading_to(end), chance)

    @classmethod
    def from_start(cls, start: Start, chance: np.random.Generator) -> "GameSession":
        if not start.tree.is_record:
            return cls.at_position(start.position, chance)
        session = cls(start.tree, chance, start.book)
        for position in retrace(start.position, session.game, start.recorded):
            if not position.awaits_chance and position.history != session.position.history:
                session._grow(position, by_person=False)
        return session

    def copy(self) -> "GameSession":
        twin = copy.copy(self)
        twin.tree, nodes = self.tree.copy()
        twin.turns = [turn._replace(node=nodes[turn.node]) for turn in self.turns]
        twin.counts = {nodes[node]: each for node, each in self.counts.items() if node in nodes}
        twin._places, twin.forfeit = self._places.copy(), None
        return twin

    @property
    def at_end(self) -> bool:
        return self.place == len(self.turns)

    @property
    def node(self) -> Node:
        return self.node_at(self.place)

    @property
    def fork(self) -> int | None:
        """The place at which this line leaves the main one, if it does."""
        places = range(len(self.turns))
        return next(
            (n for n in places if self.node_at(n).children[0] is not self.turns[n].node), None
        )

    @property
    def is_finished(self) -> bool:
        """Whether the main line is over."""
        return self._on_main_line().last.over

    def node_at(self, place: int) -> Node:
        return self.turns[place - 1].node if place else self.tree.root

    def at(self, place: int) -> Position:
        """As the line's next move finds it."""
        resumed = self.turns[place].resumed if place < len(self.turns) else None
        return resumed or self.reached(place)

    def reached(self, place: int) -> Position:
        """As the move before left it."""
        first = next(n for n in range(place, -1, -1) if self._places[n].is_start)
        steps = chain.from_iterable(
            each.position.history for each in self._places[first : place + 1]
        )
        return replace(self._places[place].position, history=tuple(steps))

    def go_to(self, place: int) -> None:
        self.place = min(max(place, 0), len(self.turns))
        self.position = self.last if self.at_end else self.at(self.place)

    def branch(self, place: int, node: Node) -> None:
        """Take the line that goes on from `place` with `node`, and stand after that move."""
        self._follow(place, [node, *node.line()])
        self.go_to(place + 1)

    def return_to_main_line(self) -> None:
        """Stand where the side line left it."""
        if (fork := self.fork) is not None:
            self._follow(fork, list(self.node_at(fork).line()))
            self.go_to(fork)

    def play(self, move: int, by_person: bool = False) -> None:
        """Play a legal move and let chance act. If the tree has that move already, follow it."""
        if not self.at_end and self.turns[self.place].move == move:
            return self.go_to(self.place + 1)
        for child in self.tree.growing_point(self.node).children:
            before, step = self.step(self.place, child)
            if (before.to_move, step.move) == (self.position.to_move, move):
                self._enter_growing_point()
                return self.branch(self.place, child)
        self._grow(self.position.play(move).settle_chance(self._chance), by_person)

    def step(self, place: int, node: Node) -> tuple[Position, Step]:
        """The position that a node after `place` finds, and what it does, if it is legal."""
        position = self.reached(place)
        try:
            return self.tree.ready(position, node), self.tree.follow(position, node)
        except RuleError:
            raise
        except UserError:
            return position, Step(None, position)

    @property
    def can_undo(self) -> bool:
        return any(turn.node.by_person for turn in self.turns)

    def undo(self) -> None:
        """Take back a person's last turn, with all its parts, and the replies to it.

        A finished game is only stepped back through, so that it can still be saved.
        """
        own = [place for place, turn in enumerate(self.turns) if turn.node.by_person]
        if not own:
            raise UserError("There is no move of yours to take back.")
        is_kept = self.last.over and self.fork is None
        place = max((each for each in own if each < self.place or not is_kept), default=own[0])
        while place - 1 in own and self.at(place).mid_turn:
            place -= 1
        if is_kept:
            self.go_to(place)
        else:
            self.take_back(place)

    def take_back(self, place: int) -> None:
        """Drop the line from `place` on, unless it belongs to the record that was loaded."""
        node, first = self.turns[place].node, place
        if node.added or not self.tree.is_record:
            self.node_at(place).children.remove(node)
            first -= self.tree.drop_if_idle(self.node_at(place))
            self._follow(first, list(self.node_at(first).line()))
        self.go_to(place)

    def count(self) -> Count:
        """Of a game of Go that is over at the end of this line. The first takes a moment."""
        node = self.node_at(len(self.turns))
        if node not in self.counts:
            self.counts[node] = count(self.last, self.stated_dead())
        return self.counts[node]

    def stated_dead(self) -> list[int] | None:
        assert isinstance(self.tree, sgf.Tree)
        return self.tree.stated_dead(self.node_at(len(self.turns)), self.last)

    def text(self, players: Sequence[str]) -> str:
        """The whole tree, in the game's format. A loaded record keeps its own players."""
        main = self._on_main_line()
        tree, node, score = self.tree, main.node_at(len(main.turns)), ""
        if isinstance(tree, sgf.Tree) and main.last.over and tree.takes_result():
            score = main.count().result
            tree.mark_territory(node, main.last, main.count().owners)
        forfeited_by = self.forfeit[1] if self.forfeit and self.forfeit[0] is node else None
        return tree.text(Record(main.last, players, forfeited_by, score=score))

    def saved(self, players: Sequence[str]) -> bytes:
        """With any other games of the file that it came from."""
        text = self.text(players)
        return self.book.saved_with(text) if self.book else text.encode(errors="replace")

    def _on_main_line(self) -> "GameSession":
        main = copy.copy(self)
        main.return_to_main_line()
        return main

    def _grow(self, after: Position, by_person: bool) -> None:
        data = self.tree.data_for(self.position, after)
        self.tree.follow(self.reached(self.place), Node(data))  # A fault leaves the tree as it was.
        self._enter_growing_point()
        self.branch(self.place, self.node.add(data, added=True, by_person=by_person))

    def _enter_growing_point(self) -> None:
        if (twin := self.tree.growing_point(self.node, make=True)) is not self.node:
            self.turns[-1] = self.turns[-1]._replace(node=twin)

    def _follow(self, place: int, nodes: Sequence[Node]) -> None:
        """Replace the line from `place` on. If a move is illegal, nothing changes."""
        turns, places, position = self.turns[:place], self._places[: place + 1], self.reached(place)
        for node in nodes:
            before = self.tree.ready(position, node)
            move, after = self.tree.follow(position, node)
            turns.append(Turn(before.to_move, move, node, None if before is position else before))
            known = len(position.history)
            goes_on = after.origin == position.origin and after.history[:known] == position.history
            places.append(
                _Place(replace(after, history=after.history[known * goes_on :]), not goes_on)
            )
            position = after
        self.turns, self._places, self.last = turns, places, position
        self.edition += 1


def winning_seats(position: Position) -> list[int]:
    """The seats with the highest return. All of them, in a draw."""
    return np.flatnonzero(np.isclose(position.returns, position.returns.max())).tolist()


def limit_reached(position: Position) -> str:
    """What cut a game off, as in `limit of 200 moves`. Turns count, and may have several parts."""
    if position.mid_turn:
        return f"limit of {position.parts} moves in one turn"
    moves = sum(seat != CHANCE for seat, _ in position.history)
    return f"limit of {position.steps} {'moves' if moves == position.steps else 'turns'}"
