"""One open game: who sits where, what the page has asked for, and what is known so far."""

from collections.abc import Sequence

from alphazero.errors import UserError
from alphazero.frontends.session import GameSession
from alphazero.frontends.web.menu import ONE_PERSON, Choice
from alphazero.frontends.web.review import Opinion
from alphazero.frontends.web.thinker import Seat
from alphazero.records.formats import write_records
from alphazero.records.record import Record
from alphazero.rules.notation import parse_move


class Table:
    def __init__(self, session: GameSession, seats: Sequence[Seat], adviser: Choice) -> None:
        self.session, self.game, self.seats, self.adviser = session, session.game, seats, adviser
        self.people = [number for number, seat in enumerate(seats) if seat.is_person]
        if self.game.hidden and len(self.people) > 1:
            raise UserError(ONE_PERSON)
        self.viewer = self.people[0] if self.people else 0
        self.opinions: dict[int, Opinion] = {}  # By place.
        self.left: tuple[GameSession, dict[int, Opinion]] | None = None  # For another line.
        self.paused = self.reviewing = False
        self.hinted: int | None = None  # The place of the last hint.
        self.trouble = ""  # Why the agents have stopped, if by no wish of the person's.
        self.forfeited_by: int | None = None
        self.edition = 0  # Counts the changes to the line.

    def may_see(self, seat: int) -> bool:
        """Whether the page may know what `seat` could play, and what a search makes of it."""
        return not self.game.hidden or seat == self.viewer

    @property
    def agent_is_due(self) -> bool:
        session = self.session
        is_open = session.at_end and not (session.position.over or self.paused)
        return is_open and session.position.to_move not in self.people

    @property
    def person_may_move(self) -> bool:
        """For any seat, while the agents wait."""
        position = self.session.position
        return not (position.over or self.agent_is_due) and self.may_see(position.to_move)

    def awaiting_review(self) -> list[int]:
        """The places that the adviser has yet to see, the present one first."""
        session = self.session
        movers = [turn.seat for turn in session.turns]
        if not session.last.over:
            movers.append(session.last.to_move)
        places = [
            place
            for place, seat in enumerate(movers)
            if self.may_see(seat) and not self.has_advice(place)
        ]
        return sorted(places, key=lambda place: place != session.place)

    def has_advice(self, place: int) -> bool:
        return place in self.opinions and self.opinions[place].advice

    def move(self, name: str) -> None:
        session = self.session
        if not (self.person_may_move or session.position.over):
            raise UserError("It is not your turn.")
        move = parse_move(session.position, name)
        if not session.at_end:
            if session.turns[session.place].move == move:
                session.go_to(session.place + 1)
                return
            self._branch()
        self.play(move, by_person=True)
        self.paused = self.paused and not self.people

    def play(self, move: int, by_person: bool = False) -> None:
        self.session.play(move, by_person)
        self._forget_after(self.session.place - 1)

    def undo(self) -> None:
        self.session.undo()
        self._forget_after(self.session.place)
        self.paused = self.session.position.to_move not in self.people

    def hint(self) -> None:
        self.require_open_view()
        self.hinted = self.session.place

    def require_open_view(self) -> None:
        position = self.session.position
        if position.over:
            raise UserError("The game is over, so there is no move to find. Step back first.")
        if not self.may_see(position.to_move):
            raise UserError("A search for another seat would show its cards.")

    def resume(self) -> None:
        """Let the agents play on from the present place."""
        if not self.session.at_end:
            self._branch()
            self.session.cut()
        self._forget_after(self.session.place)
        self.paused = False

    def return_to_game(self) -> None:
        if self.left:
            (self.session, self.opinions), self.left = self.left, None
            self._forget_after(len(self.session.turns))

    def record(self) -> str:
        if self.game.hidden:
            raise UserError("A record of this game would show its hidden cards.")
        names = ["human" if seat.is_person else seat.label for seat in self.seats]
        return write_records([Record(self.session.last, names, self.forfeited_by)])

    def _branch(self) -> None:
        self.left = self.left or (self.session.copy(), self.opinions.copy())

    def _forget_after(self, place: int) -> None:
        self.opinions = {each: known for each, known in self.opinions.items() if each <= place}
        self.hinted, self.trouble, self.forfeited_by = None, "", None
        self.edition += 1
