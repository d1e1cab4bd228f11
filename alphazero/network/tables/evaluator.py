"""Tables as an evaluator, which the search can also call from compiled code."""

from functools import cache
from typing import Any

import numba
import numpy as np
from numba import types
from numba.extending import intrinsic

from alphazero.evaluator import AFTER_A_MOVE, InlineEvaluator
from alphazero.files.storage import Arrays
from alphazero.jit.kernels import entry_kernel, int64
from alphazero.jit.pointers import POINTER
from alphazero.network.tables.forward import Tables, evaluate, find_keys, new_tables, summed_worths
from alphazero.network.tables.layout import STAGES, WIDTH, Layout
from alphazero.network.winograd.matrix_product import floats

PARKED_BYTES = 4096  # Enough for the addresses and sizes of all the arrays in `Tables`.


def _playing(arrays: Arrays) -> Tables:
    rows = floats(len(arrays["keys"]) + 1, WIDTH // 2).view(np.float16)
    return new_tables(arrays, rows)


@cache
def _tables_type() -> Any:
    axes = Layout(2, 1, 2, 2, 1, 2, 2, 1, 1, 2, 1, 2, 3)._asdict()  # type: ignore[arg-type]
    least = {name: np.ones((1,) * count, np.int32) for name, count in axes.items()}
    rest = {"keys": np.zeros(0, int), "rows": np.zeros((0, WIDTH))}
    return numba.typeof(_playing(least | rest | {"head": np.zeros((1, STAGES, 1, 2, WIDTH))}))


@intrinsic
def _park(_typing: Any, _address: Any, _net: Any) -> Any:
    def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> None:
        builder.store(arguments[1], builder.inttoptr(arguments[0], POINTER))

    return types.void(types.int64, _tables_type()), generate


@intrinsic
def _parked(_typing: Any, _address: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        kind = context.get_value_type(signature.return_type)
        return builder.load(builder.inttoptr(arguments[0], POINTER), typ=kind)

    return _tables_type()(types.int64), generate


@entry_kernel
def park(address: int, net: Tables) -> None:
    """Leave the tuple in memory, so that its address can stand for it."""
    _park(address, net)


@entry_kernel
def evaluate_parked(address: int, seat: int, count: int) -> int:
    net = _parked(address)
    if count == AFTER_A_MOVE:
        find_keys(net, net.found)
        net.output[-1] = summed_worths(net, net.found)
    else:
        evaluate(net, seat, count)
    return 0


@entry_kernel
def evaluate_rows(address: int, inputs: np.ndarray, seats: np.ndarray, outputs: np.ndarray) -> None:
    net = _parked(address)
    for move in range(len(net.moves)):
        net.moves[move] = move
    for row in range(len(inputs)):
        for entry in range(len(net.planes)):
            net.observation[entry] = inputs[row, entry]
        evaluate_parked(address, seats[row], int64(len(net.moves)))
        for entry in range(len(net.output)):
            outputs[row, entry] = net.output[entry]


class TablesEvaluator(InlineEvaluator):
    def __init__(self, arrays: Arrays) -> None:
        self._net = net = _playing(arrays)
        self._parking = np.zeros(PARKED_BYTES // 8, np.int64)
        self.context = self._parking.ctypes.data
        park(self.context, net)
        signature = (types.int64,) * 3
        kernel: Any = evaluate_parked
        kernel.compile(signature)
        code = kernel.overloads[signature]
        self.code = code.library.get_pointer_to_function(code.fndesc.llvm_func_name)
        self.observation = net.observation[: len(net.planes)]
        self.moves, self.output, self.has_worths = net.moves, net.output, len(net.worths) > 0

    def __call__(self, inputs: np.ndarray) -> np.ndarray:
        seats = inputs[:, -len(self._net.filled) :, 0, 0].argmax(1)
        outputs = np.zeros((len(inputs), len(self.output)), np.float32)
        flat = np.require(inputs, np.float32, ["C", "W"]).reshape(len(inputs), -1)
        evaluate_rows(self.context, flat, seats, outputs)
        return outputs
