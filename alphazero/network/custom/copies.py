"""Copying a module that its owner keeps, so that a run never changes it."""

import copy
from itertools import chain
from typing import Any

from torch import nn

from alphazero.errors import UserError


def share_parts(first: nn.Module, second: nn.Module) -> bool:
    return not {*map(id, _parts(first))}.isdisjoint(map(id, _parts(second)))


def copy_of(module: nn.Module) -> nn.Module:
    """An attribute that cannot be copied, such as a table of settings, is shared."""
    parts = {id(part): part for part in _parts(module)}
    shared: dict[int, Any] = {}
    for layer in module.modules():
        for name, value in vars(layer).items():
            cells = value.__closure__ or () if type(value).__name__ == "function" else ()
            if any(id(cell.cell_contents) in parts for cell in cells):
                raise UserError(
                    f"The module's '{name}' is a function that refers to its layers, so a copy "
                    "would still use the original's. Make it a method, or build a new module."
                )
            try:
                copy.deepcopy(value, dict(parts))
            except Exception:
                shared[id(value)] = value
    return copy.deepcopy(module, shared)


def _parts(module: nn.Module) -> list[Any]:
    return list(chain(module.modules(), module.parameters(), module.buffers()))
