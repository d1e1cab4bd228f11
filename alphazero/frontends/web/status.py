"""How the game stands, in words."""

from alphazero.frontends.go import ending
from alphazero.frontends.session import limit_reached, winning_seats
from alphazero.frontends.web.listing import Listing
from alphazero.frontends.web.menu import title
from alphazero.frontends.web.table import Table
from alphazero.records.tree import Result

MOST_TOLD = 4  # Moves in a notice.


class Status:
    def __init__(self, table: Table, listing: Listing, names: list[str]) -> None:
        self._table, self._listing, self._names = table, listing, names
        self._session = session = table.session
        self._game, self._position = session.game, session.position
        self.count = session.counts.get(session.node) if ending.is_counted(session) else None
        is_main_end = session.at_end and session.fork is None
        self._is_recorded = is_main_end and session.tree.is_record and not session.node.added
        self._stated = session.tree.result if self._is_recorded else None
        self.is_over = self._position.over or self._stated is not None

    def winners(self) -> list[int]:
        """Nobody wins alone, or in a draw."""
        winners = self._result().winners if self.is_over else None
        return winners if winners and len(winners) < self._game.seats else []

    def headline(self) -> str:
        table, session, position = self._table, self._session, self._position
        if self.is_over:
            return self._ending()
        name, is_alone = self._names[position.to_move], self._game.seats == 1
        if session.forfeit and session.forfeit[0] is session.node:
            return f"{name} forfeits"
        if table.agent_is_due:
            return "The agent is thinking" if is_alone else f"{name} is thinking"
        if table.people == [position.to_move] and session.at_end and not table.paused:
            return "Your turn goes on" if position.mid_turn else "Your move"
        return f"Move {session.place + 1}" if is_alone else f"{name} to move"

    def notice(self, legal: list[str]) -> str:
        """What the board does not show. `legal` names the moves that the page may play."""
        if self.count:
            differs = self._stated is not None and self._stated.text != self.count.result
            result = f"Counted here, it is {self.count.result}. " * differs
            return f"{result}{ending.in_words(self.count)} Click a group to mark it dead or alive."
        told = self._told()
        if legal == ["pass"]:
            told.append(f"{self._subject(self._position.to_move)} must pass")
        return " ".join(f"{text[:1].upper()}{text[1:].rstrip('.')}." for text in told)

    def _subject(self, seat: int) -> str:
        return (
            "You" if self._table.people == [seat] and not self._table.paused else self._names[seat]
        )

    def _told(self) -> list[str]:
        """Passes, and what the game announces, from the viewer's last move on."""
        session, listing, game = self._session, self._listing, self._game
        is_announced, told = game.hidden or game.has("announce"), list[str]()
        if not session.place and is_announced:
            return listing.viewpoint.opening(session.position)
        for place in listing.moves_from[: listing.page_place(session.place)][::-1][:MOST_TOLD]:
            seat, report = session.turns[place].seat, listing.report(place)
            is_news = game.has("announce") or (game.hidden and seat != self._table.viewer)
            if report.words and (is_news or report.name == "pass"):
                chance = listing.entries[listing.moves_from.index(place)].chance * is_announced
                told = [f"{self._names[seat]} {report.words}", *chance, *told]
            if seat == self._table.viewer or not is_announced:
                break
        return told

    def _result(self) -> Result:
        if self._stated:
            return self._stated
        if self.count:
            winner = self.count.winner
            return Result(self.count.result, [0, 1] if winner is None else [winner])
        return Result(
            "", None if ending.is_counted(self._session) else winning_seats(self._position)
        )

    def _ending(self) -> str:
        game, position, (score, winners) = self._game, self._position, self._result()
        if winners is None:
            return f"The result is {score}" if score else "Counting the board"
        is_own = winners == self._table.people and not self._is_recorded
        if game.seats == 1 and not score:
            who = "The score is" if not is_own else "You scored"
            end = "is over" if position.ended else f"stops at its {limit_reached(position)}"
            return f"{title(game.family)} {end}. {who} {position.rewards[0]:.6g}"
        if len(winners) == game.seats:
            text = "A draw" if position.ended or score else "Cut off with no result"
        elif len(winners) == 1 and is_own:
            text = "You win"
        else:
            names = " and ".join(self._names[seat] for seat in winners)
            text = f"{names} {'wins' if len(winners) == 1 else 'win'}"
        if score:
            return f"{text}: {score}"
        has_stakes = position.ended and game.scale != 1
        if has_stakes and len(winners) == 1 and position.rewards[winners[0]] > 0:
            text += f" {position.rewards[winners[0]]:.6g}"
        return text if position.ended else f"{text}, at the {limit_reached(position)}"
