"""The PyTorch network with Winograd convolutions, for learning on a CPU."""

import threading
from typing import Any

import torch
from torch import Tensor

from alphazero.network.architecture import Outputs, heads
from alphazero.network.model import Network
from alphazero.network.shape import Shape
from alphazero.network.winograd.tower import Layer, Tower


class WinogradNetwork(Network):
    """It has the same parameters as `Network`, and computes the same function.

    A thread must take a batch's gradient before it runs the next batch.
    """

    def __init__(self, shape: Shape) -> None:
        super().__init__(shape)
        self._local = threading.local()

    def forward(self, inputs: Tensor) -> Outputs[Tensor]:
        if not hasattr(self._local, "tower"):
            self._local.tower = Tower(self.shape)
        layers = [self.layers[name] for name in self.shape.tower_layers()]
        parameters = [each for layer in layers for each in (layer.weight, layer.bias)]
        trunk = _ThroughTower.apply(self._local.tower, inputs, *parameters)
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
