"""The network's prediction for each target, by compiled steps or by PyTorch."""

from collections.abc import Sequence
from contextlib import nullcontext
from functools import partial
from typing import cast

import numpy as np
import torch
from torch import Tensor, nn

from alphazero.network.architecture import LearnerOperations, wire
from alphazero.network.custom.module import CustomNetwork
from alphazero.network.model import Network
from alphazero.network.shape import Shape
from alphazero.network.winograd.model import CompiledLayers
from alphazero.network.winograd.team import Team
from alphazero.training.targets.target import T, Target


class Predictor:
    def __init__(
        self,
        network: Network | CustomNetwork,
        heads: nn.ModuleDict,
        targets: list[Target],
        team: Team | None,
        bfloat16: bool,
    ) -> None:
        """Given a `team`, it runs compiled steps on that."""
        self._network, self._targets, self._bfloat16 = network, targets, bfloat16
        self._device = next(network.parameters()).device
        self.compiled: CompiledLayers | None = None
        if isinstance(network, Network):
            layers = network.usable
            layers |= {name: one for name, one in heads.named_modules() if hasattr(one, "weight")}
            if team:
                wiring = partial(_wiring, network.shape, targets)
                self.compiled = CompiledLayers(network.shape, layers, wiring, team)

    def __call__(self, inputs: np.ndarray) -> Sequence[Tensor]:
        if self.compiled:
            return self.compiled(inputs)
        network = self._network
        with torch.autocast(self._device.type, torch.bfloat16) if self._bfloat16 else nullcontext():
            outputs = network(torch.from_numpy(inputs).to(self._device))
            ops = cast(Network, network)  # A user's module has only targets that need none.
            return [target.predict(ops, network.shape, outputs) for target in self._targets]


def _wiring(shape: Shape, targets: list[Target], ops: LearnerOperations[T], inputs: T) -> list[T]:
    outputs = wire(ops, shape, inputs)
    return [target.predict(ops, shape, outputs) for target in targets]
