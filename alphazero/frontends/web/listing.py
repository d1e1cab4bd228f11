"""The moves of the open line, as one seat may know them."""

from bisect import bisect_left
from typing import Any
from weakref import WeakKeyDictionary

import msgspec

from alphazero.frontends.session import GameSession
from alphazero.frontends.viewpoint import Report, Viewpoint
from alphazero.records.tree import Node
from alphazero.rules.notation.spelling import move_number

Json = dict[str, Any]


class Entry(msgspec.Struct):
    seat: int
    text: str  # The move, or what the seat was told of it.
    chance: list[str]
    number: int  # As the game counts its moves. By default, each whole turn counts.
    goes_on: bool  # Whether it is a further part of the turn before.
    mark: str  # The record's own verdict, such as `!?`.
    has_comment: bool
    others: list[str]  # The tree's other moves from the same position.


class Listing:
    """The page counts places by these entries. A move of which the seat is told nothing has no
    entry, since even the number of a turn's parts may be secret.
    """

    def __init__(self, session: GameSession, viewpoint: Viewpoint) -> None:
        self._session, self.viewpoint = session, viewpoint
        self._told = WeakKeyDictionary[Node, tuple[Report, int | None, bool]]()
        self._edition = -1
        self.entries: list[Entry] = []
        self.places = [0]  # The session's place after each entry, and before the first.
        self.moves_from: list[int] = []  # The session's place before each entry.

    def refresh(self) -> None:
        session, tree = self._session, self._session.tree
        if self._edition == session.edition:
            return
        self.entries, self.places, self.moves_from = [], [0], []
        count, goes_on = 0, False
        for place, turn in enumerate(session.turns):
            report, number, is_mid_turn = self._facts(place, turn.node)
            goes_on &= is_mid_turn
            if not (text := self._text(report)):
                self.places[-1] = place + 1
                if self.entries:
                    self.entries[-1].chance = self.entries[-1].chance + report.chance
                continue
            count += turn.move is not None and not goes_on
            others = [self._text(self._facts(place, each)[0]) for each in self.others(place)]
            notes = tree.mark(turn.node), bool(tree.comment(turn.node))
            entry = Entry(turn.seat, text, report.chance, number or count, goes_on, *notes, others)
            self.entries.append(entry)
            self.places.append(place + 1)
            self.moves_from.append(place)
            goes_on = True
        self._edition = session.edition

    def page_place(self, place: int) -> int:
        return bisect_left(self.places, place)

    def others(self, place: int) -> list[Node]:
        own = self._session.turns[place].node
        return [each for each in self._session.node_at(place).children if each is not own]

    def report(self, place: int) -> Report:
        """Of the move from `place`."""
        return self._facts(place, self._session.turns[place].node)[0]

    def _text(self, report: Report) -> str:
        has_own_words = self.viewpoint.game.has("announce") and not self.viewpoint.sees_all
        return (report.words or report.name) if has_own_words else (report.name or report.words)

    def _facts(self, place: int, node: Node) -> tuple[Report, int | None, bool]:
        if node not in self._told:
            before, (move, after) = self._session.step(place, node)
            report = Report(self._session.tree.label(node), "", [])
            if move is not None:
                report = self.viewpoint.report(before, move, after)
            self._told[node] = report, move_number(before), before.mid_turn
        return self._told[node]
