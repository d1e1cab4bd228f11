"""PyTorch's layers, run forwards and backwards as compiled code."""

from collections.abc import Mapping, Sequence

import numpy as np
import torch
from torch import Tensor, nn

from alphazero.network.shape import Shape
from alphazero.network.winograd.gradients import Gradients
from alphazero.network.winograd.team import Team
from alphazero.network.winograd.tracing import Wiring, traced


class CompiledLayers:
    """A loss on its outputs sets each layer's gradient, until the next batch's replaces that."""

    def __init__(
        self, shape: Shape, layers: Mapping[str, nn.Module], wiring: Wiring, team: Team
    ) -> None:
        self._parameters = {
            f"{layer}.{name}": parameter
            for layer, module in layers.items()
            for name, parameter in module.named_parameters()
        }
        sizes = {layer: tuple(self._parameters[f"{layer}.weight"].shape) for layer in layers}
        program = traced(shape, sizes, wiring)
        self._gradients, self._widths = Gradients(shape, program, team), program.widths
        self._arrays = {name: each.detach().numpy() for name, each in self._parameters.items()}
        self._grads = {name: torch.empty_like(each) for name, each in self._parameters.items()}

    def __call__(self, inputs: np.ndarray) -> Sequence[Tensor]:
        outputs = torch.from_numpy(self._gradients.forward(inputs, self._arrays)).requires_grad_()
        outputs.register_hook(self._set_gradients)
        parts: Sequence[Tensor] = outputs.split(self._widths, 1)
        return parts

    def _set_gradients(self, of_outputs: Tensor) -> None:
        for name, found in self._gradients.backward(of_outputs.numpy()).items():
            self._grads[name].numpy()[:] = found
            self._parameters[name].grad = self._grads[name]
