"""The residual policy and value network in PyTorch."""

from collections.abc import Iterator

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from alphazero.files.storage import Arrays
from alphazero.network.architecture import Outputs, wire
from alphazero.network.residual.orbits import Symmetries, least_of_orbits
from alphazero.network.shape import PAIR_CHANNELS, Shape, ends_branch
from alphazero.network.torch_network import Heads, TorchNetwork, memory_format
from alphazero.network.winograd.model import CompiledLayers
from alphazero.network.winograd.team import Team

OUTPUT_LAYERS = ("policy", "cell_policy", "move_policy", "pass_policy", "value")


class Pointwise(nn.Conv2d):
    """A 1x1 convolution as a matrix product: quicker, and its gradient stays channels last."""

    def __init__(self, inputs: int, outputs: int) -> None:
        super().__init__(inputs, outputs, 1)

    def forward(self, x: Tensor) -> Tensor:
        cells = functional.linear(x.permute(0, 2, 3, 1), self.weight.flatten(1), self.bias)
        return cells.permute(0, 3, 1, 2)


class Network(TorchNetwork):
    """It has no normalisation layers: each block starts close to the identity instead."""

    parity: Tensor
    move_places: Tensor

    def __init__(self, shape: Shape) -> None:
        super().__init__(shape)
        self.register_buffer("parity", torch.tensor(shape.parity_planes()), persistent=False)
        places = np.array(shape.move_places() if shape.move_cells else [], np.int64)
        self.register_buffer("move_places", torch.tensor(places), persistent=False)
        self.layers = nn.ModuleDict()
        for name, (outputs, inputs, *kernel) in shape.layers().items():
            layer: nn.Conv2d | nn.Linear
            if kernel == [1, 1]:
                layer = Pointwise(inputs, outputs)
            elif kernel:
                layer = nn.Conv2d(inputs, outputs, kernel[0], padding=kernel[0] // 2)
            else:
                layer = nn.Linear(inputs, outputs)
            nn.init.kaiming_normal_(layer.weight)
            nn.init.zeros_(layer.get_parameter("bias"))
            if name == "move_policy":  # A product of two small factors would hardly learn.
                layer.weight.data[:PAIR_CHANNELS] *= 0.25
                layer.weight.data[PAIR_CHANNELS:] *= 0.01
            elif name in OUTPUT_LAYERS:
                layer.weight.data *= 0.01
            elif ends_branch(name):
                layer.weight.data *= 0.1
            self.layers[name] = layer
        self.usable |= self.layers.items()

    def forward(self, inputs: Tensor) -> Outputs[Tensor]:
        return wire(self, self.shape, inputs)

    def arrays(self) -> Arrays:
        tensors = self.layers.state_dict()
        return {name: tensor.cpu().numpy().copy() for name, tensor in tensors.items()}

    def load(self, arrays: Arrays) -> None:
        self.layers.load_state_dict({name: torch.tensor(array) for name, array in arrays.items()})

    def hidden_weights(self) -> list[Tensor]:
        hidden = self.layers.keys() - {*OUTPUT_LAYERS, "policy_planes"}
        return [
            each.get_parameter("weight") for name, each in self.layers.items() if name in hidden
        ]

    def orbits(self, symmetries: Symmetries) -> Iterator[tuple[Tensor, np.ndarray]]:
        for name, least in least_of_orbits(self.shape, symmetries):
            yield self.layers.get_parameter(name), least

    def compiled(self, heads: Heads, team: Team) -> CompiledLayers:
        layers = {name: each for name, each in self.usable.items() if hasattr(each, "weight")}
        return CompiledLayers(
            self.shape, layers, lambda ops, x: heads(ops, wire(ops, self.shape, x)), team
        )

    def with_parity(self, x: Tensor) -> Tensor:
        planes = torch.cat([x, self.parity.expand(len(x), -1, -1, -1)], 1)
        return planes.contiguous(memory_format=memory_format(planes.device.type))

    def score_moves(self, x: Tensor) -> Tensor:
        origins, targets, kinds = x.permute(0, 2, 3, 1).flatten(1, 2).split(PAIR_CHANNELS, 2)
        of_pair, of_kind = self.move_places[:, None].expand(-1, len(x), -1)
        pairs = (origins @ targets.mT).flatten(1)
        return pairs.gather(1, of_pair) + kinds.flatten(1).gather(1, of_kind)
