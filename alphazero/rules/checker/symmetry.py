"""Check a game's symmetries against its rules."""

import numpy as np

from alphazero.rules.checker.report import FaultError
from alphazero.rules.checker.steps import Step, Turn, read_turn, take_step
from alphazero.rules.contract import CHANCE
from alphazero.rules.game import Game

_REMEMBERED = 20_000  # Positions whose legal moves are kept.


class Mirror:
    """Follows a game through one symmetry, by playing the image of each move beside it.

    That needs a start which is its own image, and stops at chance, whose outcomes have no image.
    From there on, a position is compared with its image only if some game has passed through it.
    """

    def __init__(self, game: Game, symmetry: int, seen: dict[int, np.ndarray]) -> None:
        self._game, self._symmetry, self._seen = game, symmetry, seen
        self._cells, self._moves = (table[symmetry] for table in game.symmetries)
        self._image: Turn | None = None
        self._at_start = True

    def follow(self, step: Step) -> None:
        turn, at_start, self._at_start = step.turn, self._at_start, False
        if turn.mover == CHANCE:
            if self._image is not None and self._image.mover != CHANCE:
                raise self._fault("whose turn it is")
            self._image = None
            return
        views = turn.views[:, self._cells]
        if at_start and np.array_equal(views, turn.views):
            self._image = turn
        if self._image is None:
            self._compare_with_seen(turn, views)
            return
        if self._image.mover != turn.mover:
            raise self._fault("whose turn it is")
        if not np.allclose(self._image.views, views, atol=1e-6):
            raise self._fault("the observation")
        if not np.array_equal(self._image.choices, turn.choices[self._moves]):
            raise self._fault("the legal moves")
        image = take_step(self._game, self._image, int(np.argmax(self._moves == step.move)))
        if image.ended != step.ended or not np.allclose(image.rewards, step.rewards):
            raise self._fault("the result")
        self._image = None if image.ended else read_turn(self._game, image.after)

    def _compare_with_seen(self, turn: Turn, views: np.ndarray) -> None:
        if len(self._seen) < _REMEMBERED:
            self._seen[hash((turn.mover, turn.views.tobytes()))] = turn.choices
        legal = self._seen.get(hash((turn.mover, views.tobytes())))
        if legal is not None and not np.array_equal(legal, turn.choices[self._moves]):
            raise self._fault("the legal moves")

    def _fault(self, what: str) -> FaultError:
        return FaultError(
            "A symmetry disagrees with the rules:",
            f"under number {self._symmetry} from symmetries (the identity is 0), the mirrored "
            f"game differs in {what}. Rearrange the policy as the planes, or drop that symmetry.",
        )
