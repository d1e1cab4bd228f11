"""The `winograd` back end: the network in float32, as one compiled call for each chunk."""

from functools import lru_cache

import numpy as np

from alphazero.network.shape import Shape
from alphazero.network.weights import Weights
from alphazero.network.winograd.convolution import chunks, new_room, trip_there
from alphazero.network.winograd.forward import forward, tables_of
from alphazero.network.winograd.program import Program
from alphazero.network.winograd.tracing import traced_for_play


class WinogradEvaluator:
    def __init__(self, weights: Weights) -> None:
        self._shape = shape = weights.shape
        self._program = program = _program_for(shape)
        parameters = program.new_parameters()
        for slot in program.slots:
            slot.view(parameters)[:] = weights.arrays[slot.name]
        self._kept, room = new_room(shape)
        self._fixed = program.new_tensors(), parameters, tables_of(program), trip_there(shape), room

    def __call__(self, inputs: np.ndarray) -> np.ndarray:
        rows = np.ascontiguousarray(inputs, np.float32).reshape(-1, self._program.inputs.shape[1])
        outputs = np.empty((len(rows), sum(self._program.widths)), np.float32)
        for chunk in chunks(range(len(rows)), self._shape):
            forward(outputs[chunk], rows[chunk], *self._fixed)
        values = outputs[:, self._shape.moves :]
        np.tanh(values, out=values)
        return outputs


@lru_cache(maxsize=4)
def _program_for(shape: Shape) -> Program:
    return traced_for_play(shape).compacted()
