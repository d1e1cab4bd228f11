"""SOAP (Vyas et al., 2024): Adam along the principal axes of each weight matrix's gradients.

Plain Adam moves what all positions share far faster than what tells them apart. A mixed strategy
then swings about before its rare decisions are learned. Along these axes, all move alike.
"""

from collections.abc import Iterable
from typing import Any

import torch
from torch import Tensor

MEMORY = 0.98  # Of the squared gradients.
STEPS_PER_TURN = 32  # The axes are found anew this often, and at each power of 2 before.
LONGEST_SIDE = 300  # A longer one keeps its own axes.


class Soap(torch.optim.Optimizer):
    def __init__(self, weights: Iterable[Tensor], momentum: float) -> None:
        super().__init__(weights, {"lr": 0.0, "momentum": momentum})

    @torch.no_grad()
    def step(self, closure: Any = None) -> None:  # type: ignore[override]
        for group in self.param_groups:
            for weight in (each for each in group["params"] if each.grad is not None):
                gradient = weight.grad.reshape(len(weight), -1)
                step = _direction(self.state[weight], gradient, group["momentum"])
                weight.sub_(step.view(weight.shape), alpha=group["lr"])


def _direction(state: dict[str, Tensor], gradient: Tensor, momentum: float) -> Tensor:
    sides = {"rows": gradient, "columns": gradient.T}
    sides = {name: each for name, each in sides.items() if len(each) <= LONGEST_SIDE}
    if not state:
        state |= {"step": torch.zeros(()), "mean": gradient * 0, "squares": gradient * 0}
        state |= {name: each.new_zeros(len(each), len(each)) for name, each in sides.items()}
    step = int(state["step"].add_(1))
    for name, each in sides.items():
        state[name].addmm_(each, each.T, beta=MEMORY)
        if step % STEPS_PER_TURN == 0 or STEPS_PER_TURN % step == 0:
            state[f"{name}_axes"] = _axes(state[name])
    both = torch.stack([gradient, state["mean"].lerp_(gradient, 1 - momentum)])
    rows, columns = state.get("rows_axes"), state.get("columns_axes")
    both = both if rows is None else rows.T @ both
    turned, mean = both if columns is None else both @ columns
    squares = state["squares"].lerp_(turned.square_(), max(1 - MEMORY, 1 / step))
    direction: Tensor = mean.div_(squares.sqrt().add_(1e-8))
    direction = direction if rows is None else rows @ direction
    return direction if columns is None else direction @ columns.T


def _axes(products: Tensor) -> Tensor:
    """Found on the CPU, since not every GPU can. The ridge keeps rounding from stalling it."""
    matrix = products.cpu() / (products.trace().item() + 1e-30)
    axes: Tensor = torch.linalg.eigh(matrix + 1e-7 * torch.eye(len(matrix)))[1]
    return axes.to(products.device)
