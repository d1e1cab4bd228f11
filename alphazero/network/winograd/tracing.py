"""Tracing the wiring into a program.

While tracing, a tensor is an array of places in memory, [boards, ..., channels], so rearranging one
is plain NumPy. Place 0 holds zero, so padding one is too.
"""

import math
from collections.abc import Callable, Mapping, Sequence

import numpy as np

from alphazero.network.architecture import LearnerOperations, wire
from alphazero.network.shape import Shape, padded
from alphazero.network.winograd import program as kinds
from alphazero.network.winograd.convolution import chunk_size
from alphazero.network.winograd.matrix_product import LANES
from alphazero.network.winograd.program import NONE, STEP, Constants, Program, Slot
from alphazero.network.winograd.transforms import VECTOR

Wiring = Callable[[LearnerOperations[np.ndarray], np.ndarray], Sequence[np.ndarray]]


def traced(shape: Shape, layers: Mapping[str, tuple[int, ...]], wiring: Wiring) -> Program:
    """`layers` has the size of each weight, as `Shape.layers` does."""
    tracer = _Tracer(shape, layers)
    return tracer.program(wiring(tracer, tracer.inputs))


def traced_for_play(shape: Shape) -> Program:
    """Its outputs are the logits and then the values."""
    return traced(shape, shape.layers(), lambda ops, x: wire(ops, shape, x)[:2])


class _Tracer:
    def __init__(self, shape: Shape, layers: Mapping[str, tuple[int, ...]]) -> None:
        self._shape, self._layers, self._chunk = shape, layers, chunk_size(shape)
        self._bounds, self._parameter_count = [NONE, LANES], 0
        self._steps: list[dict[str, int]] = []
        self._listed = [np.zeros(0, int)]
        self._slots: list[Slot] = []
        self._transposed_slots: list[Slot] = []
        self._gradient_slots: list[Slot] = []
        self._fixed_parameters: Constants = []
        planes = shape.inputs[0]
        self._board = self._reserve(self._chunk, shape.height, shape.width, _up(planes + 2, VECTOR))
        by_plane = self._board.transpose(0, 3, 1, 2)
        self.inputs, self._parity = by_plane[:, :planes], by_plane[:, planes : planes + 2]

    def program(self, outputs: Sequence[np.ndarray]) -> Program:
        return Program(
            steps=np.array(
                [tuple(each.get(x, 0) for x in STEP.names or ()) for each in self._steps], STEP
            ),
            inputs=self.inputs.reshape(self._chunk, -1).astype(np.uint32),
            outputs=np.hstack(outputs).astype(np.uint32, order="C"),
            widths=[each.shape[1] for each in outputs],
            listed=np.hstack(self._listed).astype(np.uint32),
            bounds=np.array(self._bounds),
            fixed_tensors=[(self._parity.copy(), self._shape.parity_planes())],
            slots=self._slots,
            transposed_slots=self._transposed_slots,
            gradient_slots=self._gradient_slots,
            parameter_count=self._parameter_count,
            fixed_parameters=self._fixed_parameters,
        )

    def with_parity(self, x: np.ndarray) -> np.ndarray:
        assert x is self.inputs
        return self._board

    def conv(self, layer: str, x: np.ndarray, relu: bool) -> np.ndarray:
        outputs, _, *taps = self._layers[layer]
        if taps == [1, 1]:
            return self.dense(layer, x, relu)
        layout, fields = (outputs, x.shape[-1], 3, 3), self._bias(layer) | {"relu": int(relu)}
        fields["weight"] = self._weight(self._slots, layer, layout, (2, 3, 1, 0))
        self._gradient_slots.append(self._slots[-1])
        if x is not self._board:  # The inputs need no gradient.
            fields["transposed"] = self._weight(self._transposed_slots, layer, layout, (2, 3, 0, 1))
        return self._step(kinds.CONVOLVE, x, (*x.shape[:-1], outputs), fields)

    def dense(self, layer: str, x: np.ndarray, relu: bool) -> np.ndarray:
        outputs, inputs, *taps = self._layers[layer]
        layout = _up(outputs, LANES), _up(inputs, LANES), *taps
        axes, fields = tuple(range(len(layout))), self._bias(layer) | {"relu": int(relu)}
        fields["weight"] = self._weight(self._slots, layer, layout, axes[::-1])
        fields["transposed"] = self._weight(self._transposed_slots, layer, layout, axes)
        self._gradient_slots.append(self._transposed_slots[-1])
        out = self._step(kinds.MULTIPLY, padded(x, -1, LANES), (*x.shape[:-1], layout[0]), fields)
        return out[..., :outputs]

    def add_relu(self, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        """The convolution that has just made `y` does this too."""
        step = self._steps[-1]
        assert (step["kind"], step["out"], step["relu"]) == (kinds.CONVOLVE, y.flat[0], False)
        step |= {"y": int(x.flat[0]), "relu": True}
        return y

    def add_to_cells(self, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        return self._step(kinds.ADD_TO_CELLS, x, x.shape, {"y": self._contiguous(y)})

    def pool(self, x: np.ndarray) -> np.ndarray:
        return self.add_up(x, self._shape.area)

    def add_up(self, x: np.ndarray, divisor: float) -> np.ndarray:
        share = self._parameters(1)
        self._fixed_parameters.append((slice(share, share + 1), 1 / divisor))
        return self._step(kinds.POOL, x, (self._chunk, x.shape[-1]), {"weight": share})

    def flatten(self, x: np.ndarray) -> np.ndarray:
        return x.transpose(0, 3, 1, 2).reshape(self._chunk, -1)

    def concatenate(self, parts: list[np.ndarray]) -> np.ndarray:
        return np.hstack(parts)

    def score_moves(self, x: np.ndarray) -> np.ndarray:
        cells = x.reshape(self._chunk, self._shape.area, -1)
        _, targets, by_kind = np.split(cells, 3, 2)
        columns = padded(targets.swapaxes(1, 2), -1, LANES)
        layout = (*cells.shape[:2], columns.shape[2])
        pairs = self._step(kinds.PAIR, cells, layout, {"y": self._contiguous(columns)})
        tables = zip(
            (pairs[..., : cells.shape[1]], by_kind), self._shape.move_places(), strict=True
        )
        scores = np.dstack([table.reshape(self._chunk, -1)[:, places] for table, places in tables])
        return self._gather(kinds.GATHER_SUM, scores, scores.shape[:2])

    def _step(
        self, kind: int, x: np.ndarray, layout: tuple[int, ...], fields: dict[str, int]
    ) -> np.ndarray:
        sizes = {"rows": math.prod(x.shape[1:-1]), "inputs": x.shape[-1], "outputs": layout[-1]}
        return self._add(layout, {"kind": kind, "x": self._contiguous(x)} | sizes | fields)

    def _gather(self, kind: int, places: np.ndarray, layout: tuple[int, ...]) -> np.ndarray:
        listed = sum(map(len, self._listed))
        self._listed.append(places.ravel())
        sizes = {"rows": 1, "outputs": math.prod(layout[1:])}
        return self._add(layout, {"kind": kind, "listed": listed} | sizes)

    def _add(self, layout: tuple[int, ...], step: dict[str, int]) -> np.ndarray:
        out = self._reserve(*layout)
        self._steps.append(step | {"out": int(out.flat[0])})
        return out

    def _contiguous(self, x: np.ndarray) -> int:
        """Where the tensor starts, once it has been gathered if its places are scattered."""
        if (np.diff(x[:2].ravel()) != 1).any():
            x = self._gather(kinds.GATHER, x, x.shape)
        return int(x.flat[0])

    def _reserve(self, *layout: int) -> np.ndarray:
        start, size = self._bounds[-1], math.prod(layout)
        self._bounds.append(start + _up(size, LANES))
        return np.arange(start, start + size).reshape(layout)

    def _weight(
        self, slots: list[Slot], layer: str, size: tuple[int, ...], axes: tuple[int, ...]
    ) -> int:
        start, layout = self._parameters(math.prod(size)), tuple(size[axis] for axis in axes)
        slots.append(Slot(f"{layer}.weight", self._layers[layer], start, layout, axes))
        return start

    def _bias(self, layer: str) -> dict[str, int]:
        size = self._layers[layer][:1]
        start = self._parameters(size[0])
        self._slots.append(Slot(f"{layer}.bias", size, start, size, (0,)))
        self._gradient_slots.append(self._slots[-1])
        return {"bias": start, "used": size[0]}

    def _parameters(self, count: int) -> int:
        start = self._parameter_count
        self._parameter_count += _up(count, LANES)
        return start


def _up(size: int, multiple: int) -> int:
    return size + -size % multiple
