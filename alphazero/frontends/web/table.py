"""One open game: who sits where, what the page has asked for, and what is known so far."""

from collections.abc import Sequence
from functools import cached_property

from alphazero.errors import UserError
from alphazero.frontends.go import ending
from alphazero.frontends.review.review import Findings, Review
from alphazero.frontends.session import GameSession
from alphazero.frontends.viewpoint import Viewpoint
from alphazero.frontends.web.menu import ONE_PERSON, Choice
from alphazero.frontends.web.thinker import Seat
from alphazero.records.tree import Node
from alphazero.rules.notation import parse_turn


class Table:
    def __init__(self, session: GameSession, seats: Sequence[Seat], adviser: Choice) -> None:
        self.session, self.game, self.seats, self.adviser = session, session.game, seats, adviser
        self.people = [number for number, seat in enumerate(seats) if seat.is_person]
        if self.game.hidden and len(self.people) > 1:
            raise UserError(ONE_PERSON)
        self.viewer = self.people[0] if self.people else 0
        self.review = Review(session)
        self.paused = session.tree.is_record  # No agent moves in a record until it is asked to.
        self.reviewing = self.revealing = False
        self.hinted: Node | None = None  # Where the last hint was asked for.
        self.trouble = ""  # Why the agents have stopped, if by no wish of the person's.
        self._in_play: Node | None = None  # Where the last move led, or play was resumed.

    @property
    def can_reveal(self) -> bool:
        return self.game.hidden and self.session.is_finished and self.session.last.over

    @property
    def viewpoint(self) -> Viewpoint:
        return Viewpoint(self.game, self.viewer, self.revealing and self.can_reveal)

    @cached_property
    def findings(self) -> Findings:
        return self.review.findings(self.viewpoint.may_see)

    def note_change(self) -> None:
        vars(self).pop("findings", None)

    @property
    def agent_is_due(self) -> bool:
        session = self.session
        is_open = session.node is self._in_play or (session.at_end and not session.tree.is_record)
        is_open = is_open and not (session.position.over or self.paused)
        return is_open and session.position.to_move not in self.people

    @property
    def person_may_move(self) -> bool:
        """For any seat, while the agents wait."""
        position = self.session.position
        return not (position.over or self.agent_is_due) and self.viewpoint.may_see(position.to_move)

    @property
    def can_resume(self) -> bool:
        session = self.session
        if session.position.over:
            return ending.can_play_on(session)
        is_waiting = self.paused or session.position.to_move not in self.people
        return is_waiting and len(self.people) < self.game.seats and not self.agent_is_due

    def move(self, text: str) -> None:
        """One move, or several parts of a turn."""
        if not (self.person_may_move or self.session.position.over):
            raise UserError("It is not your turn.")
        for move in parse_turn(self.session.position, text):
            self.play(move, by_person=True)
        self.paused = self.paused and (self.session.tree.is_record or not self.people)

    def play(self, move: int, by_person: bool = False) -> None:
        self.session.play(move, by_person)
        self._go_on_from_here()

    def undo(self) -> None:
        session = self.session
        session.undo()
        self._go_on_from_here()
        is_agents = session.position.to_move not in self.people
        self.paused = is_agents or (self.paused and session.tree.is_record)

    def hint(self) -> None:
        self.require_open_view()
        self.hinted, self.trouble = self.session.node, ""

    def require_open_view(self) -> None:
        position = self.session.position
        if position.over:
            raise UserError("The game is over, so there is no move to find. Step back first.")
        self.viewpoint.require_sight_of(position.to_move)

    def resume(self) -> None:
        """Let the agents play on from the present place."""
        if ending.can_play_on(self.session):
            ending.play_on(self.session)
        self._go_on_from_here()
        self.paused = False

    def return_to_game(self) -> None:
        """A game that is still being played is taken up at its end."""
        session = self.session
        session.return_to_main_line()
        if not (session.tree.is_record or session.last.over):
            session.go_to(len(session.turns))
        self.paused = session.tree.is_record or (self.paused and not self.people)
        self._in_play, self.trouble = None, ""

    def players(self) -> list[str]:
        return ["human" if seat.is_person else seat.label for seat in self.seats]

    def saved(self) -> bytes:
        Viewpoint(self.game, self.viewer, self.session.is_finished).require_no_secrets()
        return self.session.saved(self.players())

    def _go_on_from_here(self) -> None:
        self._in_play, self.hinted, self.trouble = self.session.node, None, ""
        self.session.forfeit, self.revealing = None, False
