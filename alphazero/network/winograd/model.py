"""The PyTorch network with Winograd convolutions, for learning on a CPU."""

from typing import Any, cast

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from alphazero.network.model import Network
from alphazero.network.shape import Shape
from alphazero.network.winograd.convolution import Convolution
from alphazero.network.winograd.matrix_product import LANES


class WinogradNetwork(Network):
    """It has the same parameters as `Network`, and computes the same function."""

    def __init__(self, shape: Shape) -> None:
        super().__init__(shape)
        self._convolution = Convolution(shape.height, shape.width)

    def conv(self, layer: str, x: Tensor, relu: bool) -> Tensor:
        convolution = cast(nn.Conv2d, self.layers[layer])
        weight, bias = convolution.weight, convolution.bias
        if weight.shape[2:] != (3, 3):
            return super().conv(layer, x, relu)
        boards, missing = x.permute(0, 2, 3, 1), -x.shape[1] % LANES
        if missing:
            boards = functional.pad(boards, (0, missing))
            weight = functional.pad(weight, (0, 0, 0, 0, 0, missing))
        out: Tensor = _Convolve.apply(boards, weight, bias, relu, self._convolution)
        return out.permute(0, 3, 1, 2)


class _Convolve(torch.autograd.Function):
    @staticmethod
    def forward(
        context: Any, boards: Tensor, weight: Tensor, bias: Tensor, relu: bool, method: Convolution
    ) -> Tensor:
        out = torch.from_numpy(method.forward(_array(boards), _array(weight), _array(bias), relu))
        context.method, context.relu = method, relu
        context.save_for_backward(boards, weight, out)
        return out

    @staticmethod
    def backward(context: Any, gradient: Tensor) -> tuple[Tensor | None, ...]:
        boards, weight, out = context.saved_tensors
        gradient = gradient.contiguous()
        if context.relu:
            gradient = torch.ops.aten.threshold_backward(gradient, out, 0)
        wanted = context.needs_input_grad[0]
        arrays = context.method.backward(*map(_array, (gradient, boards, weight)), wanted)
        of_boards, of_weight = map(torch.from_numpy, arrays)
        return of_boards if wanted else None, of_weight, gradient.flatten(0, 2).sum(0), None, None


def _array(tensor: Tensor) -> np.ndarray:
    return tensor.detach().numpy()
