"""Ownership: the final board's first planes, one for each seat, as the mover will see them."""

from typing import TYPE_CHECKING

import numpy as np

from alphazero.network.shape import Shape
from alphazero.training.targets.target import FinishedGames, Target

if TYPE_CHECKING:
    from torch import Tensor, nn


class Ownership(Target):
    name = "ownership"
    turns_with = "cells"

    def label(self, games: FinishedGames) -> np.ndarray:
        (planes, height, width), seats = games.batch.game.board_shape, games.batch.game.seats
        owners = games.final_views()[:, :, : min(planes, seats) * height * width]
        return owners[games.rows, games.column("seat")]

    def head(self, shape: Shape) -> "nn.Module":
        from alphazero.network.residual.model import Pointwise

        return Pointwise(shape.filters, min(shape.planes, shape.seats))

    def loss(self, prediction: "Tensor", label: "Tensor") -> "Tensor":
        from torch.nn import functional

        return functional.binary_cross_entropy_with_logits(prediction, label.clamp(0, 1))
