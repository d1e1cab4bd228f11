"""What a network of any kind is in PyTorch: to the learner, to a target's head and to a user."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np
import torch
from torch import Tensor, nn

from alphazero.files.storage import Arrays
from alphazero.network.architecture import Outputs
from alphazero.network.shape import Shape
from alphazero.network.winograd.model import CompiledLayers
from alphazero.network.winograd.team import Team

Heads = Callable[[Any, Outputs[Any]], Sequence[Any]]  # Each target's prediction, by `Operations`.


class TorchNetwork(nn.Module):
    """`forward` gives `Outputs`."""

    takes_bfloat16 = True

    def __init__(self, shape: Shape) -> None:
        super().__init__()
        self.shape = shape
        self.usable: dict[str, nn.Module] = {}  # A learner adds its heads, which are not saved.

    @property
    def trunk_shape(self) -> Shape:
        """Its `filters` are the channels of `Outputs.trunk`, or 0 if there is none."""
        return self.shape

    def arrays(self) -> Arrays:
        raise NotImplementedError

    def load(self, arrays: Arrays) -> None:
        raise NotImplementedError

    def hidden_weights(self) -> list[Tensor]:
        """The matrices that Muon trains."""
        raise NotImplementedError

    def orbits(self, symmetries: Any) -> Iterator[tuple[Tensor, np.ndarray]]:
        """Each parameter that `Game.symmetries` tie, and for each entry the first of its orbit."""
        return iter(())

    def compiled(self, heads: Heads, team: Team) -> CompiledLayers:
        """Forwards and backwards without PyTorch, if its kind has kernels."""
        raise NotImplementedError

    def place(self, device: str) -> None:
        self.to(device, memory_format=memory_format(device))  # type: ignore[call-overload]

    def for_users(self) -> nn.Module:
        return Plain(self)

    def conv(self, layer: str, x: Tensor, relu: bool) -> Tensor:
        return self.dense(layer, x, relu)

    def dense(self, layer: str, x: Tensor, relu: bool) -> Tensor:
        x = self.usable[layer](x)
        return x.relu_() if relu else x

    def add_relu(self, x: Tensor, y: Tensor) -> Tensor:
        return (x + y).relu_()

    def add_to_cells(self, x: Tensor, y: Tensor) -> Tensor:
        return (x.permute(0, 2, 3, 1) + y[:, None, None]).permute(0, 3, 1, 2)

    def pool(self, x: Tensor) -> Tensor:
        return self.add_up(x, self.shape.area)  # Quicker to train than `mean`.

    def add_up(self, x: Tensor, divisor: float) -> Tensor:
        return x.permute(0, 2, 3, 1).sum((1, 2)) / divisor

    def flatten(self, x: Tensor) -> Tensor:
        return x.reshape(len(x), -1)

    def concatenate(self, parts: list[Tensor]) -> Tensor:
        return torch.cat(parts, 1)


class Plain(nn.Module):
    """One of our networks with the outputs that a user's module has."""

    def __init__(self, network: TorchNetwork) -> None:
        super().__init__()
        self.network = network

    def forward(self, inputs: Tensor) -> tuple[Tensor, Tensor]:
        outputs = self.network(inputs)
        return outputs.logits, outputs.values.tanh()


def memory_format(device: str) -> torch.memory_format:
    """Channels last is quicker on CPUs and CUDA. Elsewhere it is the less tested way."""
    return torch.channels_last if device.startswith(("cpu", "cuda")) else torch.contiguous_format
