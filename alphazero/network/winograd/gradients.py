"""A batch's outputs and then its gradient, for learning on a CPU. Threads share the boards."""

from collections.abc import Mapping

import numpy as np
from msgspec.structs import replace

from alphazero.network.shape import Shape
from alphazero.network.winograd import convolution
from alphazero.network.winograd.backward import backward
from alphazero.network.winograd.convolution import CHUNK, chunks, new_room
from alphazero.network.winograd.forward import forward, tables_of
from alphazero.network.winograd.matrix_product import LANES, floats
from alphazero.network.winograd.program import Program
from alphazero.network.winograd.team import Team
from alphazero.network.winograd.tracing import traced_for_play


class Gradients:
    """A batch's gradient must be taken before the next batch is run."""

    def __init__(self, shape: Shape, program: Program, team: Team) -> None:
        self._program, self._team = program, team
        self._parameters, compact = program.new_parameters(), program.compacted()
        self._members = [
            _Member(shape, program, compact, self._parameters) for _ in range(team.size)
        ]
        slots = [*program.slots, *program.transposed_slots]
        self._copies = [(slot.name, slot.view(self._parameters)) for slot in slots]

    def forward(self, inputs: np.ndarray, arrays: Mapping[str, np.ndarray]) -> np.ndarray:
        """[batch, outputs], with these weights and biases."""
        for name, copy in self._copies:
            copy[:] = arrays[name]
        rows = np.ascontiguousarray(inputs, np.float32).reshape(len(inputs), -1)
        outputs = np.empty((len(rows), sum(self._program.widths)), np.float32)
        self._team.share(
            lambda member, own: self._members[member].forward(outputs, rows, own), len(rows), CHUNK
        )
        return outputs

    def backward(self, of_outputs: np.ndarray) -> np.ndarray:
        """The gradient, in the program's `gradient_slots`. It lasts until the next call."""
        rows = np.ascontiguousarray(of_outputs)
        total, *others = self._team.share(
            lambda member, own: self._members[member].backward(rows, own), len(rows), CHUNK
        )
        for part in others:
            total += part
        return total


class _Member:
    """One thread's memory."""

    def __init__(
        self, shape: Shape, program: Program, compact: Program, parameters: np.ndarray
    ) -> None:
        self._program, self._compact, self._parameters = program, compact, parameters
        self._shape = shape
        self._tensors: list[np.ndarray] = []  # By chunk.
        self._gradients = floats(int(compact.bounds[-1]))
        self.of_parameters = floats(program.parameter_count)
        self._kept = new_room(shape), new_room(shape)
        self._rooms = self._kept[0][1], self._kept[1][1]
        self._there = convolution.trip_there(shape)
        self._trips = self._there, convolution.trip_back(shape), convolution.back_to_taps(shape)

    def forward(self, outputs: np.ndarray, inputs: np.ndarray, own: range) -> None:
        fixed = self._parameters, tables_of(self._program), self._there, self._rooms[0]
        for index, chunk in enumerate(chunks(own, self._shape)):
            if index == len(self._tensors):
                self._tensors.append(self._program.new_tensors())
            forward(outputs[chunk], inputs[chunk], self._tensors[index], *fixed)

    def backward(self, of_outputs: np.ndarray, own: range) -> np.ndarray:
        """The last chunk goes first, since the cache may still hold it."""
        self.of_parameters.fill(0)
        ours = self._gradients, tables_of(self._compact), self._trips, self._rooms
        for index, chunk in reversed(list(enumerate(chunks(own, self._shape)))):
            given = of_outputs[chunk], self._tensors[index], self._parameters, self._program.steps
            backward(self.of_parameters, *given, *ours)
        return self.of_parameters


def compile_winograd(shape: Shape) -> None:
    """Run each kernel once, those for playing and for learning."""
    small = replace(shape, blocks=1, filters=LANES)
    arrays = {name: np.zeros(size, np.float32) for name, size in small.array_sizes().items()}
    gradients = Gradients(small, traced_for_play(small), Team(1))
    gradients.backward(gradients.forward(np.zeros((1, *small.inputs)), arrays))
