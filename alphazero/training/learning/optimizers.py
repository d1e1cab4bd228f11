"""The optimisers of one network, stepped, saved and restored as one."""

from collections.abc import Iterator, Sequence

import numpy as np
import torch
from torch import Tensor, nn

from alphazero.files.storage import Arrays
from alphazero.training.learning.muon import Muon
from alphazero.training.learning.team import Team
from alphazero.training.settings.schema import LearnerSettings

LARGEST_GRADIENT = 5.0


class Optimizers:
    def __init__(
        self,
        parameters: dict[str, nn.Parameter],
        hidden: Sequence[Tensor],
        settings: LearnerSettings,
        team: Team,
    ) -> None:
        """Muon, if it is chosen, takes the `hidden` weights, shared out among the team."""
        self._parameters, self._team = parameters, team
        self._device = next(iter(parameters.values())).device
        self._fused = self._device.type in ("cpu", "cuda")  # Others lack steps on many tensors.
        hidden = sorted(hidden, key=Tensor.numel) if settings.optimizer == "muon" else []
        rest = [each for each in parameters.values() if not any(each is one for one in hidden)]
        decays = {True: settings.weight_decay, False: 0.0}
        groups = [
            {
                "params": [each for each in rest if (each.dim() > 1) == is_matrix],
                "weight_decay": decay,
            }
            for is_matrix, decay in decays.items()
        ]
        self._all: list[torch.optim.Optimizer] = [
            Muon(share, settings.weight_decay, settings.muon_boost)
            for share in _even_shares(hidden, team.size)
        ]
        if settings.optimizer == "sgd":
            self._all.append(torch.optim.SGD(groups, momentum=0.9))
        else:
            self._all.append(torch.optim.AdamW(groups, betas=(0.9, 0.99), fused=self._fused))

    def clip(self) -> Tensor:
        """Returns the gradient's norm from before."""
        parameters = self._parameters.values()
        return nn.utils.clip_grad_norm_(parameters, LARGEST_GRADIENT, foreach=self._fused)

    def step(self, rate: float) -> None:
        for optimizer in self._all:
            for group in optimizer.param_groups:
                group["lr"] = rate
        self._team.map(lambda optimizer: optimizer.step(), self._all)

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


def _even_shares(weights: list[Tensor], count: int) -> list[list[Tensor]]:
    """Runs of about equal size. Weights of one shape stay together, since they form one batch."""
    ends = np.cumsum([each.numel() for each in weights])
    shares: dict[int, list[Tensor]] = {}
    for weight, end in zip(weights, ends, strict=True):
        shares.setdefault(count * (end - 1) // ends[-1], []).append(weight)
    return list(shares.values())
