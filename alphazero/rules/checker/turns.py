"""Find out whether a game's observations tell whose turn it is."""

import numpy as np

from alphazero.rules.checker.steps import Turn
from alphazero.rules.game import Game

_REMEMBERED = 200_000
_ENOUGH_TURNS = 20
_HARMLESS = "Training is not harmed, since the network adds whose-turn planes itself."


class TurnClues:
    """Gathers evidence over many games."""

    def __init__(self, game: Game) -> None:
        self._movers: dict[int, int] = {}  # By the hash of a seat and its view.
        self._clash = False
        self._seats_see_alike = game.seats > 1
        self._turns = np.zeros(game.seats, int)
        # [movers, observation]: the range of each feature on each mover's turns.
        self._least = np.full((game.seats, game.observation_size), np.inf, np.float32)
        self._most = -self._least

    def add(self, turn: Turn) -> bool:
        """Whether this is the first position to look like one with another mover."""
        self._turns[turn.mover] += 1
        if self._seats_see_alike:
            self._seats_see_alike = bool((turn.views == turn.views[0]).all())
            self._least[turn.mover] = np.minimum(self._least[turn.mover], turn.views[0])
            self._most[turn.mover] = np.maximum(self._most[turn.mover], turn.views[0])
        if self._clash or len(self._movers) > _REMEMBERED:
            return False
        keys = (hash((seat, view.tobytes())) for seat, view in enumerate(turn.views))
        self._clash = any(self._movers.setdefault(key, turn.mover) != turn.mover for key in keys)
        return self._clash

    def warning(self) -> str | None:
        problem = "The observation hides whose turn it is"
        if self._clash:
            return f"{problem}: a seat sees the same with different seats to move. {_HARMLESS}"
        # Random games seldom meet, so also look for a view that ignores both seat and mover.
        if self._seats_see_alike and self._turns.min() >= _ENOUGH_TURNS:
            marks_mover = self._least.max(axis=0) > self._most.min(axis=0)
            if not marks_mover.any():
                return (
                    f"{problem}: all seats see the same, and nothing marks the mover. {_HARMLESS}"
                )
        return None
