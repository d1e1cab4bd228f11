"""Muon (Jordan et al., 2024): momentum whose every step is made nearly orthogonal.

PyTorch's own takes only matrices, one at a time and in bfloat16, which many CPUs run slowly. This
one takes convolutions of one shape, as a single float32 batch.
"""

from collections.abc import Iterable
from typing import Any

import torch
from torch import Tensor

MOMENTUM = 0.9
NEWTON_SCHULZ = (3.4445, -4.7750, 2.0315)
ADAM_STEP_SIZE = 0.2  # Steps get this root mean square, so that one rate serves Muon and AdamW.


class Muon(torch.optim.Optimizer):
    def __init__(self, weights: Iterable[Tensor], weight_decay: float) -> None:
        super().__init__(weights, {"lr": 0.0, "weight_decay": weight_decay})

    @torch.no_grad()
    def step(self, closure: Any = None) -> None:  # type: ignore[override]
        (group,) = self.param_groups
        directions = []
        for weight in group["params"]:
            state = self.state[weight]
            if not state:
                state["momentum"] = torch.zeros_like(weight)
            state["momentum"].lerp_(weight.grad, 1 - MOMENTUM)
            directions.append(weight.grad.lerp(state["momentum"], MOMENTUM).flatten(1))
        steps = orthogonalised(torch.stack(directions))
        size = group["lr"] * ADAM_STEP_SIZE * max(steps.shape[1:]) ** 0.5
        for weight, step in zip(group["params"], steps, strict=True):
            weight.mul_(1 - group["lr"] * group["weight_decay"])
            weight.add_(step.view(weight.shape), alpha=-size)


def orthogonalised(matrices: Tensor) -> Tensor:
    """[count, rows, columns], with each matrix's singular values pushed towards 1."""
    a, b, c = NEWTON_SCHULZ
    x = matrices / (matrices.norm(dim=(1, 2), keepdim=True) + 1e-12)
    for _ in range(5):
        gram = x @ x.mT
        x = torch.baddbmm(x, torch.baddbmm(gram, gram, gram, beta=b, alpha=c), x, beta=a)
    return x
