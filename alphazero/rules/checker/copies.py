"""Check that a state which is an object can be copied, and that only `play` changes it."""

from typing import Any

import numpy as np

from alphazero.rules.checker.report import FaultError
from alphazero.rules.checker.steps import Turn, call, copy_of, read_turn, same_turn
from alphazero.rules.game import Game
from alphazero.rules.objects.parts import contents, first_difference

_SHARING = "Copy it too, or leave out copy to have everything copied."


class Copies:
    """Goes by what the rules say of a state, since an object may hold caches that do change."""

    def __init__(self, game: Game) -> None:
        self._game = game
        self.shared: str | None = None  # A part of a state that a move on its copy changed.

    def check(self, turn: Turn, move: int) -> None:
        game, state = self._game, turn.state
        if not self._still_holds(turn, state):
            raise FaultError(
                "Asking twice about one state gave two answers. Only play and resample may change "
                "the state, and no rule may draw random numbers."
            )
        twin = copy_of(game, state)
        before = contents(state, "state")
        if not self._still_holds(turn, twin):
            lost = first_difference(before, contents(twin, "state")) or "something"
            raise FaultError("copy loses a part of the state:", f"the copy differs in {lost}.")
        call(game, "play", twin, move, np.zeros(game.seats))
        part = first_difference(before, contents(state, "state"))
        self.shared = self.shared or part
        if not self._still_holds(turn, state):
            raise self.fault(part)

    def fault(self, part: str | None) -> FaultError:
        if part is None:
            return FaultError(
                "A move on a copy changed the original. Either copy shares state with it, or "
                "something that changes is kept outside the state: in a global, or in a class "
                "attribute."
            )
        return FaultError("copy shares state:", f"a move on a copy changed {part}. {_SHARING}")

    def warning(self) -> str | None:
        if self.shared is None or self._game.adapted:
            return None
        return f"copy shares state: {self.shared}. That is safe only for a cache. {_SHARING}"

    def _still_holds(self, turn: Turn, state: Any) -> bool:
        try:
            return same_turn(turn, read_turn(self._game, state))
        except FaultError:  # The first time, the same calls passed.
            return False
