"""Copying one network into another, so that as far as can be it computes what it did."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from alphazero.files.storage import Arrays
from alphazero.network.shape import Shape, ends_branch
from alphazero.network.weights import Weights


class Copy(NamedTuple):
    arrays: Arrays
    is_whole: bool  # Whether nothing is lost, and nothing that matters is left random.


def copied(source: Weights, shape: Shape, fresh: Arrays) -> Copy:
    """`fresh` holds the new network's random arrays."""
    if source.shape.is_custom or shape.is_custom:
        return _by_name(source.arrays, fresh)
    old_layers, arrays = source.shape.layers(), {name: each.copy() for name, each in fresh.items()}
    is_whole = old_layers.keys() <= shape.layers().keys()
    for name, size in shape.layers().items():
        weight, bias = arrays[f"{name}.weight"], arrays[f"{name}.bias"]
        if name.startswith(("block", "pool")) and name not in old_layers:
            weight *= not ends_branch(name)  # A new branch adds nothing at first.
        elif name in old_layers and _means_the_same(name, source.shape, shape):
            old_weight, old_bias = source.layer(name)
            outputs, inputs = np.minimum(size[:2], old_weight.shape[:2])
            weight[:outputs] = 0  # New channels feed only new channels, until they are trained.
            weight[:outputs, :inputs] = old_weight[:outputs, :inputs]
            bias[:outputs] = old_bias[:outputs]
            is_whole &= (outputs, inputs) == old_weight.shape[:2]
        else:
            is_whole = False
    return Copy(arrays, is_whole)


def teacher_for(source: Weights, shape: Shape) -> Weights | None:
    """The source as a network that can play on the new board, if it can be one."""
    if (source.shape.inputs, source.shape.moves) == (shape.inputs, shape.moves):
        return None if source.needs_torch else source
    if source.shape.is_custom:
        return None
    table = shape.move_cells if source.shape.move_cells else ()
    sizes = shape.planes, shape.height, shape.width, shape.moves, shape.seats
    resized = Shape(*sizes, source.shape.blocks, source.shape.filters, table, source.shape.pooled)
    zeros = {name: np.zeros(size, np.float32) for name, size in resized.array_sizes().items()}
    arrays, is_whole = copied(source, resized, zeros)
    return replace(source, shape=resized, arrays=arrays) if is_whole else None


def _means_the_same(layer: str, old: Shape, new: Shape) -> bool:
    """A dense layer over the cells is tied to its board."""
    if old.layers()[layer][2:] != new.layers()[layer][2:]:
        return False
    pooled = old.is_board and new.is_board
    is_tied = layer == "policy" or (layer == "value_hidden" and not pooled)
    return not is_tied or (old.inputs, old.moves) == (new.inputs, new.moves)


def _by_name(old: Arrays, fresh: Arrays) -> Copy:
    fitting = {
        name: old[name]
        for name in old.keys() & fresh.keys()
        if (old[name].shape or (1,)) == (fresh[name].shape or (1,))
    }
    return Copy(fresh | fitting, len(fitting) == len(old) == len(fresh))
