"""Running the network in PyTorch."""

import copy
from dataclasses import replace

import numpy as np
import torch

from alphazero.errors import UserError
from alphazero.network.custom.module import CustomNetwork
from alphazero.network.custom.recipe import ModelRecipe
from alphazero.network.model import Network, memory_format
from alphazero.network.shape import Shape
from alphazero.network.weights import Weights, padded
from alphazero.rules.game import Game

SMALLEST_BATCH = 16
FACTS = "_alphazero_facts"  # An attribute of the modules that users get: all but the arrays.


class TorchEvaluator:
    """One transfer to the device and one back for each batch."""

    def __init__(self, weights: Weights, device: str, precision: str) -> None:
        self._placement = {"device": torch.device(device), "dtype": getattr(torch, precision)}
        self._few_sizes = device != "cpu"  # MPS compiles and keeps a graph for each size of batch.
        self.network = network_of(weights)
        place(self.network, device)
        self.network.to(**self._placement)

    @torch.inference_mode()
    def on_device(self, inputs: np.ndarray) -> torch.Tensor:
        batch = torch.from_numpy(inputs).to(**self._placement)
        outputs = self.network(batch)
        return torch.cat([outputs.logits.float(), outputs.values.float().tanh()], 1)

    def __call__(self, inputs: np.ndarray) -> np.ndarray:
        count = len(inputs)
        if self._few_sizes:
            inputs = padded(inputs, 0, max(1 << (count - 1).bit_length(), SMALLEST_BATCH))
        return self.on_device(inputs).cpu().numpy()[:count]


def network_of(weights: Weights) -> Network | CustomNetwork:
    """On the CPU, set to evaluate."""
    if not weights.shape.is_custom:
        return Network.from_weights(weights)
    if weights.model is None:
        raise UserError(
            "These weights are for a module of your own, and running it in PyTorch takes its code. "
            "Name the file that trained them: for a player, az:checkpoint=PATH,model=FILE.py; "
            "in Python, model=."
        )
    with torch.random.fork_rng(devices=[]):
        network = CustomNetwork(weights.model, weights.shape)
    network.load(weights.arrays)
    return network.eval()


class _Plain(torch.nn.Module):
    """The built-in network with the outputs that a user's module has."""

    def __init__(self, network: Network) -> None:
        super().__init__()
        self.network = network

    def forward(self, inputs: torch.Tensor) -> tuple[torch.Tensor, torch.Tensor]:
        outputs = self.network(inputs)
        return outputs.logits, outputs.values.tanh()


def module_of(weights: Weights) -> torch.nn.Module:
    """For users: it returns logits, and values from -1 to 1."""
    network = network_of(weights)
    module = network.module if isinstance(network, CustomNetwork) else _Plain(network).eval()
    setattr(module, FACTS, weights.facts())
    return module


def weights_of(module: torch.nn.Module, game: Game) -> Weights:
    """The reverse of `module_of`. Any other module is taken to be the user's own, for `game`."""
    blank = Weights(game.name, Shape.custom(game), {})
    weights = Weights.from_facts(vars(module).get(FACTS) or blank.facts(), {})
    if isinstance(module, _Plain):
        arrays = copy.deepcopy(module.network).float().arrays()
        if {name: each.shape for name, each in arrays.items()} != weights.shape.array_sizes():
            raise UserError(
                "The layers of the module in init= are no longer those that load_network gave it. "
                "Train it as a module of your own, with model=lambda *_: module."
            )
    else:
        model = ModelRecipe("The module in init=", given=lambda *_: module)
        weights, arrays = (
            replace(weights, model=model),
            CustomNetwork(model, weights.shape).arrays(),
        )
    if any(np.isnan(each).any() for each in arrays.values()):
        raise UserError("The module in init= has weights that are not numbers.")
    return replace(weights, arrays=arrays)


def place(network: Network | CustomNetwork, device: str) -> None:
    if isinstance(network, Network) or network.suits_channels_last():
        network.to(memory_format=memory_format(device))  # type: ignore[call-overload]
    network.to(device)


def has_fast_bfloat16(device: str) -> bool:
    """Without instructions for it, bfloat16 is slower than float32."""
    if device.startswith("cuda"):
        with torch.cuda.device(device):
            return torch.cuda.is_bf16_supported(including_emulation=False)
    probes = ("_is_avx512_bf16_supported", "_is_amx_tile_supported")
    return device == "cpu" and any(getattr(torch.cpu, name, bool)() for name in probes)
