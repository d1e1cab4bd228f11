"""Muon (Jordan et al., 2024): momentum whose every step is made nearly orthogonal.

PyTorch's own takes only matrices, one at a time and in bfloat16, which many CPUs run slowly. This
one takes convolutions too, and iterates in float32 on their small Gram matrices, as one batch.
"""

from collections.abc import Iterable
from typing import Any

import torch
from torch import Tensor

MOMENTUM = 0.9
NEWTON_SCHULZ = (3.4445, -4.7750, 2.0315)
ADAM_STEP_SIZE = 0.2  # Steps get this root mean square, so that a rate means what it does to AdamW.


class Muon(torch.optim.Optimizer):
    def __init__(self, weights: Iterable[Tensor], weight_decay: float, boost: float) -> None:
        self._boost = boost  # Multiplies the rate.
        by_side: dict[int, list[Tensor]] = {}
        for weight in weights:
            by_side.setdefault(len(_wide(weight)), []).append(weight)
        groups = [{"params": alike} for alike in by_side.values()]
        super().__init__(groups, {"lr": 0.0, "weight_decay": weight_decay})

    @torch.no_grad()
    def step(self, closure: Any = None) -> None:  # type: ignore[override]
        for group in self.param_groups:
            weights = [each for each in group["params"] if each.grad is not None]
            if not weights:
                continue
            rate = self._boost * group["lr"]
            directions = [_wide(self._direction(each)) for each in weights]
            factors = whitening(torch.stack([each @ each.T for each in directions]))
            for index, (weight, direction) in enumerate(zip(weights, directions, strict=True)):
                size, step = ADAM_STEP_SIZE * direction.shape[1] ** 0.5, factors[index] @ direction
                step = step if len(step) == len(weight) else step.T
                weight.mul_(1 - rate * group["weight_decay"])
                weight.add_(step.reshape(weight.shape), alpha=-rate * size)

    def _direction(self, weight: Tensor) -> Tensor:
        """The gradient with Nesterov momentum."""
        assert weight.grad is not None
        state = self.state[weight]
        if not state:
            state["momentum"] = torch.zeros_like(weight)
        state["momentum"].lerp_(weight.grad, 1 - MOMENTUM)
        return weight.grad.lerp(state["momentum"], MOMENTUM)


def _wide(weight: Tensor) -> Tensor:
    matrix = weight.flatten(1)
    return matrix if len(matrix) <= matrix.shape[1] else matrix.T


def whitening(grams: Tensor) -> Tensor:
    """From each X @ X.T, the matrix Q for which Q @ X has its singular values pushed towards 1."""
    a, b, c = NEWTON_SCHULZ
    identity = torch.eye(grams.shape[1], device=grams.device)
    squares = (grams * identity).sum((1, 2), keepdim=True) + 1e-24
    grams, factors, constant = grams / squares, identity * squares.rsqrt(), a * identity
    for _ in range(5):
        polynomial = torch.baddbmm(grams, grams, grams, beta=b, alpha=c) + constant
        factors, grams = polynomial @ factors, polynomial @ grams @ polynomial
    return factors
