"""Muon (Jordan et al., 2024): momentum whose every step is made nearly orthogonal.

PyTorch's own takes only matrices, one at a time and in bfloat16, which many CPUs run slowly. This
one takes convolutions too, and those of one shape as a single float32 batch.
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
        by_shape: dict[torch.Size, list[Tensor]] = {}
        for weight in weights:
            by_shape.setdefault(weight.shape, []).append(weight)
        groups = [{"params": alike} for alike in by_shape.values()]
        super().__init__(groups, {"lr": 0.0, "weight_decay": weight_decay})

    @torch.no_grad()
    def step(self, closure: Any = None) -> None:  # type: ignore[override]
        for group in self.param_groups:
            weights = [each for each in group["params"] if each.grad is not None]
            if not weights:
                continue
            rate = self._boost * group["lr"]
            steps = orthogonalised(torch.stack([self._direction(each) for each in weights]))
            size = rate * ADAM_STEP_SIZE * max(steps.shape[1:]) ** 0.5
            for place, weight in enumerate(weights):
                weight.mul_(1 - rate * group["weight_decay"])
                weight.add_(steps[place].view(weight.shape), alpha=-size)

    def _direction(self, weight: Tensor) -> Tensor:
        """The gradient with Nesterov momentum, as a matrix."""
        assert weight.grad is not None
        state = self.state[weight]
        if not state:
            state["momentum"] = torch.zeros_like(weight)
        state["momentum"].lerp_(weight.grad, 1 - MOMENTUM)
        return weight.grad.lerp(state["momentum"], MOMENTUM).flatten(1)


def orthogonalised(matrices: Tensor) -> Tensor:
    """[count, rows, columns], with each matrix's singular values pushed towards 1."""
    if matrices.shape[1] > 2 * matrices.shape[2]:  # The products are smaller the other way.
        return orthogonalised(matrices.mT).mT.contiguous()
    a, b, c = NEWTON_SCHULZ
    x = matrices / (matrices.norm(dim=(1, 2), keepdim=True) + 1e-12)
    for _ in range(5):
        gram = x @ x.mT
        x = torch.baddbmm(x, torch.baddbmm(gram, gram, gram, beta=b, alpha=c), x, beta=a)
    return x
