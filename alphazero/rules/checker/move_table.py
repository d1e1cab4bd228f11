"""Check MOVE_CELLS against the symmetries, and against what moves do to the board."""

from itertools import pairwise

import numpy as np

from alphazero.errors import UserError
from alphazero.rules.checker.report import FaultError
from alphazero.rules.checker.steps import Step
from alphazero.rules.contract import CHANCE
from alphazero.rules.game import Game
from alphazero.rules.move_cells import IDLE_SHARE, changes_cells, move_cells


class MoveTable:
    def __init__(self, game: Game) -> None:
        self._game = game
        self._area = game.board_shape[1] * game.board_shape[2]
        self._pairs: np.ndarray | None = None  # [moves, 2], once the table has passed.
        self._seen = 0
        self._idle: list[int] = []

    def check(self) -> None:
        if self._pairs is not None or self._game.definition.get("MOVE_CELLS") is None:
            return
        try:
            pairs = np.column_stack(np.divmod(np.array(move_cells(self._game), int), self._area))
        except UserError as error:
            raise FaultError(str(error)) from error
        for number, (cells, moves) in enumerate(zip(*self._game.symmetries, strict=True)):
            self._check_symmetry(number, cells[pairs] % self._area, pairs[moves], moves)
        self._pairs = pairs

    def _check_symmetry(
        self, number: int, expected: np.ndarray, found: np.ndarray, moves: np.ndarray
    ) -> None:
        """A move that is its own image, such as a pass, may name any cells."""
        for move in np.flatnonzero((expected != found).any(1) & (moves != np.arange(len(moves)))):
            names = self._game.move_names
            raise FaultError(
                "MOVE_CELLS disagrees with a symmetry:",
                f"number {number} turns {names[moves[move]]} into {names[move]}, but not the "
                "cells of the one into those of the other.",
            )

    def watch(self, steps: list[Step]) -> None:
        if self._pairs is None:
            return
        for step, following in pairwise(steps):
            seat = step.turn.mover
            if CHANCE not in (seat, following.turn.mover):
                views = step.turn.views[seat], following.turn.views[seat]
                self._seen += 1
                if not changes_cells(*views, self._pairs[step.move], self._area):
                    self._idle.append(step.move)

    def warning(self) -> str | None:
        if len(self._idle) <= IDLE_SHARE * self._seen:
            return None
        return (
            f"MOVE_CELLS may be wrong: {len(self._idle) / self._seen:.0%} of moves, such as "
            f"{self._game.move_names[self._idle[0]]}, left one of their cells unchanged in the "
            "mover's observation. Number the cells row by row, and do not turn the board by seat."
        )
