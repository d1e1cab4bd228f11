"""All that a page is told of its table. The page knows no rules, so this says what is legal."""

from collections import Counter
from functools import lru_cache

from alphazero.frontends.go import ending
from alphazero.frontends.web import verdicts
from alphazero.frontends.web.appearance import Picture, picture_of
from alphazero.frontends.web.host import Host
from alphazero.frontends.web.layout import Spot
from alphazero.frontends.web.listing import Json, Listing
from alphazero.frontends.web.menu import can_search, has_changed, title
from alphazero.frontends.web.status import Status
from alphazero.rules.notation.spelling import spelled
from alphazero.rules.position import Position

MOST_BUTTONS = 12  # That stay in place.


class View:
    """Of one host's table. It is made of parts, so that only those that change are sent."""

    def __init__(self, host: Host, has_previous: bool) -> None:
        self._host, self._table, self._game = host, host.table, host.table.game
        self._session = session = host.table.session
        self._has_previous = has_previous
        self._listing = Listing(session, host.table.viewpoint)
        self._drawn: Position | None = None
        self._position_at = lru_cache(maxsize=8)(self._find_position)
        self._move = lru_cache(maxsize=256)(self._describe)
        self._review: tuple[object, Json] = None, {}
        book = session.book
        self._titles = book.titles() if book and book.holds_several() else []
        self._refresh()

    @property
    def listing(self) -> Listing:
        self._refresh()
        return self._listing

    def parts(self) -> Json:
        table, session, listing = self._table, self._session, self.listing
        status = Status(table, listing, self._picture.names)
        legal, count = self._legal if table.person_may_move else [], status.count
        if self._review[0] is not table.findings:
            self._review = table.findings, verdicts.review(table, listing, self._move)
        return {
            "game": self._facts(),
            "record": self._record(),
            "board": {
                "picture": self._picture,
                "place": listing.page_place(session.place),
                "last": self._last,
                "legal": legal,
                "count": count and {"dead": count.dead, "owners": count.owners},
            },
            "turns": listing.entries,
            "status": self._status(status, [each["name"] for each in legal]),
            "thought": self._thought(),
            "review": self._review[1],
        }

    def _refresh(self) -> None:
        viewpoint = self._table.viewpoint
        if self._listing.viewpoint != viewpoint:
            self._listing, self._drawn = Listing(self._session, viewpoint), None
        self._listing.refresh()
        if self._drawn is not self._session.position:
            self._draw()

    def _draw(self) -> None:
        session, viewpoint, position = self._session, self._table.viewpoint, self._session.position
        open_hands = self._game.hidden and viewpoint.sees_all
        self._picture: Picture = picture_of(viewpoint.shown(session), viewpoint.seat, open_hands)
        spots = self._picture.spots(self._game)
        if spots != getattr(self, "_spots", None):
            self._move.cache_clear()
        self._spots: list[Spot] = spots
        last = session.turns[session.place - 1].move if session.place else None
        is_known = last is not None and self._listing.report(session.place - 1).name
        self._last = self._placed(last) if last is not None and is_known else None
        is_open = not position.over and viewpoint.may_see(position.to_move)
        legal = position.legal_moves() if is_open else []
        self._legal = [self._placed(move) for move in legal]
        sharing = Counter(spots[move] for move in legal)
        for move, facts in zip(legal, self._legal, strict=True):
            target = spots[move].target
            if target is not None and sharing[spots[move]] > 1 and not self._game.hidden:
                cells = picture_of(position.play(move), viewpoint.seat).cells
                facts["becomes"] = [cell for row in cells for cell in row][target]
                facts["text"] = spelled(position, move)
        self._legal += [
            self._placed(move) | spot._asdict() | {"shortcut": True}
            for move, spot in self._picture.stated_spots(self._game).items()
            if move in legal and spot != spots[move]
        ]
        self._drawn = position

    def _placed(self, move: int) -> Json:
        return {"name": self._game.move_names[move], **self._spots[move]._asdict()}

    def _describe(self, position: Position, move: int) -> Json:
        return self._placed(move) | {"text": spelled(position, move)}

    def _find_position(self, place: int, edition: int) -> Position:
        """The same object for the same arguments, so that its moves are spelled only once."""
        return self._session.at(place)

    def _facts(self) -> Json:
        game, table, tree = self._game, self._table, self._session.tree
        pairs = zip(game.move_names, self._spots, strict=True)
        placeless = [name for name, spot in pairs if spot == Spot()]
        has_own_places = self._picture.moves or self._picture.walls or self._picture.edges
        are_fixed = len(placeless) <= MOST_BUTTONS and not has_own_places
        return {
            "name": game.name,
            "title": title(game.name) if game.builtin else game.name,
            "hidden": game.hidden,
            "numbered": game.has("move_number"),
            "range": [game.lowest, game.highest],  # JSON has null for infinity.
            "viewer": table.viewer,
            "buttons": placeless if are_fixed else None,
            "seats": [
                {
                    "player": seat.choice.id,
                    "level": seat.level,
                    "label": recorded if tree.is_record and table.paused else seat.label,
                    "person": seat.is_person,
                }
                for seat, recorded in zip(table.seats, tree.players, strict=True)
            ],
        }

    def _record(self) -> Json | None:
        session, tree = self._session, self._session.tree
        if not tree.is_record:
            return None
        return {
            "facts": tree.facts | ({"Result": tree.result.text} if tree.result else {}),
            "titles": self._titles,
            "index": session.book.index if session.book else 0,
        }

    def _status(self, status: Status, legal: list[str]) -> Json:
        host, table, session = self._host, self._table, self._session
        position, viewpoint = session.position, table.viewpoint
        searchable = not position.over and viewpoint.may_see(position.to_move)
        warnings = [note for each in host.thinker.warnings.values() for note in each]
        if has_changed(self._game):
            warnings.append("The game's file has changed. A new game will use it as it is now.")
        return {
            "text": status.headline(),
            "notice": status.notice(legal),
            "comment": session.tree.comment(session.node) if viewpoint.sees_all else "",
            "trouble": table.trouble,
            "warning": " ".join(warnings),
            "mover": None if status.is_over and not legal else position.to_move,
            "winners": status.winners(),
            "reward": round(float(position.rewards[0]), 3) if self._game.seats == 1 else None,
            "over": status.is_over,
            "thinking": table.agent_is_due or (ending.is_counted(session) and not status.count),
            "loading": not host.is_warm and bool(host.job and host.job.kind in ("move", "advise")),
            "revealed": self._game.hidden and viewpoint.sees_all,
            "can": {
                "undo": session.can_undo,
                "search": searchable,
                "replay": searchable and can_search(self._game),
                "resume": table.can_resume or bool(table.trouble),
                "pause": table.agent_is_due and not table.people,
                "return": session.fork is not None,
                "reveal": table.can_reveal,
                "previous": self._has_previous,
            },
        }

    def _thought(self) -> Json | None:
        """Of the present place. Failing that, of the move that led to it."""
        host, table, session = self._host, self._table, self._session
        live = host.live if host.job and host.job.place == session.place else None
        opinion, place = live or table.review.opinion(session.place), session.place
        is_asked = table.reviewing or table.hinted is session.node or not table.person_may_move
        if opinion is None or not (live or is_asked or not session.at_end):
            opinion, place = (table.review.opinion(place - 1) if place else None), place - 1
        if opinion is None or ending.is_counted(session):
            return None
        position = self._position_at(place, session.edition)
        if opinion.analysis.to_move != position.to_move or not table.viewpoint.may_see(
            position.to_move
        ):
            return None
        return verdicts.thought(opinion, position, self._picture.names, self._move) | {
            "here": place == session.place,
            "live": live is not None,
        }
