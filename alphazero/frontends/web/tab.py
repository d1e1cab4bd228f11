"""One tab of the browser: the game that is open in it, and its page's requests."""

import asyncio
from collections.abc import Sequence

import numpy as np

from alphazero import limits
from alphazero.errors import RuleError, UserError
from alphazero.frontends.session import GameSession
from alphazero.frontends.web import messages
from alphazero.frontends.web.appearance import picture_of
from alphazero.frontends.web.host import Host
from alphazero.frontends.web.menu import PERSON, PLAIN_SEARCH, Choice, Menu, title
from alphazero.frontends.web.notes import collected_notes
from alphazero.frontends.web.table import Table
from alphazero.frontends.web.thinker import Seat, Thinker
from alphazero.frontends.web.view import Json, View
from alphazero.records.formats import game_named_in, read_record, suffix_for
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
        if like:
            self._open(like.table.session.copy(), like.table.seats)
            self.table.paused = like.table.paused
        else:
            session = self._first_session(menu.first)
            self._open(session, self._usual_seats(session))

    @property
    def table(self) -> Table:
        return self.host.table

    def attend(self, attended: bool) -> None:
        self.host.attended = attended
        self.host.update()

    def obey(self, request: messages.Request) -> Json:
        """Returns the answer, if there is one besides the change to the view."""
        table, answer = self.table, {}
        match request:
            case messages.Offer(game):
                return {"offer": self._offer(game)}
            case messages.New():
                self._new_game(request)
            case messages.Move(name):
                table.move(name)
            case messages.Go(place):
                table.session.go_to(len(table.session.turns) if place is None else place)
            case messages.Step(by):
                table.session.go_to(table.session.place + by)
            case messages.Review(on):
                table.reviewing, table.trouble = on, ""
            case messages.Pace(seconds):
                self.host.pace = seconds
            case messages.Act("undo"):
                table.undo()
            case messages.Act("hint"):
                table.hint()
                table.trouble = ""
            case messages.Act("pause"):
                table.paused = True
            case messages.Act("resume"):
                table.resume()
            case messages.Act("return"):
                table.return_to_game()
            case messages.Act("again"):
                self._open(self._first_session(table.game), table.seats)
            case messages.Act("save"):
                file = table.game.slug + suffix_for(table.game)
                answer = {"file": {"name": file, "text": table.record()}}
        self.host.update()
        return answer

    def load(self, data: bytes) -> Json:
        """Open a record, whose format may name another game than the present one."""
        if len(data) > limits.WEB_RECORD_BYTES:
            raise UserError(TOO_LARGE)
        old = self.table
        try:
            named = game_named_in(data)
            with collected_notes() as notes:  # With no game, a record sets its own options.
                position = read_record(data, None if named else old.game, self._rng)
        except RuleError:
            raise
        except UserError as error:
            raise UserError(f"That record cannot be loaded. {error}") from None
        session = GameSession.retraced(position, self._rng)
        same = session.game.name == old.game.name
        self._open(session, old.seats if same else self._usual_seats(session))
        self._from_given = False
        self.table.paused = position.over or position.to_move not in self.table.people
        self.host.update()
        return {"note": " ".join([f"Loaded {len(session.turns)} moves.", *notes])}

    def _game(self, name: str) -> Game:
        """A record may have given the present game options that the menu lacks."""
        return self.table.game if name == self.table.game.name else self._menu.game(name)

    def _offer(self, name: str) -> Json:
        game, menu = self._game(name), self._menu
        position = Position.start(game).settle_chance(self._rng)
        picture = picture_of(position, 0)
        names = dict.fromkeys([*menu.games, self.table.game.name])
        return {
            "games": [{"name": each, "title": title(each)} for each in names],
            "game": name,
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
            session = self.table.session.copy()
            session.cut()
        else:
            self._from_given = request.start == "given"
            session = self._first_session(game)
        self._open(session, seats)

    def _first_session(self, game: Game) -> GameSession:
        if self._from_given and self._menu.opening:
            return GameSession.retraced(self._menu.opening(self._rng), self._rng)
        return GameSession(Position.start(game).settle_chance(self._rng), self._rng)

    def _usual_seats(self, session: GameSession) -> list[Seat]:
        """The person moves first, and the first on the menu takes the other seats."""
        rival, last = self._menu.choices(session.game)[0], session.last
        agent = Seat(rival, USUAL_LEVEL if rival.has_levels else None)
        own = 0 if last.over else last.to_move
        return [Seat(PERSON) if seat == own else agent for seat in range(session.game.seats)]

    def _adviser(self, game: Game, seats: Sequence[Seat]) -> Choice:
        """As in the terminal: the opponent at full strength, if it has opinions."""
        candidates = [*(seat.choice for seat in seats), *self._menu.choices(game)]
        return next((each for each in candidates if each.spec.has_opinion), PLAIN_SEARCH)

    def _open(self, session: GameSession, seats: Sequence[Seat]) -> None:
        game, menu = session.game, self._menu
        table = Table(session, seats, self._adviser(game, seats))
        picture_of(session.position, table.viewer)  # If it cannot be drawn, the old game stays.
        thinker = Thinker(menu.borrow(game), self._rng.spawn(1)[0])
        host = Host(table, thinker, self.changed.set)
        host.task.add_done_callback(lambda _: menu.give_back(game, thinker.game))
        if old := getattr(self, "host", None):
            host.pace, host.attended = old.pace, old.attended
            old.close()
        self.host, self.view = host, View(host)
