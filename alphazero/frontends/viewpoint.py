"""What one seat may be shown. The page and the terminal learn of other seats only through this."""

from typing import NamedTuple

from alphazero.errors import UserError
from alphazero.frontends.session import GameSession
from alphazero.rules.contract import CHANCE
from alphazero.rules.game import Game
from alphazero.rules.notation.spelling import spelled
from alphazero.rules.position import Position


class Report(NamedTuple):
    """A move as a seat learns of it."""

    name: str  # As the game spells it. Empty if the seat may not know it.
    words: str  # What follows the mover's name, as in "bids a card". Empty if it is told nothing.
    chance: list[str]  # What chance did next.


class Viewpoint(NamedTuple):
    game: Game
    seat: int
    in_full: bool = False  # For a hand that is over, at the wish of the person.

    @property
    def sees_all(self) -> bool:
        return self.in_full or not self.game.hidden

    def may_see(self, seat: int) -> bool:
        """Whether it may know what `seat` could play, and what a search makes of that."""
        return self.sees_all or seat == self.seat

    def require_sight_of(self, seat: int) -> None:
        if not self.may_see(seat):
            raise UserError("A search for another seat would show its cards.")

    def require_no_secrets(self) -> None:
        if not self.sees_all:
            raise UserError("A record would show the hidden cards. Save it once the game is over.")

    def shown(self, session: GameSession) -> Position:
        """A library's drawing of a finished game shows every hand, even one that was folded."""
        tells_all = self.game.adapted and session.position.over and not self.sees_all
        return session.at(session.place - 1) if tells_all and session.place else session.position

    def opening(self, first: Position) -> list[str]:
        """Of the chance that comes before the first move."""
        start = (first.origin and Position.set_up(self.game, first.origin)) or Position.start(
            self.game
        )
        return self.chance(start, first)

    def report(self, before: Position, move: int, after: Position) -> Report:
        """Of a move, and of the chance between it and `after`."""
        plain = f"plays {self.game.move_names[move]}"
        words = before.announce(move, self.seat)
        name = spelled(before, move) if words == plain or self.may_see(before.to_move) else ""
        if words == plain or (name and self.game.hidden and before.to_move != self.seat):
            words = "passes" if name == "pass" else f"plays {name}"
        has_chance = after.history and after.history[-1][0] == CHANCE
        return Report(name, words, self.chance(before.play(move), after) if has_chance else [])

    def chance(self, before: Position, after: Position) -> list[str]:
        """Of the outcomes that lead from one position to the other."""
        game, told = self.game, []
        for _, outcome in after.history[len(before.history) :]:
            is_revealed = game.hidden and self.in_full and game.outcome_names
            told += [
                game.outcome_names[outcome] if is_revealed else before.announce(outcome, self.seat)
            ]
            before = before.play(outcome)
        return list(filter(None, told))


def drawn_in_full(position: Position, viewer: int) -> str:
    """The viewer's drawing, and then each other seat's that shows something else."""
    drawings = {position.draw(viewer): ""}
    for seat in range(position.game.seats):
        drawings.setdefault(position.draw(seat), f"As seat {seat} saw it:\n")
    return "\n\n".join(heading + drawing for drawing, heading in drawings.items())
