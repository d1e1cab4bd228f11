"""The tower's weights under a symmetry, which turns taps and swaps channels (Cohen and Welling)."""

from collections.abc import Iterator
from itertools import cycle
from typing import TypeAlias

import numpy as np

from alphazero.network.shape import Shape
from alphazero.rules.contract import all_turns

# Of each so many channels, the last few are alike in all directions. The others come in sets,
# which a symmetry permutes. A wider network so begins with the channels of a narrower one.
PERIOD, UNDIRECTED = 16, 4

Symmetries = tuple[np.ndarray, np.ndarray]  # As `Game.symmetries`.
Table: TypeAlias = np.ndarray  # [symmetries, entries]: how each permutes one axis of a weight.


def least_of_orbits(shape: Shape, symmetries: Symmetries) -> Iterator[tuple[str, np.ndarray]]:
    """For each entry of each tied parameter, the first that it is tied to. -1: it must be 0."""
    if not shape.is_board or shape.filters < PERIOD:
        return
    planes, taps = _turns(shape, symmetries)
    if len(taps) == 1:
        return
    channels = _channels(taps, shape.filters)

    def fixed(size: int) -> Table:
        return np.tile(np.arange(size), (len(taps), 1))

    axes = dict.fromkeys(shape.tower_layers(), (channels, channels, taps))
    axes["stem"] = (channels, planes, taps)
    summaries = {"pool_hidden": shape.filters, "value_planes": shape.filters, "cell_policy": 1}
    tied: dict[str, tuple[Table, ...]] = {
        **axes,
        **{name: (fixed(size), channels) for name, size in summaries.items()},
        "pool": (channels, fixed(shape.filters)),
    }
    for layer in shape.layers():
        if layer in tied:
            yield f"{layer}.weight", _least(*tied[layer])
            yield f"{layer}.bias", _least(tied[layer][0])


def _least(*axes: Table) -> np.ndarray:
    places = np.zeros((len(axes[0]), 1), np.int64)
    for axis in axes:
        sums = places[:, :, None] * axis.shape[1] + axis[:, None, :]
        unmapped = (places[:, :, None] < 0) | (axis[:, None, :] < 0)
        places = np.where(unmapped, -1, sums).reshape(len(axis), -1)
    return np.asarray(places.min(0))


def _turns(shape: Shape, symmetries: Symmetries) -> tuple[Table, Table]:
    """The stem's planes and a filter's taps, under the symmetries that turn or mirror the board.

    A parity plane that becomes neither of the two is -1. Symmetries that are no group give one row.
    """
    board = np.arange(shape.area).reshape(shape.height, shape.width)
    parity = shape.parity_planes().reshape(2, -1)
    first_parity, rows = shape.inputs[0], []
    for turned, taps in zip(all_turns(board), all_turns(np.arange(9).reshape(3, 3)), strict=True):
        cells = turned.ravel()
        for entries, moves in zip(*symmetries, strict=True):
            planes = entries[:: shape.area] // shape.area
            if (
                turned.shape == board.shape
                and np.array_equal(entries, (planes[:, None] * shape.area + cells).ravel())
                and np.array_equal(moves[: shape.cell_moves], cells[: shape.cell_moves])
            ):
                alike = (parity[:, None] == parity[None, :, cells]).all(2)
                parities = np.where(alike.any(1), first_parity + alike.argmax(1), -1)
                rows.append((np.r_[planes, shape.planes : first_parity, parities], taps.ravel()))
                break
    planes, taps = (np.array(column) for column in zip(*rows, strict=True))
    both = np.hstack([planes[:, : shape.planes], shape.planes + taps])
    is_group = len(np.unique(both[:, both].reshape(-1, both.shape[1]), axis=0)) == len(both)
    return (planes, taps) if is_group else (planes[:1], taps[:1])


def _channels(taps: Table, count: int) -> Table:
    """A set of four channels turns as a cell's sides do, or as its corners."""
    sides, corners = [1, 3, 5, 7], [0, 2, 6, 8]
    table, kinds = np.tile(np.arange(count), (len(taps), 1)), cycle([sides, corners])
    for period in range(0, count - PERIOD + 1, PERIOD):
        for first in range(period, period + PERIOD - UNDIRECTED, 4):
            places = next(kinds)
            table[:, first : first + 4] = first + np.searchsorted(places, taps[:, places])
    return table
