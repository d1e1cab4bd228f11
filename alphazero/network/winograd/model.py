"""The PyTorch network with Winograd convolutions, for learning on a CPU."""

from functools import partial
from typing import Any

import numpy as np
import torch
from torch import Tensor, nn

from alphazero.network.architecture import POOLED_BLOCK, Outputs, heads, with_pooling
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
        names = shape.tower_layers()
        pause = names.index(f"block{POOLED_BLOCK}b") + 1 if shape.pooled else len(names)
        self._early = Tower(shape, self._team, range(pause))
        self._late = Tower(shape, self._team, range(pause, len(names))) if names[pause:] else None
        self.compile_heads(self)

    def compile_heads(self, module: nn.Module) -> None:
        """Run the module's 1x1 convolutions as compiled code, where their inputs suit that."""
        for each in module.modules():
            if isinstance(each, Pointwise) and each.in_channels % LANES == 0:
                each.product = partial(_ThroughCells.apply, self._team)

    def forward(self, inputs: Tensor) -> Outputs[Tensor]:
        trunk = with_pooling(self, self.shape, self._through(self._early, inputs))
        if self._late:
            trunk = self._through(self._late, trunk.permute(0, 2, 3, 1))
        return heads(self, self.shape, trunk)

    def _through(self, tower: Tower, inputs: Tensor) -> Tensor:
        names = self.shape.tower_layers()
        layers = [self.layers[names[index]] for index in tower.stretch]
        parameters = [each for layer in layers for each in (layer.weight, layer.bias)]
        trunk: Tensor = _ThroughTower.apply(tower, inputs, *parameters)
        return trunk.permute(0, 3, 1, 2)


class _ThroughTower(torch.autograd.Function):
    @staticmethod
    def forward(context: Any, tower: Tower, inputs: Tensor, *parameters: Tensor) -> Tensor:
        arrays = [each.detach().numpy() for each in parameters]
        layers: list[Layer] = list(zip(arrays[::2], arrays[1::2], strict=True))
        context.tower, context.layers = tower, layers
        return torch.from_numpy(tower.forward(inputs.detach().numpy(), layers))

    @staticmethod
    def backward(context: Any, gradient: Tensor) -> tuple[Tensor | None, ...]:
        of_trunk, layers = context.tower.backward(gradient.numpy(), context.layers)
        of_inputs = torch.from_numpy(of_trunk) if context.needs_input_grad[1] else None
        return None, of_inputs, *(torch.from_numpy(each) for layer in layers for each in layer)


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
