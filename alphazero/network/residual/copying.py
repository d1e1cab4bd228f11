"""Copying one tower into another, so that as far as can be it computes what it did."""

import numpy as np

from alphazero.files.storage import Arrays
from alphazero.network.shape import Shape, ends_branch


def copied(old: Shape, source: Arrays, shape: Shape, fresh: Arrays) -> tuple[Arrays, bool]:
    """Also whether nothing is lost, and nothing that matters is left as random as `fresh` is."""
    old_layers, arrays = old.layers(), {name: each.copy() for name, each in fresh.items()}
    is_whole = old_layers.keys() <= shape.layers().keys()
    for name, size in shape.layers().items():
        weight, bias = arrays[f"{name}.weight"], arrays[f"{name}.bias"]
        if name.startswith(("block", "pool")) and name not in old_layers:
            weight *= not ends_branch(name)  # A new branch adds nothing at first.
        elif name in old_layers and _means_the_same(name, old, shape):
            old_weight, old_bias = source[f"{name}.weight"], source[f"{name}.bias"]
            outputs, inputs = np.minimum(size[:2], old_weight.shape[:2])
            weight[:outputs] = 0  # New channels feed only new channels, until they are trained.
            weight[:outputs, :inputs] = old_weight[:outputs, :inputs]
            bias[:outputs] = old_bias[:outputs]
            is_whole &= (outputs, inputs) == old_weight.shape[:2]
        else:
            is_whole = False
    return arrays, is_whole


def _means_the_same(layer: str, old: Shape, new: Shape) -> bool:
    """A dense layer over the cells is tied to its board."""
    if old.layers()[layer][2:] != new.layers()[layer][2:]:
        return False
    pooled = old.is_board and new.is_board
    is_tied = layer == "policy" or (layer == "value_hidden" and not pooled)
    return not is_tied or (old.inputs, old.moves) == (new.inputs, new.moves)
