"""Check that `resample` keeps all that a seat sees, and uses nothing else."""

from typing import Any

import numpy as np

from alphazero.rules.checker.report import FaultError
from alphazero.rules.checker.steps import Step, Turn, call, copy_of, read_turn, take_step
from alphazero.rules.contract import CHANCE
from alphazero.rules.game import Game
from alphazero.rules.objects.parts import contents
from alphazero.rules.position import SEEDS


class OtherDeal:
    """Follows a game with one chance outcome changed, for as long as some seat cannot tell."""

    def __init__(self, game: Game, rng: np.random.Generator) -> None:
        self._game, self._rng = game, rng
        self._other: Turn | None = None
        self._unaware = np.zeros(game.seats, bool)

    def follow(self, step: Step) -> None:
        turn, other, move = step.turn, self._other, step.move
        if other is not None and (other.mover != turn.mover or not self._unaware.any()):
            other = None
        if turn.mover != CHANCE:
            self._check_redraw(turn)
            if other is not None:
                self._unaware &= (other.views == turn.views).all(axis=1)
                if self._unaware[turn.mover] and np.array_equal(other.choices, turn.choices):
                    self._check_no_leak(turn, other)
        elif other is None and self._rng.random() < 0.5:
            other, move = turn, random_choice(turn, self._rng)
            self._unaware[:] = True
        self._other = None
        if other is not None and (not other.choices.size or other.choices[move]):
            taken = take_step(self._game, other, move)
            if not taken.ended and np.array_equal(taken.rewards, step.rewards):
                self._other = read_turn(self._game, taken.after)

    def _resampled(self, turn: Turn, seed: int) -> Any:
        state = copy_of(self._game, turn.state)
        call(self._game, "resample", state, turn.mover, seed)
        return state

    def _check_redraw(self, turn: Turn) -> None:
        redrawn = read_turn(self._game, self._resampled(turn, int(self._rng.integers(SEEDS))))
        if not (
            redrawn.mover == turn.mover
            and np.array_equal(redrawn.choices, turn.choices)
            and np.array_equal(redrawn.views[turn.mover], turn.views[turn.mover])
        ):
            raise FaultError(
                "resample changed what the seat sees: its observation, its legal moves or whose "
                "turn it is. Redraw only what is hidden, and keep that out of observe."
            )
        self._check_no_leak(turn, redrawn)

    def _check_no_leak(self, turn: Turn, other: Turn) -> None:
        if self._game.adapted:
            return  # An adapter's library promises a fair draw, not the same one for each seed.
        seed = int(self._rng.integers(SEEDS))
        if contents(self._resampled(turn, seed), "") != contents(self._resampled(other, seed), ""):
            raise FaultError(
                "resample leaks the hidden part: two states that the seat cannot tell apart gave "
                "different results for one seed. Use only the seed and what the seat can see."
            )


def random_choice(turn: Turn, rng: np.random.Generator) -> int:
    """A legal move, a possible outcome or a seed. Rare outcomes get their turn like any other."""
    if not turn.choices.size:
        return int(rng.integers(SEEDS))
    choices = np.flatnonzero(turn.choices)
    return int(choices[rng.integers(len(choices))])
