"""What every player can do."""

import math
import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple

from alphazero.errors import UserError
from alphazero.rules.game import Game
from alphazero.rules.position import Position
from alphazero.search.options import Options

if TYPE_CHECKING:
    import numpy as np

    from alphazero.search.search import Search


@dataclass(frozen=True)
class MoveReport:
    move: int
    visits: int
    value: float | None  # For the player to move. None if the move was not looked at.
    prior: float


class Variation(NamedTuple):
    line: list[str]  # A move, and the best play after it.
    proof_length: int  # 0 unless its value is proven.


@dataclass(frozen=True)
class Analysis:
    to_move: int
    best: int
    value: list[float]  # One for each seat.
    simulations: int
    moves: list[MoveReport]
    main_line: list[str] = field(default_factory=list)  # Names of moves and chance outcomes.
    proven: bool = False
    proof_length: int = 0  # In moves, if the best is proven and the player can say.
    kept: int = 0  # Those of the simulations that an earlier search had made.
    strategy: dict[int, float] | None = None  # By move, if `best` was drawn with these chances.
    variations: dict[int, Variation] = field(default_factory=dict)  # By move, if asked for.

    @classmethod
    def without_opinion(cls, position: Position, best: int) -> "Analysis":
        legal = position.legal_moves()
        reports = [MoveReport(move, 0, None, 1 / len(legal)) for move in legal]
        return cls(position.to_move, best, [0.0] * position.game.seats, 0, reports)

    def probability(self, move: int) -> float:
        """The chance that the player makes this move, given what it has found."""
        return self.strategy[move] if self.strategy else float(move == self.best)

    def as_json(self, game: Game) -> dict[str, Any]:
        names = game.move_names
        return {
            "to_move": self.to_move,
            "best": names[self.best],
            "value": self.value,
            "simulations": self.simulations,
            "moves": [
                vars(each) | {"move": names[each.move], "probability": self.probability(each.move)}
                for each in self.moves
            ],
            "main_line": self.main_line or [names[self.best]],
            "proven": self.proven,
        }


def final_report(position: Position) -> dict[str, Any]:
    """In place of `Analysis.as_json`, for a game that is over."""
    return {
        "to_move": None,
        "best": None,
        "value": position.returns.tolist(),
        "simulations": 0,
        "moves": [],
        "main_line": [],
        "proven": position.ended,
        "cut_off": not position.ended,
    }


class RecordedSearch(NamedTuple):
    analysis: Analysis
    options: Options
    recording: object  # Each simulation, from `record_search`.


@dataclass
class Limit:
    """What a front end allows one search. A budget that the user gave the player also holds."""

    seconds: float = math.inf
    simulations: float = math.inf  # New ones, beyond any that are kept.
    replaces_default: bool = False  # Whether the player's default budget gives way to this.
    waits: bool = False  # While it does, no budget holds. A watch may end the wait.
    started: float = field(default_factory=lambda: time.perf_counter())
    moves: Sequence[int] = ()  # If there are any, a search looks at only these legal moves.
    variations: bool = False  # Whether a search gives a line for every move that it has tried.

    def deadline(self, own_seconds: float | None) -> float:
        """By `time.perf_counter`, for a player that allows itself `own_seconds`."""
        return math.inf if self.waits else self.started + min(self.seconds, own_seconds or math.inf)


class Watch(NamedTuple):
    """How a front end follows a search. Both functions are called on the searching thread."""

    stopped: Callable[[], bool]  # Asked often. True ends the search, with the best move so far.
    show: Callable[[Analysis], object]
    every: float = 0.08  # Seconds between the analyses that are shown.


class ForfeitError(UserError):
    """A player resigns, or insists on an illegal move. It loses the game."""


class Player(ABC):
    one_game_at_a_time = False  # For a player that keeps a tree from move to move, or a person.
    interrupted = False  # Whether Ctrl-C cut the last analysis short.

    def prepare(self, position: Position) -> None:  # noqa: B027
        """Load the code that a search needs, so that a clock times thinking alone."""

    @abstractmethod
    def analyze(
        self, position: Position, limit: Limit | None = None, watch: Watch | None = None
    ) -> Analysis:
        """Think about a position in which a player is to move.

        One that cannot be cut short ignores `limit` and `watch`.
        """

    def choose(self, positions: Sequence[Position]) -> list[int]:
        """A move for each position. Players that can think about many at once do so."""
        return [self.analyze(position).best for position in positions]

    def strategies(self, positions: Sequence[Position]) -> "np.ndarray | None":
        """The probabilities [positions, moves] that it draws its moves with, if it can say."""
        return None

    def leaf_search(self, trees: int) -> "Search | None":
        """A search that values this many roots at once as the player does its leaves, if any."""
        return None

    def forget(self) -> None:  # noqa: B027
        """Take the next position afresh, unless the description asks to keep something."""

    def close(self) -> None:  # noqa: B027
        """End any program that plays for it. Another thread may be waiting for its move."""
