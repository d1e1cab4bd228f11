"""A training target: its label, how that turns with the board, its head and its loss.

A setting `learner.NAME_weight` makes `NAME.py` in this folder a target. That file names its
subclass in TARGET. Workers make labels too, so it imports torch only inside its methods.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from importlib import import_module
from typing import TYPE_CHECKING, ClassVar, Literal, TypeVar

import msgspec
import numpy as np

from alphazero.network.architecture import LearnerOperations, Outputs
from alphazero.network.shape import Shape
from alphazero.rules.batch import GameBatch
from alphazero.training.settings.schema import LearnerSettings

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


class Target(ABC):
    # Under a symmetry, a label's entries move as the observation's first cells or as the moves.
    turns_with: ClassVar[Literal["cells", "moves"] | None] = None
    essential: ClassVar[bool] = False  # It is labelled and reported even at a weight of 0.

    @abstractmethod
    def label(self, games: FinishedGames) -> np.ndarray:
        """[samples, width], as floats."""

    def turned(self, label: np.ndarray, cells: np.ndarray, moves: np.ndarray) -> np.ndarray:
        """Under one of `Game.symmetries`."""
        if self.turns_with is None:
            return label
        table, width = cells if self.turns_with == "cells" else moves, label.shape[1]
        return label[:, table[:width] % width]

    def head(self, shape: Shape) -> "nn.Module | None":
        """Layers of its own, which are trained with the network and not saved in its weights."""
        return None

    @abstractmethod
    def predict(self, ops: LearnerOperations[T], shape: Shape, outputs: Outputs[T]) -> T:
        """[batch, width]. `ops` knows the head as NAME, or its parts as NAME.0 and on."""

    @abstractmethod
    def loss(self, prediction: "Tensor", label: "Tensor") -> "Tensor":
        """The mean over a batch."""


def weights(settings: LearnerSettings) -> dict[str, float]:
    """Of each target's loss. The policy's sets the unit."""
    entries = msgspec.structs.asdict(settings).items()
    named = {key.removesuffix("_weight"): each for key, each in entries if key.endswith("_weight")}
    return {"policy": 1.0, **named}


def all_targets() -> dict[str, Target]:
    names = weights(LearnerSettings())
    return {name: import_module(f"{__package__}.{name}").TARGET() for name in names}


def targets_in_use(settings: LearnerSettings) -> dict[str, Target]:
    weight = weights(settings)
    return {name: each for name, each in all_targets().items() if weight[name] or each.essential}
