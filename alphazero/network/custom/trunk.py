"""The trunk of a user's module: the last features of the cells that both of its outputs use."""

from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from typing import Any, NamedTuple

import torch
from torch import Tensor, nn

from alphazero.network.shape import Shape

Place = tuple[str, bool]  # A layer's name, and whether it is its output or its input.
BATCH = 3


class Trunk(NamedTuple):
    place: Place
    channels: int


@torch.enable_grad()
def find_trunk(module: nn.Module, shape: Shape) -> Trunk | None:
    layers = [
        name for name, x in module.named_modules() if not isinstance(x, torch.jit.ScriptModule)
    ]
    with recorded(module, [(name, side) for name in layers for side in (False, True)]) as seen:
        outputs = module(torch.zeros(BATCH, *shape.inputs))
    found = {place: x for place, x in seen.items() if x.requires_grad and x.shape[:1] == (BATCH,)}
    for output in outputs:
        if not (found and output.requires_grad):
            return None
        used = torch.autograd.grad(
            output.sum(), [*found.values()], retain_graph=True, allow_unused=True
        )
        found = {
            place: x
            for (place, x), each in zip(found.items(), used, strict=True)
            if each is not None
        }
    boards = ((place, as_board(x, shape)) for place, x in reversed(found.items()))
    return next((Trunk(place, x.shape[1]) for place, x in boards if x is not None), None)


def as_board(x: Tensor, shape: Shape) -> Tensor | None:
    """[batch, channels, height, width], from that, a token for each cell or a vector's features."""
    if x.dim() == 4 and x.shape[2:] == (shape.height, shape.width):
        return x
    if x.dim() == 3 and x.shape[1] == shape.area:
        return x.mT.unflatten(2, (shape.height, shape.width))
    return x[:, :, None, None] if x.dim() == 2 and shape.area == 1 else None


@contextmanager
def recorded(module: nn.Module, places: Iterable[Place]) -> Iterator[dict[Place, Tensor]]:
    """The last tensor to pass each place, in the order of their passing."""
    seen: dict[Place, Tensor] = {}

    def record(place: Place, _: nn.Module, inputs: tuple[Any, ...], output: Any = None) -> None:
        x = output if place[1] else next(iter(inputs), None)
        if isinstance(x, Tensor):
            seen.pop(place, None)
            seen[place] = x

    with ExitStack() as hooks:
        for place in places:
            layer = module.get_submodule(place[0])
            add = layer.register_forward_hook if place[1] else layer.register_forward_pre_hook
            hooks.enter_context(add(partial(record, place)))
        yield seen
