"""Check that a seat of a hidden game learns just what `observe` shows it: no more, and no less."""

import numpy as np

from alphazero.rules.checker.hidden import random_choice
from alphazero.rules.checker.report import FaultError, Finding
from alphazero.rules.checker.steps import Step, Turn, ask, read_turn, take_step
from alphazero.rules.contract import CHANCE
from alphazero.rules.faults.reports import StepNames
from alphazero.rules.game import Game

FORK_RATE = 0.4


class OtherLine:
    """Follows a game with one move or outcome changed, for as long as the same moves are legal."""

    def __init__(self, game: Game, rng: np.random.Generator, warnings: dict[str, Finding]) -> None:
        self._game, self._rng, self._warnings = game, rng, warnings
        self._names = StepNames(game.definition)
        self._line: list[str] = []
        self._other_line: list[str] = []
        self._other: Turn | None = None
        self._forker = CHANCE  # Who made the step that differs.
        self._observed = np.zeros(game.seats, bool)  # By seat: whether it has seen a difference,
        self._told = np.zeros(game.seats, bool)  # and whether it has been told of one.

    def follow(self, step: Step) -> None:
        game, turn, other, move = self._game, step.turn, self._other, step.move
        if other is not None and other.mover != turn.mover:
            other = None
        if other is not None and turn.mover != CHANCE:
            self._observed |= (other.views != turn.views).any(axis=1)
            self._compare(turn, other)
        if other is None and self._rng.random() < FORK_RATE:
            move = random_choice(turn, self._rng)
            other = None if move == step.move else turn
            self._forker, self._other_line = turn.mover, self._line.copy()
            self._observed[:], self._told[:] = np.arange(game.seats) == turn.mover, False
        self._line.append(self._names.of(turn.mover, step.move))
        self._other = None
        if other is None or (other.choices.size and not other.choices[move]):
            return
        self._other_line.append(self._names.of(turn.mover, move))
        for seat in range(game.seats * game.has("announce")):
            first = ask(game, "announce", turn.state, step.move, seat)
            self._told[seat] |= first != ask(game, "announce", other.state, move, seat)
        if not (taken := take_step(game, other, move)).ended:
            self._other = read_turn(game, taken.after)

    def _compare(self, turn: Turn, other: Turn) -> None:
        game, seat = self._game, turn.mover
        if not np.array_equal(turn.views[seat], other.views[seat]):
            return
        if self._observed[seat]:
            if self._forker not in (CHANCE, seat):
                self._warn(
                    "The observation forgets another seat's earlier move, and the network knows "
                    "only the observation. If that move hints at a secret, keep it in observe.",
                    seat,
                )
        elif self._told[seat]:
            self._warn(
                "announce tells a seat something that observe leaves out. If it is a secret, "
                "reword announce. If not, add it to observe, so that the network knows it too.",
                seat,
            )
        elif not np.array_equal(turn.choices, other.choices):
            raise FaultError(
                "The legal moves give a secret away.",
                "Let them depend only on what observe shows, and let play deal with a move that "
                f"turns out to be impossible. {self._both_lines(seat)}",
            )
        elif game.has("draw") and (
            ask(game, "draw", turn.state, seat, None) != ask(game, "draw", other.state, seat, None)
        ):
            self._warn("draw shows a seat something that observe hides from it.", seat)

    def _warn(self, problem: str, seat: int) -> None:
        known = self._warnings.get(problem)
        if known is None or len(self._line) < len(known.moves or ()):
            message = f"{problem} {self._both_lines(seat)}"
            self._warnings[problem] = Finding(message, tuple(self._line))

    def _both_lines(self, seat: int) -> str:
        lines = "".join(f"\n    {' '.join(line)}" for line in (self._line, self._other_line))
        return f"Seat {seat} has the same observation after these two lines:{lines}"
