"""One game as people play it, in the terminal or the browser: its moves, undo, and its result."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from alphazero.errors import UserError
from alphazero.rules.contract import CHANCE
from alphazero.rules.game import Game
from alphazero.rules.position import Position


class Turn(NamedTuple):
    seat: int
    move: int
    outcomes: tuple[int, ...]  # What chance did after it.
    by_person: bool


class GameSession:
    """A line of play, and a place on it. Place `n` is the position after `n` turns."""

    def __init__(self, position: Position, chance: np.random.Generator) -> None:
        self.game, self._chance = position.game, chance
        self.turns: list[Turn] = []
        self.place = 0
        self.position = self.last = position  # At `place`, and at the end of the line.
        # Each history is kept as a length, or a long game would hold the square of its moves.
        self._places = [_without_history(position)]

    @classmethod
    def retraced(cls, end: Position, chance: np.random.Generator) -> "GameSession":
        """With a place for each move that led to `end`."""
        steps = retrace(end, end.game)
        session = cls(next(each for each in steps if not each.awaits_chance), chance)
        for position in steps:
            if not position.awaits_chance:
                session._append(position, by_person=False)
        return session

    def copy(self) -> "GameSession":
        twin = GameSession(self.position, self._chance)
        twin.turns, twin._places = self.turns.copy(), self._places.copy()
        twin.place, twin.last = self.place, self.last
        return twin

    @property
    def at_end(self) -> bool:
        return self.place == len(self.turns)

    def at(self, place: int) -> Position:
        position, length = self._places[place]
        return replace(position, history=self.last.history[:length])

    def go_to(self, place: int) -> None:
        self.place = min(max(place, 0), len(self.turns))
        self.position = self.last if self.at_end else self.at(self.place)

    def cut(self) -> None:
        """Make the present place the end of the line."""
        del self.turns[self.place :], self._places[self.place + 1 :]
        self.last = self.position

    def play(self, move: int, by_person: bool = False) -> None:
        """Play a legal move, in place of all that followed, and let chance act."""
        after = self.position.play(move).settle_chance(self._chance)
        self.cut()
        self._append(after, by_person)

    @property
    def can_undo(self) -> bool:
        return any(turn.by_person for turn in self.turns)

    def undo(self) -> None:
        """Take back a person's last turn, with all its parts, and the replies to it."""
        if not self.can_undo:
            raise UserError("There is no move of yours to take back.")
        place = max(place for place, turn in enumerate(self.turns) if turn.by_person)
        while place and self.turns[place - 1].by_person and self.at(place).mid_turn:
            place -= 1
        self.go_to(place)
        self.cut()

    def _append(self, position: Position, by_person: bool) -> None:
        (seat, move), *chance = position.history[len(self.last.history) :]
        self.turns.append(Turn(seat, move, tuple(outcome for _, outcome in chance), by_person))
        self._places.append(_without_history(position))
        self.position = self.last = position
        self.place = len(self.turns)


def winning_seats(position: Position) -> list[int]:
    """The seats with the highest return. All of them, in a draw."""
    return np.flatnonzero(np.isclose(position.returns, position.returns.max())).tolist()


def limit_reached(position: Position) -> str:
    """What cut a game off, as in `limit of 200 moves`. Turns count, and may have several parts."""
    if position.mid_turn:
        return f"limit of {position.parts} moves in one turn"
    moves = sum(seat != CHANCE for seat, _ in position.history)
    return f"limit of {position.steps} {'moves' if moves == position.steps else 'turns'}"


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


def _without_history(position: Position) -> tuple[Position, int]:
    return replace(position, history=()), len(position.history)
