"""A network as a list of steps over two blocks of memory: its tensors, and its parameters.

Places in either are counted in floats. The tensors are those of one chunk of boards.
"""

import math
from collections import defaultdict
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from alphazero.network.winograd.matrix_product import floats

CONVOLVE, MULTIPLY, POOL, ADD_TO_CELLS, PAIR, GATHER, GATHER_SUM = range(7)
NONE = 0  # In place of `x` or `y`. The tensors begin with zeros that no step writes.
# For each board, a step takes `rows` rows of `inputs` floats at `x` to rows of `outputs` at `out`.
# `y` is a second tensor. `used` counts the outputs that are not padding. A step that gathers reads
# the places that are listed from `listed` on.
TENSORS, PARAMETERS = ("out", "x", "y"), ("weight", "transposed", "bias")
_FIELDS = (*TENSORS, *PARAMETERS, "kind", "rows", "inputs", "outputs", "used", "listed", "relu")
STEP = np.dtype([(name, np.int64) for name in _FIELDS])


class Slot(NamedTuple):
    """Where one of the network's arrays lies among the parameters, padded and transposed."""

    name: str
    size: tuple[int, ...]
    start: int
    layout: tuple[int, ...]
    axes: tuple[int, ...]  # Which of the array's each of the layout's is.

    def view(self, parameters: np.ndarray) -> np.ndarray:
        """In the array's own shape."""
        whole = parameters[self.start :][: math.prod(self.layout)].reshape(self.layout)
        return whole.transpose(np.argsort(self.axes))[tuple(map(slice, self.size))]


Constants = list[tuple[np.ndarray | slice, np.ndarray | float]]  # Places, and what they hold.


@dataclass(frozen=True)
class Program:
    steps: np.ndarray  # STEP
    inputs: np.ndarray  # [boards, inputs]: where each goes
    outputs: np.ndarray  # [boards, outputs]: where each is found
    widths: list[int]  # Of the tensors that the outputs consist of.
    listed: np.ndarray
    bounds: np.ndarray  # Where each tensor begins, and then where the last ends.
    fixed_tensors: Constants
    slots: list[Slot]  # What a forward pass reads.
    transposed_slots: list[Slot]  # The weights again, as a backward pass reads them.
    gradient_slots: list[Slot]  # Those of either kind in which it leaves each array's gradient.
    parameter_count: int
    fixed_parameters: Constants

    def new_tensors(self) -> np.ndarray:
        return _holding(int(self.bounds[-1]), self.fixed_tensors)

    def new_parameters(self) -> np.ndarray:
        return _holding(self.parameter_count, self.fixed_parameters)

    def compacted(self) -> "Program":
        """A tensor that is no longer needed leaves its memory to a later one.

        That suits a forward pass with no backward one. It also suits a backward pass's gradients,
        since each is needed over the same steps as its tensor.
        """
        sizes, last_reads = np.diff(self.bounds), self._last_reads()
        starts, end = self.bounds[:-1].copy(), int(self.steps["out"][0])
        free: dict[int, list[int]] = defaultdict(list)
        for index, tensor in enumerate(self._tensor_at(self.steps["out"])):
            if free[sizes[tensor]]:
                starts[tensor] = free[sizes[tensor]].pop()
            else:
                starts[tensor], end = end, end + sizes[tensor]
            for spent in np.flatnonzero(last_reads == index):
                free[sizes[spent]].append(starts[spent])

        def moved(places: np.ndarray) -> np.ndarray:
            shifts = (starts - self.bounds[:-1])[self._tensor_at(places)]
            return (places + shifts).astype(places.dtype)

        steps = self.steps.copy()
        for name in TENSORS:
            steps[name] = moved(steps[name])
        outputs, listed, bounds = moved(self.outputs), moved(self.listed), np.array([0, end])
        return replace(self, steps=steps, outputs=outputs, listed=listed, bounds=bounds)

    def _tensor_at(self, places: np.ndarray) -> np.ndarray:
        return np.searchsorted(self.bounds, places, "right") - 1

    def _last_reads(self) -> np.ndarray:
        """By tensor, the last step that reads it. -1 for those that must be kept."""
        last_reads = np.full(len(self.bounds) - 1, -1)
        for index, step in enumerate(self.steps):
            terms = {GATHER: 1, GATHER_SUM: 2}.get(step["kind"], 0)
            listed = self.listed[step["listed"] :][: terms * step["rows"] * step["outputs"]]
            last_reads[self._tensor_at(np.r_[step["x"], step["y"], listed])] = index
        last_reads[self.bounds[:-1] < self.steps["out"][0]] = -1
        last_reads[self._tensor_at(self.outputs[0])] = -1
        return last_reads


def _holding(size: int, constants: Constants) -> np.ndarray:
    memory = floats(size)
    for places, values in constants:
        memory[places] = values
    return memory
