"""The analysis commands of Leela Zero and KataGo: their arguments, and the lines they print."""

import logging
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from alphazero.errors import UserError, shorten
from alphazero.frontends.candidates import Candidate, candidates
from alphazero.frontends.gtp.words import is_colour, move_of, number_of, seat_of, vertex_of
from alphazero.players.player import Analysis
from alphazero.rules.game import Game
from alphazero.rules.position import Position

log = logging.getLogger("alphazero")

LEELA, KATAGO = "lz", "kata"
USUAL_INTERVAL = 100
_COUNTS = ("interval", "minmoves", "maxmoves")
_SWITCHES = ("ownership", "rootinfo")
_LACKING = ("ownershipstdev", "movesownership", "movesownershipstdev", "pvvisits", "pvedgevisits")


@dataclass
class Query:
    dialect: str
    seat: int | None = None  # None for whoever is to move.
    interval: int = 0  # In hundredths of a second.
    minmoves: int = 0
    maxmoves: int = 10**9
    ownership: bool = False
    rootinfo: bool = False
    allowed: dict[int, set[int]] = field(default_factory=dict)  # By seat, as are those avoided.
    avoided: dict[int, set[int]] = field(default_factory=dict)

    @classmethod
    def read(cls, dialect: str, game: Game, arguments: Sequence[str]) -> "Query":
        query, words = cls(dialect), iter(arguments)
        for place, word in enumerate(words):
            key, is_kata = word.lower(), dialect == KATAGO
            if place == 0 and is_colour(key):
                query.seat = seat_of(key)
            elif place <= 1 and key.isdecimal():
                query.interval = _count(key)
            elif key in _COUNTS:
                setattr(query, key, _count(next(words, "")))
            elif key in ("allow", "avoid"):
                query._restrict(game, query.allowed if key == "allow" else query.avoided, words)
            elif is_kata and key in _SWITCHES:
                setattr(query, key, number_of(next(words, ""), bool))
            elif not (is_kata and key in _LACKING):
                raise UserError("syntax error")
            elif number_of(next(words, ""), bool):
                raise UserError(f"this engine cannot give {shorten(word)}")
        return query

    @property
    def seconds(self) -> float:
        """Between two lines."""
        return (self.interval or USUAL_INTERVAL) / 100

    def moves(self, position: Position) -> list[int]:
        """Those to search, or none if nothing limits them."""
        seat, legal = position.to_move, set(position.legal_moves())
        left = legal & self.allowed.get(seat, legal) - self.avoided.get(seat, set())
        if not left:
            raise UserError("no legal move is left to analyze")
        return [] if left == legal else sorted(left)

    def line(self, game: Game, analysis: Analysis, moves: Sequence[int]) -> str:
        ranked = candidates(game, analysis, moves)
        shown = max(sum(each.searched for each in ranked), self.minmoves)
        listed = ranked[: max(min(shown, self.maxmoves), 1)]
        parts = [self._info(each, order) for order, each in enumerate(listed)]
        if self.rootinfo:
            value = analysis.value[analysis.to_move]
            facts = f"utility {value:.6f} winrate {self._share((value + 1) / 2)}"
            parts.append(f"rootInfo visits {analysis.simulations} {facts}")
        return " ".join(parts)

    def _info(self, move: Candidate, order: int) -> str:
        facts = {
            "move": vertex_of(move.line[0]),
            "visits": move.report.visits,
            "winrate": self._share((move.value + 1) / 2),
            "prior": self._share(move.report.prior),
            "lcb": self._share((move.lower_bound + 1) / 2),
        }
        if self.dialect == KATAGO:
            facts |= {"utility": f"{move.value:.6f}", "utilityLcb": f"{move.lower_bound:.6f}"}
        facts |= {"order": order, "pv": " ".join(map(vertex_of, move.line))}
        return " ".join(["info", *(f"{key} {value}" for key, value in facts.items())])

    def _share(self, share: float) -> str:
        """A client may tell the two dialects apart by the decimal point."""
        share = min(max(share, 0), 1)
        return f"{share:.6f}" if self.dialect == KATAGO else str(round(10_000 * share))

    @staticmethod
    def _restrict(game: Game, by_seat: dict[int, set[int]], words: Iterator[str]) -> None:
        colour, vertices, depth = (next(words, "") for _ in range(3))
        if _count(depth) > 1:
            log.warning("allow and avoid hold for the first move only, not to depth %s.", depth)
        named = (each for each in vertices.lower().split(",") if each not in ("", "resign"))
        by_seat.setdefault(seat_of(colour), set()).update(move_of(game, each) for each in named)


def _count(word: str) -> int:
    if not 0 <= (count := number_of(word, int)) <= 10**9:
        raise UserError("syntax error")
    return count
