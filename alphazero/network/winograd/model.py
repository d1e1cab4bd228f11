"""The PyTorch network with Winograd convolutions, for learning on a CPU."""

from functools import partial
from typing import Any

import numpy as np
import torch
from torch import Tensor, nn

from alphazero.network.architecture import Outputs, heads
from alphazero.network.model import Network, Pointwise
from alphazero.network.shape import Shape
from alphazero.network.winograd import pointwise
from alphazero.network.winograd.matrix_product import LANES
from alphazero.network.winograd.team import Team
from alphazero.network.winograd.tower import Layer, Tower


class WinogradNetwork(Network):
    """It has the same parameters as `Network`, and computes the same function.

    A batch's gradient must be taken before the next batch is run.
    """

    def __init__(self, shape: Shape, threads: int = 1) -> None:
        super().__init__(shape)
        self._team = Team(threads)
        self._tower = Tower(shape, self._team)
        self.compile_heads(self)

    def compile_heads(self, module: nn.Module) -> None:
        """Run the module's 1x1 convolutions as compiled code, where their inputs suit that."""
        for each in module.modules():
            if isinstance(each, Pointwise) and each.in_channels % LANES == 0:
                each.product = partial(_ThroughCells.apply, self._team)

    def forward(self, inputs: Tensor) -> Outputs[Tensor]:
        layers = [self.layers[name] for name in self.shape.tower_layers()]
        parameters = [each for layer in layers for each in (layer.weight, layer.bias)]
        trunk = _ThroughTower.apply(self._tower, inputs, *parameters)
        return heads(self, self.shape, trunk.permute(0, 3, 1, 2))


class _ThroughTower(torch.autograd.Function):
    @staticmethod
    def forward(context: Any, tower: Tower, inputs: Tensor, *parameters: Tensor) -> Tensor:
        arrays = [each.detach().numpy() for each in parameters]
        layers: list[Layer] = list(zip(arrays[::2], arrays[1::2], strict=True))
        context.tower, context.layers = tower, layers
        return torch.from_numpy(tower.forward(inputs.numpy(), layers))

    @staticmethod
    def backward(context: Any, gradient: Tensor) -> tuple[Tensor | None, ...]:
        layers = context.tower.backward(gradient.numpy(), context.layers)
        return None, None, *(torch.from_numpy(each) for layer in layers for each in layer)


class _ThroughCells(torch.autograd.Function):
    @staticmethod
    def forward(
        context: Any, team: Team, cells: Tensor, weight: Tensor, bias: Tensor, relu: bool
    ) -> Tensor:
        rows, matrix = _rows(cells), _rows(weight)
        out = pointwise.forward(team, rows, matrix, bias.detach().numpy(), relu)
        context.team, context.saved = team, (out, rows, matrix, relu)
        return torch.from_numpy(out.reshape(*cells.shape[:-1], -1))

    @staticmethod
    def backward(context: Any, gradient: Tensor) -> tuple[Tensor | None, ...]:
        of_cells, *of_layer = pointwise.backward(context.team, _rows(gradient), *context.saved)
        gradients = of_cells.reshape(*gradient.shape[:-1], -1), *of_layer
        return None, *map(torch.from_numpy, gradients), None


def _rows(tensor: Tensor) -> np.ndarray:
    return tensor.detach().contiguous().numpy().reshape(-1, tensor.shape[-1])
