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
        self, leasts: list[tuple[Tensor, np.ndarray]], compiled: CompiledLayers | None
    ) -> None:
        """It ties fresh parameters, by `TorchNetwork.orbits`."""
        self._tied = [(each, Orbits.of(least, each.device)) for each, least in leasts]
        self._at_once = _all_at_once(compiled, leasts) if compiled and leasts else None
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
                self._tied, self._at_once = [], None

    def share_gradients(self) -> None:
        if self._at_once:
            take_means(*self._at_once, np.zeros_like(self._at_once[2]))
            return
        for parameter, orbits in self._tied:
            if parameter.grad is not None:
                parameter.grad.copy_(orbits.mean(parameter.grad))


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
