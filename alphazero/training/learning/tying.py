"""Weights tied by the board's symmetries, so that what is learned one way round holds in all.

Entries that a symmetry maps onto each other start equal and get the mean of their gradients. The
network is otherwise ordinary, so no back end and no file knows of this.
"""

from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor

from alphazero.network.winograd.model import CompiledLayers
from alphazero.training.learning.kernels import take_means

TOLERANCE = 1e-2  # Of a layer's size. Rounding parts tied entries a little.


class Orbits(NamedTuple):
    of_entry: Tensor  # Entries that are tied have the same number.
    shares: Tensor  # By orbit: one over its size, or 0 if it must stay 0.

    @classmethod
    def of(cls, least: np.ndarray, device: torch.device) -> "Orbits":
        numbers, of_entry, sizes = np.unique(least, return_inverse=True, return_counts=True)
        shares = ((numbers >= 0) / sizes).astype(np.float32)
        return cls(torch.tensor(of_entry, device=device), torch.tensor(shares, device=device))

    def mean(self, tensor: Tensor) -> Tensor:
        sums = torch.zeros_like(self.shares).scatter_add_(0, self.of_entry, tensor.flatten())
        return (sums * self.shares).index_select(0, self.of_entry).view(tensor.shape)


class Tying:
    def __init__(
        self,
        leasts: list[tuple[Tensor, np.ndarray]],
        compiled: CompiledLayers | None,
        on_gpu: bool = False,
    ) -> None:
        """It ties fresh parameters, by `TorchNetwork.orbits`."""
        self._tied = [(each, Orbits.of(least, each.device)) for each, least in leasts]
        self._at_once = _all_at_once(compiled, leasts) if compiled and leasts else None
        self._joined = _joined(leasts) if on_gpu and leasts else None
        with torch.no_grad():  # A mean of random numbers is smaller than they are.
            for parameter, orbits in self._tied:
                spread = orbits.shares[orbits.of_entry].rsqrt().nan_to_num(posinf=0)
                parameter.copy_(orbits.mean(parameter) * spread.view(parameter.shape))

    def __bool__(self) -> bool:
        return bool(self._tied)

    @torch.no_grad()
    def adopt(self) -> None:
        """After weights are loaded. Those that were trained untied stay so."""
        for parameter, orbits in self._tied:
            if (orbits.mean(parameter) - parameter).norm() > TOLERANCE * parameter.norm():
                self._tied, self._at_once, self._joined = [], None, None

    def share_gradients(self) -> None:
        if self._at_once:
            take_means(*self._at_once, np.zeros_like(self._at_once[2]))
        elif self._joined:
            _share_together([each for each, _ in self._tied], self._joined)
        else:
            for parameter, orbits in self._tied:
                if parameter.grad is not None:
                    parameter.grad.copy_(orbits.mean(parameter.grad))


def _joined(leasts: list[tuple[Tensor, np.ndarray]]) -> Orbits:
    """The orbits of all parameters, laid end to end, each in the order of its memory."""
    parts, first = [], 0
    for parameter, least in leasts:
        numbers = torch.tensor(np.where(least < 0, -1, least + first)).view(parameter.shape)
        stored = torch.empty_like(parameter, dtype=numbers.dtype, device="cpu").copy_(numbers)
        parts.append(_flat(stored))
        first += len(least)
    return Orbits.of(torch.cat(parts).numpy(), leasts[0][0].device)


def _share_together(parameters: list[Tensor], orbits: Orbits) -> None:
    """Five operations in all, since a GPU takes longer to launch one than to carry it out."""
    gradients = [torch.zeros_like(x) if x.grad is None else x.grad for x in parameters]
    means = orbits.mean(torch.cat([*map(_flat, gradients)]))
    for each, mean in zip(parameters, means.split([x.numel() for x in parameters]), strict=True):
        each.grad = mean.as_strided(each.shape, each.stride())


def _flat(tensor: Tensor) -> Tensor:
    return tensor.as_strided([tensor.numel()], [1])


def _all_at_once(
    compiled: CompiledLayers, leasts: list[tuple[Tensor, np.ndarray]]
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The whole gradient and its orbits, for `take_means`."""
    whole = np.arange(len(compiled.gradient))
    for parameter, least in leasts:
        places = compiled.places(parameter).ravel()
        whole[places] = np.where(least < 0, -1, places[least])
    of_entry, shares = Orbits.of(whole, compiled.gradient.device)
    return compiled.gradient.numpy(), of_entry.numpy().astype(np.uint32), shares.numpy()
