"""One tab of the browser: the game that is open in it, and its page's requests."""

import asyncio
from collections.abc import Sequence

import numpy as np

from alphazero import limits
from alphazero.errors import UserError
from alphazero.frontends.go import ending
from alphazero.frontends.session import GameSession
from alphazero.frontends.web import messages
from alphazero.frontends.web.appearance import picture_of
from alphazero.frontends.web.host import Host
from alphazero.frontends.web.listing import Json
from alphazero.frontends.web.menu import PERSON, PLAIN_SEARCH, Choice, Menu, has_changed, title
from alphazero.frontends.web.notes import collected_notes
from alphazero.frontends.web.table import Table
from alphazero.frontends.web.thinker import Seat, Thinker
from alphazero.frontends.web.uploads import opened_record
from alphazero.frontends.web.view import View
from alphazero.records.book import Book
from alphazero.records.formats import suffix_for
from alphazero.rules.game import Game
from alphazero.rules.position import Position

USUAL_LEVEL = 4
TOO_LARGE = f"A record may have at most {limits.WEB_RECORD_BYTES // 10**6} MB."


class Tab:
    def __init__(self, menu: Menu, like: "Tab | None" = None) -> None:
        self._menu, self._rng = menu, np.random.default_rng()
        self.changed = asyncio.Event()
        self.host: Host
        self.view: View
        self._from_given: bool = like._from_given if like else menu.opening is not None
        self._previous: Table | None = None  # The last game that another took the place of.
        if like:
            self._open(like.table.session.copy(), like.table.seats)
            self.table.paused = like.table.paused
        else:
            session = self._first_session(menu.game(menu.first.name))
            self._open(session, self._usual_seats(session))

    @property
    def table(self) -> Table:
        return self.host.table

    def attend(self, attended: bool) -> None:
        self.host.attended = attended
        self.host.update()

    def obey(self, request: messages.Request) -> Json:
        """Returns the answer, if there is one besides the change to the view."""
        table, session, answer = self.table, self.table.session, {}
        match request:
            case messages.Offer(game):
                return {"offer": self._offer(game)}
            case messages.New():
                self._new_game(request)
            case messages.Move(name=name, place=place):
                if place in (None, self.view.listing.page_place(session.place)):
                    table.move(name)
            case messages.Branch() | messages.Go() | messages.Step():
                self._navigate(request)
            case messages.Mark(cell):
                ending.correct(session, cell)
            case messages.Pick(index) if session.book:
                book = session.book.opened_at(index, session.text(table.players()))
                answer = self._open_record(book)
            case messages.Review(on):
                table.reviewing, table.trouble = on, ""
            case messages.Pace(seconds):
                self.host.pace = seconds
            case messages.Act("undo"):
                table.undo()
            case messages.Act("hint"):
                table.hint()
            case messages.Act("reveal"):
                table.revealing = not table.revealing and table.can_reveal
            case messages.Act("pause"):
                table.paused = True
            case messages.Act("resume"):
                table.resume()
            case messages.Act("return"):
                table.return_to_game()
            case messages.Act("again"):
                self._open(self._first_session(self._game(table.game.name)), table.seats)
            case messages.Act("previous") if self._previous:
                self._seat(self._previous)
            case messages.Act("save"):
                file = table.game.slug + suffix_for(table.game)
                answer = {"file": {"name": file, "data": table.saved()}}
        self.host.update()
        return answer

    def load(self, data: bytes) -> Json:
        """Open a record, whose format may name another game than the present one."""
        if len(data) > limits.WEB_RECORD_BYTES:
            raise UserError(TOO_LARGE)
        return self._open_record(data)

    def _open_record(self, source: bytes | Book) -> Json:
        old = self.table
        with collected_notes() as notes:
            session = opened_record(source, old.game, self._menu, self._rng)
        same = session.game.name == old.game.name and "human" not in session.tree.players
        self._open(session, old.seats if same else self._usual_seats(session))
        self._from_given = False
        self.table.paused |= session.last.over or session.last.to_move not in self.table.people
        self.host.update()
        numbers = [entry.number for entry in self.view.listing.entries if entry.number]
        moves = numbers[-1] - numbers[0] + 1 if numbers else 0
        loaded = f"Loaded {moves} {'move' if moves == 1 else 'moves'}."
        if isinstance(source, bytes) and session.book and session.book.holds_several():
            notes.append("This is the first of several games. Choose another from the list.")
        return {"note": " ".join([loaded, *notes])}

    def _navigate(self, request: messages.Branch | messages.Go | messages.Step) -> None:
        session, listing = self.table.session, self.view.listing
        if isinstance(request, messages.Branch):
            for place in listing.moves_from[request.place :][:1]:
                for node in listing.others(place)[request.other :][:1]:
                    session.branch(place, node)
            return
        wanted, last = listing.page_place(session.place), len(listing.entries)
        if isinstance(request, messages.Step):
            wanted += request.by
        else:
            wanted = last if request.place is None else request.place
        session.go_to(listing.places[min(max(wanted, 0), last)])

    def _game(self, name: str) -> Game:
        """A record may have given the present game options that the menu lacks."""
        is_present = name == self.table.game.name and not has_changed(self.table.game)
        return self.table.game if is_present else self._menu.game(name)

    def _offer(self, name: str) -> Json:
        game, menu = self._game(name), self._menu
        position = Position.start(game).settle_chance(self._rng)
        picture = picture_of(position, 0)
        names = dict.fromkeys([*menu.games, self.table.game.name])
        return {
            "games": [{"name": each, "title": title(each)} for each in names],
            "game": name,
            "hidden": game.hidden,
            "picture": {"names": picture.names, "colours": picture.colours, "board": picture.board},
            "players": [
                {"id": each.id, "label": each.label, "levels": each.has_levels}
                for each in menu.choices(game)
            ],
            "starts": self._starts(game),
        }

    def _starts(self, game: Game) -> list[str]:
        """A change of seats in a hidden game needs a new deal."""
        given = self._menu.opening is not None and game.name == self._menu.first.name
        present = game is self.table.game and not game.hidden
        return ["usual", *["given"] * given, *["present"] * present]

    def _new_game(self, request: messages.New) -> None:
        game = self._game(request.game)
        if len(request.seats) != game.seats:
            raise UserError(f"{game.name} needs {game.seats} players, not {len(request.seats)}.")
        if request.start not in self._starts(game):
            raise UserError(f"{game.name} cannot start from that position.")
        choices = [self._menu.choice(game, each.player) for each in request.seats]
        seats = [
            Seat(choice, each.level if choice.has_levels else None)
            for choice, each in zip(choices, request.seats, strict=True)
        ]
        if request.start == "present":
            session = GameSession.at_position(self.table.session.position, self._rng)
        else:
            self._from_given = request.start == "given"
            session = self._first_session(game)
        self._open(session, seats)
        if not session.position.over:  # To choose the players is to ask them to play.
            self.table.resume()

    def _first_session(self, game: Game) -> GameSession:
        if self._from_given and self._menu.opening:
            return GameSession.from_start(self._menu.opening(game, self._rng), self._rng)
        return GameSession.at_position(Position.start(game).settle_chance(self._rng), self._rng)

    def _usual_seats(self, session: GameSession) -> list[Seat]:
        """The person moves first, and the first on the menu takes the other seats."""
        rival, last = self._menu.choices(session.game)[0], session.last
        agent = Seat(rival, USUAL_LEVEL if rival.has_levels else None)
        own = 0 if last.over else last.to_move
        if session.tree.players.count("human") == 1:  # As our own records name a person.
            own = session.tree.players.index("human")
        return [Seat(PERSON) if seat == own else agent for seat in range(session.game.seats)]

    def _adviser(self, game: Game, seats: Sequence[Seat]) -> Choice:
        """As in the terminal: the opponent at full strength, if it has opinions."""
        candidates = [*(seat.choice for seat in seats), *self._menu.choices(game)]
        return next((each for each in candidates if each.spec.has_opinion), PLAIN_SEARCH)

    def _open(self, session: GameSession, seats: Sequence[Seat]) -> None:
        if len(seats) != session.game.seats:  # Its file has been edited.
            seats = self._usual_seats(session)
        self._seat(Table(session, seats, self._adviser(session.game, seats)))

    def _seat(self, table: Table) -> None:
        game, menu, old = table.game, self._menu, getattr(self, "host", None)
        picture_of(table.session.position, table.viewer)  # If this fails, the old game stays.
        thinker = Thinker(menu.borrow(game), self._rng.spawn(1)[0])
        host = Host(table, thinker, self.changed.set)
        host.task.add_done_callback(lambda _: menu.give_back(game, thinker.game))
        if old:
            host.pace, host.attended = old.pace, old.attended
            old.close()
            is_worth_keeping = old.table.session.turns or table is self._previous
            self._previous = old.table if is_worth_keeping else self._previous
        self.host, self.view = host, View(host, self._previous is not None)
