"""All that a page is told of its table. The page knows no rules, so this says what is legal."""

from collections import Counter
from typing import Any

import numpy as np

from alphazero.frontends.agent import CLEAR_LEAD, SLIGHT_LEAD, lead
from alphazero.frontends.session import limit_reached, winning_seats
from alphazero.frontends.web.appearance import Picture, picture_of
from alphazero.frontends.web.host import Host
from alphazero.frontends.web.menu import title
from alphazero.frontends.web.review import Opinion, curve, mistakes
from alphazero.records.go_board import is_go, score_text
from alphazero.rules.position import Position

Json = dict[str, Any]
MOST_CANDIDATES = 12


class View:
    """Of one host's table. It is made of parts, so that only those that change are sent."""

    def __init__(self, host: Host) -> None:
        self._host, self._table, self._game = host, host.table, host.table.game
        self._drawn: Position | None = None
        self._draw()

    def parts(self) -> Json:
        table, session = self._table, self._table.session
        if self._drawn is not session.position:
            self._draw()
        return {
            "game": self._facts(),
            "board": {
                "picture": self._picture,
                "place": session.place,
                "last": self._move(session.turns[session.place - 1].move)
                if session.place
                else None,
                "legal": self._legal if table.person_may_move else [],
            },
            "turns": self._turns(),
            "status": self._status(),
            "thought": self._thought(),
            "review": self._review(),
        }

    def _draw(self) -> None:
        table, position = self._table, self._table.session.position
        # A library's drawing of a finished game shows every hand, even one that was folded.
        tells_all = self._game.hidden and self._game.adapted and position.over
        shown = table.session.at(table.session.place - 1) if tells_all else position
        self._picture: Picture = picture_of(shown, table.viewer)
        self._spots = self._picture.spots(self._game)
        legal = (
            [] if position.over or not table.may_see(position.to_move) else position.legal_moves()
        )
        self._legal = [self._move(move) for move in legal]
        sharing = Counter(self._spots[move] for move in legal)
        for move, facts in zip(legal, self._legal, strict=True):
            target = self._spots[move].target
            if target is not None and sharing[self._spots[move]] > 1 and not self._game.hidden:
                cells = picture_of(position.play(move), table.viewer).cells
                facts["becomes"] = [cell for row in cells for cell in row][target]
        self._drawn = position

    def _move(self, move: int) -> Json:
        return {"name": self._game.move_names[move], **self._spots[move]._asdict()}

    def _facts(self) -> Json:
        game, table = self._game, self._table
        placeless = [
            name
            for name, spot in zip(game.move_names, self._spots, strict=True)
            if spot == (None,) * 4
        ]
        return {
            "name": game.name,
            "title": title(game.name) if game.builtin else game.name,
            "hidden": game.hidden,
            "range": [game.lowest, game.highest],  # JSON has null for infinity.
            "viewer": table.viewer,
            "buttons": placeless if len(placeless) <= MOST_CANDIDATES else None,
            "seats": [
                {
                    "player": seat.choice.id,
                    "level": seat.level,
                    "label": seat.label,
                    "person": seat.is_person,
                }
                for seat in table.seats
            ],
        }

    def _turns(self) -> list[tuple[int, str, list[str]]]:
        game = self._game
        names = [] if game.hidden else game.outcome_names
        return [
            (seat, game.move_names[move], [names[each] for each in outcomes] if names else [])
            for seat, move, outcomes, _ in self._table.session.turns
        ]

    def _status(self) -> Json:
        host, table, session = self._host, self._table, self._table.session
        position = session.position
        searchable = not position.over and table.may_see(position.to_move)
        waiting = not position.over and (position.to_move not in table.people or not table.people)
        return {
            "text": self._headline(),
            "trouble": table.trouble,
            "warning": " ".join(note for each in host.thinker.warnings.values() for note in each),
            "mover": None if position.over else position.to_move,
            "winners": winning_seats(position) if position.over else [],
            "reward": round(float(position.rewards[0]), 3) if self._game.seats == 1 else None,
            "over": position.over,
            "thinking": table.agent_is_due,
            "loading": not host.is_warm and host.job is not None and host.job.kind != "prepare",
            "can": {
                "undo": session.can_undo,
                "search": searchable,
                "resume": (waiting and not table.agent_is_due) or bool(table.trouble),
                "pause": table.agent_is_due and not table.people,
                "return": table.left is not None,
            },
        }

    def _headline(self) -> str:
        table, position = self._table, self._table.session.position
        if position.over:
            return self._result(position)
        name = self._picture.names[position.to_move]
        if table.forfeited_by is not None and table.session.at_end:
            return f"{name} forfeits"
        if table.agent_is_due:
            return "The agent is thinking" if self._game.seats == 1 else f"{name} is thinking"
        if table.people == [position.to_move] and table.session.at_end:
            return "Your move"
        return f"Move {table.session.place + 1}" if self._game.seats == 1 else f"{name} to move"

    def _result(self, position: Position) -> str:
        game, best = self._game, winning_seats(position)
        if game.seats == 1:
            end = "Game over," if position.ended else "Cut off"
            text = f"{end} with a return of {position.returns[0]:.6g}"
        elif len(best) == game.seats:
            text = "A draw" if position.ended else "Cut off with no result"
        elif len(best) == 1 and best == self._table.people:
            text = "You win"
        else:
            names = " and ".join(self._picture.names[seat] for seat in best)
            text = f"{names} {'wins' if len(best) == 1 else 'win'}"
        if is_go(game):
            return f"{text}: {score_text(position)}"
        return text if position.ended else f"{text}, at the {limit_reached(position)}"

    def _thought(self) -> Json | None:
        """Of the present place. Failing that, of the move that led to it."""
        host, table, place = self._host, self._table, self._table.session.place
        live = host.live if host.job and host.job.place == place else None
        opinion, here = live or table.opinions.get(place), True
        is_asked = table.reviewing or table.hinted == place or not table.person_may_move
        if opinion is None or not (live or is_asked or not table.session.at_end):
            opinion, here = table.opinions.get(place - 1), False
        if opinion is None:
            return None
        analysis = opinion.analysis
        is_guided = len({report.prior for report in analysis.moves}) > 1  # Else priors say nothing.
        ranked = sorted(
            analysis.moves,
            key=lambda report: (report.move != analysis.best, -report.visits, -report.prior),
        )
        return {
            "here": here,
            "live": live is not None,
            "advice": opinion.advice,
            "by": opinion.by,
            "seat": analysis.to_move,
            "simulations": analysis.simulations,
            "verdict": self._verdict(opinion),
            "returns": _rounded(opinion.returns),
            "line": analysis.main_line or [self._game.move_names[analysis.best]],
            "moves": [
                self._move(report.move)
                | {"visits": report.visits, "value": report.value}
                | {"prior": report.prior if is_guided else None}
                for report in ranked[:MOST_CANDIDATES]
            ],
        }

    def _verdict(self, opinion: Opinion) -> str:
        game, returns = self._game, opinion.returns
        if game.seats == 1:
            return f"Expected return: {float(f'{returns[0]:.3g}'):g}"
        leader = int(returns.argmax())
        name, margin = self._picture.names[leader], lead(game, returns, leader)
        if opinion.analysis.proven and not game.has_chance:
            return f"With best play, {f'{name} wins' if margin else 'a draw'}"
        if margin < SLIGHT_LEAD:
            return "The game is even"
        return f"{name} is {'far ' * (margin > CLEAR_LEAD)}ahead"

    def _review(self) -> Json:
        table, session = self._table, self._table.session
        return {
            "on": table.reviewing,
            "waiting": len(table.awaiting_review()) if table.reviewing else 0,
            "curve": [
                None if each is None else _rounded(each) for each in curve(session, table.opinions)
            ],
            "mistakes": [
                {
                    "place": place,
                    "seat": session.turns[place].seat,
                    "played": self._move(session.turns[place].move),
                    "better": self._move(better),
                    "loss": round(loss, 3),
                }
                for place, better, loss in (
                    mistakes(session, table.opinions) if table.reviewing else ()
                )
            ],
        }


def _rounded(returns: np.ndarray) -> list[float]:
    return [round(value, 3) for value in returns.tolist()]
