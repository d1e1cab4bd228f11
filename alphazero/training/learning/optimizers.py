"""The optimisers of one network, stepped, saved and restored as one."""

from collections.abc import Iterator, Sequence

import numpy as np
import torch
from torch import Tensor, nn

from alphazero.files.storage import Arrays
from alphazero.network.winograd.model import CompiledLayers
from alphazero.training.learning.muon import Muon
from alphazero.training.settings.schema import LearnerSettings

LARGEST_GRADIENT = 5.0


class Optimizers:
    def __init__(
        self,
        parameters: dict[str, nn.Parameter],
        hidden: Sequence[Tensor],
        settings: LearnerSettings,
        compiled: CompiledLayers | None,
    ) -> None:
        """Muon, if it is chosen, takes the `hidden` weights."""
        self._parameters, self._compiled = parameters, compiled
        self._device = next(iter(parameters.values())).device
        self._foreach = self._device.type in ("cpu", "cuda")  # Others lack steps on many tensors.
        self._fused = self._foreach or self._device.type == "mps"
        hidden = hidden if settings.optimizer == "muon" else []
        rest = [each for each in parameters.values() if not any(each is one for one in hidden)]
        decays = {True: settings.weight_decay, False: 0.0}
        groups = [
            {
                "params": [each for each in rest if (each.dim() > 1) == is_matrix],
                "weight_decay": decay,
            }
            for is_matrix, decay in decays.items()
        ]
        self._all: list[torch.optim.Optimizer] = []
        if hidden:
            team = compiled.team if compiled else None
            self._all.append(Muon(hidden, settings.weight_decay, settings.muon_boost, team))
        if settings.optimizer == "sgd":
            self._all.append(torch.optim.SGD(groups, momentum=0.9))
        else:
            self._all.append(torch.optim.AdamW(groups, betas=(0.9, 0.99), fused=self._fused))

    def forget_gradients(self) -> None:
        if not self._compiled:
            for parameter in self._parameters.values():
                parameter.grad = None

    def clip(self) -> Tensor:
        """Returns the gradient's norm from before."""
        if self._compiled:
            norm: Tensor = torch.linalg.vector_norm(self._compiled.gradient)
            if norm > LARGEST_GRADIENT:
                self._compiled.gradient *= LARGEST_GRADIENT / norm
            return norm
        parameters = self._parameters.values()
        return nn.utils.clip_grad_norm_(parameters, LARGEST_GRADIENT, foreach=self._foreach)

    def step(self, rate: float | Tensor) -> None:
        """The rate is a tensor while a CUDA graph is recorded."""
        for optimizer in self._all:
            for group in optimizer.param_groups:
                group.update(lr=rate, capturable=isinstance(rate, Tensor))
            optimizer.step()

    def state(self) -> dict[str, Tensor]:
        return {
            f"{prefix}{key}": value
            for prefix, optimizer, parameter in self._owned()
            for key, value in optimizer.state.get(parameter, {}).items()
        }

    def restore(self, arrays: Arrays) -> None:
        """An optimiser of another kind than was stored starts afresh."""
        for prefix, optimizer, parameter in self._owned():
            for path in (path for path in arrays if path.startswith(prefix)):
                key = path.removeprefix(prefix)
                optimizer.state[parameter][key] = self._placed(key, arrays[path], parameter)

    def _owned(self) -> Iterator[tuple[str, torch.optim.Optimizer, Tensor]]:
        """Each parameter with its optimiser, after the start of its arrays' names."""
        names = {id(parameter): name for name, parameter in self._parameters.items()}
        for optimizer in self._all:
            for each in (each for group in optimizer.param_groups for each in group["params"]):
                yield f"{type(optimizer).__name__}/{names[id(each)]}/", optimizer, each

    def _placed(self, key: str, array: np.ndarray, parameter: Tensor) -> Tensor:
        """Only fused steps keep their count on the device."""
        if key == "step":
            return torch.tensor(array, device=self._device if self._fused else "cpu").view(())
        return torch.empty_like(parameter).copy_(torch.tensor(array).view(parameter.shape))
