"""A training target: its label, how that turns with the board, its head and its loss.

Ours are listed in `registry.py`. Workers make labels too, so those import torch only in methods.
"""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal, TypeVar

import numpy as np

from alphazero.network.architecture import LearnerOperations, Outputs
from alphazero.network.shape import Shape
from alphazero.rules.stepping.batch import GameBatch

if TYPE_CHECKING:
    from torch import Tensor, nn

T = TypeVar("T")  # A tensor of PyTorch, or one that is being traced.


@dataclass(frozen=True)
class FinishedGames:
    """Some games of self-play that have just ended, and the steps of them that are learned."""

    batch: GameBatch
    places: np.ndarray  # [games]: in the batch, which still holds their last positions
    lengths: np.ndarray  # [games]
    history: np.ndarray  # [games, steps]: each search's observation, seat, policy, value, reward
    rows: np.ndarray  # [samples]: each sample's game
    steps: np.ndarray  # [samples]: and its step

    def column(self, name: str) -> np.ndarray:
        """One field of the history, by sample."""
        return np.asarray(self.history[name][self.rows, self.steps])

    def final_views(self) -> np.ndarray:
        """Each seat's observation of the last position: [games, seats, observation]."""
        seats, places = range(self.batch.game.seats), self.places
        views = [self.batch.observe(places, np.full(len(places), seat)) for seat in seats]
        return np.stack(views, 1).astype(np.float16)


class Target:
    """Something for the network to learn. docs/ideas.md shows how to write one."""

    name = ""  # By default the class's, in lower case. "policy" and "value" replace those.
    weight: float | None = None  # Of its loss. By default 1, or that of the target it replaces.
    # Under a symmetry, a label's entries move as the observation's first cells or as the moves.
    turns_with: Literal["cells", "moves"] | None = None
    essential = False  # It is one of the network's outputs, and is labelled even at a weight of 0.

    def __init__(self, weight: float | None = None) -> None:
        if weight is not None:
            self.weight = weight

    @property
    def is_traceable(self) -> bool:
        """Whether `predict` keeps to `ops`, so that it can be compiled."""
        return True

    def label(self, games: FinishedGames) -> np.ndarray:
        """[samples, width], as floats."""
        raise NotImplementedError

    def turned(self, label: np.ndarray, cells: np.ndarray, moves: np.ndarray) -> np.ndarray:
        """Under one of `Game.symmetries`."""
        if self.turns_with is None:
            return label
        table, width = cells if self.turns_with == "cells" else moves, label.shape[1]
        return label[:, table[:width] % width]

    def head(self, shape: Shape) -> "nn.Module | None":
        """Layers on the trunk [batch, filters, height, width]. The saved weights leave them out."""
        return None

    def predict(self, ops: LearnerOperations[T], shape: Shape, outputs: Outputs[T]) -> T:
        """[batch, width]. `ops` knows the head as NAME, or its parts as NAME.0 and on."""
        assert outputs.trunk is not None
        return ops.flatten(ops.conv(self.name, outputs.trunk, relu=False))

    def loss(self, prediction: "Tensor", label: "Tensor") -> "Tensor":
        """The mean over a batch."""
        raise NotImplementedError
