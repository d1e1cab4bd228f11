"""Change: which of the observation's planes will hold more, and which less, some turns later.

Where planes are kinds of piece, this teaches what is about to be taken, long before results can.
"""

import math
from typing import TYPE_CHECKING

import numpy as np

from alphazero.network.architecture import LearnerOperations, Outputs
from alphazero.network.shape import Shape
from alphazero.training.targets.target import FinishedGames, T, Target

if TYPE_CHECKING:
    from torch import Tensor, nn

TURNS = (1, 4)  # The mover's own.
ROWS = 2 * len(TURNS)  # A label is [ROWS, planes], flattened: more, then less, for each of TURNS.


class Change(Target):
    name = "change"

    def label(self, games: FinishedGames) -> np.ndarray:
        totals, following = _totals(games), _own_next_steps(games)
        now, later, rows = totals[games.rows, games.steps], games.steps, []
        for turn in range(1, max(TURNS) + 1):
            later = following[games.rows, later]
            if turn in TURNS:
                rows += [totals[games.rows, later] > now, totals[games.rows, later] < now]
        return np.concatenate(rows, 1).astype(np.float16)

    def turned(self, label: np.ndarray, cells: np.ndarray, moves: np.ndarray) -> np.ndarray:
        planes = label.shape[1] // ROWS
        area = len(cells) // planes
        sources = planes * np.arange(ROWS)[:, None] + cells[::area] // area
        return label[:, sources.ravel()]

    def head(self, shape: Shape) -> "nn.Module":
        from torch import nn

        from alphazero.network.residual.model import Pointwise

        return nn.Sequential(
            Pointwise(shape.filters, shape.filters), nn.Linear(shape.filters, ROWS * shape.planes)
        )

    def predict(self, ops: LearnerOperations[T], shape: Shape, outputs: Outputs[T]) -> T:
        assert outputs.trunk is not None
        cells = ops.conv("change.0", outputs.trunk, relu=True)
        return ops.dense("change.1", ops.add_up(cells, math.sqrt(shape.area)), relu=False)

    def loss(self, prediction: "Tensor", label: "Tensor") -> "Tensor":
        from torch.nn import functional

        return functional.binary_cross_entropy_with_logits(prediction, label)


def _totals(games: FinishedGames) -> np.ndarray:
    """Each plane's sum [games, steps + seats, planes]. The last are each seat's view of the end."""
    seen = np.concatenate([games.history["observation"], games.final_views()], 1)
    planes = games.batch.game.board_shape[0]
    return seen.reshape(*seen.shape[:2], planes, -1).sum(3, dtype=np.float32)


def _own_next_steps(games: FinishedGames) -> np.ndarray:
    """Where in `_totals` each mover's next turn starts. A view of the end leads to itself."""
    seats = games.history["seat"]
    count, steps = seats.shape
    following = np.tile(np.arange(steps + games.batch.game.seats), (count, 1))
    upcoming = following[:, steps:].copy()
    for step in reversed(range(steps)):
        rows = np.flatnonzero(step < games.lengths)
        following[rows, step] = upcoming[rows, seats[rows, step]]
        starting = rows[games.history["ends_turn"][rows, step - 1]] if step else rows
        upcoming[starting, seats[starting, step]] = step
    return following
