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
    """A loss on its outputs sets `gradient`. Each parameter's own is a view of that."""

    def __init__(
        self, shape: Shape, layers: Mapping[str, nn.Module], wiring: Wiring, team: Team
    ) -> None:
        parameters = {
            f"{layer}.{name}": parameter
            for layer, module in layers.items()
            for name, parameter in module.named_parameters()
        }
        sizes = {layer: tuple(parameters[f"{layer}.weight"].shape) for layer in layers}
        program, self.team = traced(shape, sizes, wiring), team
        self._gradients, self._widths = Gradients(shape, program, team), program.widths
        self._arrays = {name: each.detach().numpy() for name, each in parameters.items()}

        self.gradient, start = torch.zeros(sum(each.numel() for each in parameters.values())), 0
        for each in parameters.values():
            each.grad = self.gradient.as_strided(each.shape, each.stride(), start)
            start += each.numel()
        self._sources = np.zeros(len(self.gradient), np.intp)
        numbered = np.arange(program.parameter_count)
        for slot in program.gradient_slots:
            self._sources[self.places(parameters[slot.name])] = slot.view(numbered)

    def __call__(self, inputs: np.ndarray) -> Sequence[Tensor]:
        outputs = torch.from_numpy(self._gradients.forward(inputs, self._arrays)).requires_grad_()
        outputs.register_hook(self._set_gradient)
        parts: Sequence[Tensor] = outputs.split(self._widths, 1)
        return parts

    def places(self, parameter: Tensor) -> np.ndarray:
        """Where in `gradient` each of its entries lies."""
        assert parameter.grad is not None
        view = parameter.shape, parameter.stride(), parameter.grad.storage_offset()
        return torch.arange(len(self.gradient)).as_strided(*view).numpy()

    def _set_gradient(self, of_outputs: Tensor) -> None:
        found = self._gradients.backward(of_outputs.numpy())
        found.take(self._sources, out=self.gradient.numpy(), mode="clip")  # The quickest mode.
