"""Muon (Jordan et al., 2024): momentum whose every step is made nearly orthogonal.

PyTorch's own takes only matrices, one at a time and in bfloat16, which many CPUs run slowly. This
one takes convolutions too, and iterates in float32 on their small Gram matrices: as one batch in
PyTorch, or by the compiled steps of `kernels`.
"""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np
import torch
from torch import Tensor

from alphazero.network.winograd.matrix_product import LANES, floats
from alphazero.network.winograd.team import Team
from alphazero.training.learning import kernels

MOMENTUM = 0.9
NEWTON_SCHULZ = (3.4445, -4.7750, 2.0315)
ITERATIONS = 5
COMPILED = 0  # In place of a side, for the weights whose steps are compiled.
ADAM_STEP_SIZE = 0.2  # Steps get this root mean square, so that a rate means what it does to AdamW.


class Muon(torch.optim.Optimizer):
    def __init__(
        self, weights: Iterable[Tensor], weight_decay: float, boost: float, team: Team | None = None
    ) -> None:
        """Given a `team`, it shares out the weights that suit compiled steps."""
        self._boost, self._team = boost, team  # The boost multiplies the rate.
        by_side: dict[int, list[Tensor]] = {}
        for weight in weights:
            side = COMPILED if team and _compiles(weight) else len(_wide(weight))
            by_side.setdefault(side, []).append(weight)
        groups = [{"params": alike, "side": side} for side, alike in by_side.items()]
        super().__init__(groups, {"lr": 0.0, "weight_decay": weight_decay})
        sizes = [kernels.muon_room(*each.flatten(1).shape) for each in by_side.get(COMPILED, [])]
        self._rooms = [floats(max(sizes)) for _ in range(team.size)] if team and sizes else []

    @torch.no_grad()
    def step(self, closure: Any = None) -> None:  # type: ignore[override]
        for group in self.param_groups:
            if weights := [each for each in group["params"] if each.grad is not None]:
                rate = self._boost * group["lr"]
                step = self._step_compiled if group["side"] == COMPILED else self._step_together
                step(weights, rate, 1 - rate * group["weight_decay"])

    def _step_together(self, weights: list[Tensor], rate: Any, stays: Any) -> None:
        directions = [_wide(self._direction(each)) for each in weights]
        factors = whitening(torch.stack([each @ each.T for each in directions]))
        for index, (weight, direction) in enumerate(zip(weights, directions, strict=True)):
            step = factors[index] @ direction
            step = step if len(step) == len(weight) else step.T
            weight.mul_(stays)
            step, length = step.reshape(weight.shape), direction.shape[1]
            if isinstance(rate, Tensor):
                weight.addcmul_(step, rate, value=-_size(1, length))
            else:
                weight.add_(step, alpha=-_size(rate, length))

    def _step_compiled(self, weights: list[Tensor], rate: float, stays: float) -> None:
        assert self._team is not None
        jobs = []
        for each in weights:
            assert each.grad is not None
            weight, gradient, momentum = map(_as_stored, (each, each.grad, self._momentum(each)))
            jobs.append(
                (weight, gradient, momentum, (MOMENTUM, stays, _size(rate, max(weight.shape))))
            )

        def run(member: int, own: range) -> None:
            for index in own:
                kernels.muon_step(*jobs[index], NEWTON_SCHULZ, ITERATIONS, self._rooms[member])

        self._team.share(run, len(jobs), 1)

    def _momentum(self, weight: Tensor) -> Tensor:
        state = self.state[weight]
        if not state:
            state["momentum"] = torch.zeros_like(weight)
        momentum: Tensor = state["momentum"]
        return momentum

    def _direction(self, weight: Tensor) -> Tensor:
        """The gradient with Nesterov momentum."""
        assert weight.grad is not None
        return weight.grad.lerp(self._momentum(weight).lerp_(weight.grad, 1 - MOMENTUM), MOMENTUM)


def _size(rate: float, length: int) -> float:
    return rate * ADAM_STEP_SIZE * math.sqrt(length)


def _compiles(weight: Tensor) -> bool:
    return len(weight) % LANES == 0


def _as_stored(tensor: Tensor) -> np.ndarray:
    """A view [first axis, the rest in the order of memory]."""
    array = tensor.detach().numpy()
    in_order = array if tensor.is_contiguous() else array.transpose(0, 2, 3, 1)
    return in_order.reshape(len(array), -1)


def _wide(weight: Tensor) -> Tensor:
    matrix = weight.flatten(1)
    return matrix if len(matrix) <= matrix.shape[1] else matrix.T


def whitening(grams: Tensor) -> Tensor:
    """From each X @ X.T, the matrix Q for which Q @ X has its singular values pushed towards 1."""
    a, b, c = NEWTON_SCHULZ
    identity = torch.eye(grams.shape[1], device=grams.device)
    squares = (grams * identity).sum((1, 2), keepdim=True) + 1e-24
    grams, factors, constant = grams / squares, identity * squares.rsqrt(), a * identity
    for _ in range(ITERATIONS):
        polynomial = torch.baddbmm(grams, grams, grams, beta=b, alpha=c) + constant
        factors, grams = polynomial @ factors, polynomial @ grams @ polynomial
    return factors
