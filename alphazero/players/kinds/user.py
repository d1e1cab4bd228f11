"""A user's player: a file that defines `choose`, or any function."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

import numpy as np

from alphazero.errors import RuleError, UserError, shorten
from alphazero.evaluator import Evaluator
from alphazero.players.player import Analysis, Limit, Player, Watch
from alphazero.players.specs import PlayerSpec
from alphazero.rules.faults import reports, watchdog
from alphazero.rules.game import Game
from alphazero.rules.notation.named_position import NamedPosition, SeatView, move_named
from alphazero.rules.position import Position
from alphazero.rules.sources.user_code import CodeLike, UserCode

CHOOSE = "choose(position, **options)"
TIMEOUT, USUAL_TIMEOUT = "CHOOSE_TIMEOUT", 30  # A name in the user's file, and its seconds.


@dataclass(frozen=True)
class Users(PlayerSpec):
    code: UserCode

    has_opinion = False

    @classmethod
    def load(cls, named: CodeLike) -> Self:
        code = UserCode.read(named, CHOOSE)
        code.arguments(code.function(CHOOSE), CHOOSE, None)  # A wrong key shows before any game.
        return cls(code.description, frozenset(), code)

    @property
    def allows_copies(self) -> bool:
        return False  # It may keep notes from game to game, in its globals or in files.

    def make(
        self, game: Game, rng: np.random.Generator, evaluator: Evaluator | None = None
    ) -> Player:
        if not game.hidden:  # A secret that is not declared would reach it.
            self.require_fair_search(game)
        return UsersPlayer(self.code, rng)


class UsersPlayer(Player):
    """Its own generator draws the chance in the moves that it tries, so it foresees no dice."""

    def __init__(self, code: UserCode, rng: np.random.Generator) -> None:
        self._name, self._rng, self._choose = code.description, rng, code.function(CHOOSE)
        call = code.arguments(self._choose, CHOOSE, None)
        self._arguments, self._options = call.args[1:], call.kwargs
        self._function = inspect.unwrap(getattr(self._choose, "func", self._choose))
        self._timeout = getattr(self._function, "__globals__", {}).get(TIMEOUT, USUAL_TIMEOUT)
        if not (isinstance(self._timeout, int | float) and self._timeout > 0):
            raise UserError(f"{self._name}: {TIMEOUT} must be a number of seconds above 0.")

    def analyze(
        self, position: Position, limit: Limit | None = None, watch: Watch | None = None
    ) -> Analysis:
        name = self._ask(position)
        try:
            return Analysis.without_opinion(position, move_named(position, name))
        except RuleError:
            raise
        except UserError as error:
            problem = f"choose{_place_of(self._function)} returned a bad move: {error}"
            raise self._fault(problem, position) from None

    def _ask(self, position: Position) -> object:
        view = (SeatView if position.game.hidden else NamedPosition)(position, self._rng)
        watchdog.allow(self._choose, "choose", self._timeout)
        try:
            return self._choose(view, *self._arguments, **self._options)
        except RuleError:
            raise
        except reports.Stop as stop:
            raise self._fault(f"{stop} If it needs longer, set {TIMEOUT}.", position) from None
        except reports.FAULTS as error:
            raise self._fault(" ".join(reports.describe("choose", error)), position) from error

    def _fault(self, problem: str, position: Position) -> RuleError:
        route = reports.Route.of(position.game.definition, position.history, position.origin)
        return RuleError(f"The player '{shorten(self._name)}' failed: {problem}\n{route}")


def _place_of(function: Callable[..., Any]) -> str:
    code = getattr(function, "__code__", None)
    return f" at {Path(code.co_filename).name}, line {code.co_firstlineno}," if code else ""
