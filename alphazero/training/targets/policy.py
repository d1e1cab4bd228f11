"""The policy: the move probabilities that the search found."""

from typing import TYPE_CHECKING

import numpy as np

from alphazero.network.architecture import Outputs
from alphazero.training.targets.target import FinishedGames, Target

if TYPE_CHECKING:
    from torch import Tensor, nn


class Policy(Target):
    turns_with = "moves"
    essential = True

    def label(self, games: FinishedGames) -> np.ndarray:
        return games.column("policy")

    def predict(self, outputs: "Outputs[Tensor]", head: "nn.Module | None") -> "Tensor":
        return outputs.logits

    def loss(self, prediction: "Tensor", label: "Tensor") -> "Tensor":
        return -(prediction.log_softmax(1) * label).sum(1).mean()


TARGET = Policy
