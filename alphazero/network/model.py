"""The residual policy and value network in PyTorch."""

import torch
from torch import Tensor, nn

from alphazero.network.architecture import wire
from alphazero.network.shape import Shape
from alphazero.network.weights import Weights
from alphazero.storage import Arrays


class Network(nn.Module):
    """With `normalised`, the trunk trains under batch normalisation, which `arrays` folds away."""

    def __init__(self, shape: Shape, normalised: bool = False) -> None:
        super().__init__()
        self.shape = shape
        self.layers, self.norms = nn.ModuleDict(), nn.ModuleDict()
        for name, (outputs, inputs, *kernel) in shape.layers().items():
            layer = (
                nn.Conv2d(inputs, outputs, kernel[0], padding=kernel[0] // 2)
                if kernel
                else nn.Linear(inputs, outputs)
            )
            self.layers[name] = layer
            nn.init.kaiming_normal_(layer.weight)
            nn.init.zeros_(layer.bias)
            if name in ("policy", "cell_policy", "value"):
                layer.weight.data *= 0.01
            elif normalised and (name == "stem" or name.startswith("block")):
                self.norms[name] = nn.BatchNorm2d(outputs)
                layer.bias = None
            elif name.startswith("block") and name.endswith("b"):
                layer.weight.data *= 0.1

    @classmethod
    def from_weights(cls, weights: Weights) -> "Network":
        network = cls(weights.shape)
        network.layers.load_state_dict(
            {name: torch.tensor(array) for name, array in weights.arrays.items()}
        )
        return network.eval()

    def forward(self, inputs: Tensor) -> tuple[Tensor, Tensor, Tensor]:
        return wire(self, self.shape, inputs)

    @torch.no_grad()
    def arrays(self) -> Arrays:
        arrays = {}
        for name, layer in self.layers.items():
            weight, bias = layer.weight, layer.bias
            if name in self.norms:
                norm = self.norms[name]
                gain = norm.weight / (norm.running_var + norm.eps).sqrt()
                weight, bias = (
                    weight * gain[:, None, None, None],
                    norm.bias - norm.running_mean * gain,
                )
            arrays[f"{name}.weight"], arrays[f"{name}.bias"] = weight, bias
        return {
            name: tensor.detach().cpu().contiguous().numpy().copy()
            for name, tensor in arrays.items()
        }

    def conv(self, layer: str, x: Tensor, relu: bool) -> Tensor:
        x = self.layers[layer](x)
        if layer in self.norms:
            x = self.norms[layer](x)
        return x.relu_() if relu else x

    dense = conv

    def add_relu(self, x: Tensor, y: Tensor) -> Tensor:
        return (x + y).relu_()

    def flatten(self, x: Tensor) -> Tensor:
        return x.flatten(1)

    def concatenate(self, parts: list[Tensor]) -> Tensor:
        return torch.cat(parts, 1)
