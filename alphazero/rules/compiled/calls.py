"""How compiled code calls any game: through a record of addresses, so it is compiled once."""

from typing import Any

import numpy as np
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from alphazero.jit.kernels import int64, kernel

FUNCTIONS = (
    "to_move", "legal_moves", "play", "observe",
    "chance_outcomes", "resample", "heuristic", "random_move", "heavy_move",
)  # fmt: skip
# An address is 0 for a function that the game lacks, and minus its `id` if it runs as Python.
RULES = np.dtype(
    [(name, "i8") for name in FUNCTIONS]
    + [("seats", "i8"), ("num_moves", "i8"), ("num_outcomes", "i8"), ("width", "i8")]
    + [("max_steps", "i8"), ("discount", "f8")]
    + [("lowest", "f8"), ("highest", "f8"), ("scale", "f8")]
    + [("has_chance", "?"), ("open_loop", "?")],
    align=True,
)
Rules = Any  # One record of RULES.
_ARGUMENTS = (types.int64,) * 3


@intrinsic
def _call_compiled(_typing: Any, *_arguments: Any) -> Any:
    """Call by Numba's own convention, which carries a game's exception up to Python."""

    def generate(context: Any, builder: Any, _signature: Any, packed: Any) -> Any:
        address, *arguments = cgutils.unpack_tuple(builder, packed[0])
        function_type = context.call_conv.get_function_type(types.int64, _ARGUMENTS)
        function = builder.inttoptr(address, function_type.as_pointer())
        status, result = context.call_conv.call_function(
            builder, function, types.int64, _ARGUMENTS, arguments
        )
        with cgutils.if_unlikely(builder, status.is_error):
            context.call_conv.return_status_propagate(builder, status)
        return result

    return types.int64(types.UniTuple(types.int64, 4)), generate


@intrinsic
def _call_python(_typing: Any, *_arguments: Any) -> Any:
    """Call a Python function, whose exception passes on up. The kernel must hold Python's lock."""

    def generate(context: Any, builder: Any, _signature: Any, packed: Any) -> Any:
        address, *arguments = cgutils.unpack_tuple(builder, packed[0])
        python = context.get_python_api(builder)
        boxed = [python.long_from_longlong(each) for each in arguments]
        result = python.call_function_objargs(builder.inttoptr(address, python.pyobj), boxed)
        for each in boxed:
            python.decref(each)
        with cgutils.if_unlikely(builder, cgutils.is_null(builder, result)):
            context.call_conv.return_exc(builder)
        number = python.long_as_longlong(result)
        python.decref(result)
        return number

    return types.int64(types.UniTuple(types.int64, 4)), generate


@kernel
def _call(address: int, state: np.ndarray, number: int, out: np.ndarray) -> int:
    state_address, out_address = int64(state.ctypes.data), int64(out.ctypes.data)
    if address > 0:
        return _call_compiled(address, state_address, int64(number), out_address)
    return _call_python(-address, state_address, int64(number), out_address)


@kernel
def to_move(rules: Rules, state: np.ndarray) -> int:
    return _call(rules.to_move, state, int64(0), state)


@kernel
def legal_moves(rules: Rules, state: np.ndarray, moves: np.ndarray) -> int:
    """List the legal moves at the front of `moves`, and return how many there are."""
    _call(rules.legal_moves, state, int64(0), moves)
    count = 0
    for move in range(rules.num_moves):  # The game left a mask there; compact it in place.
        is_legal = moves[move] != 0
        moves[np.uint64(count)] = move
        count += is_legal
    if count == 0:
        raise ValueError("legal_moves gave no move, but play did not say that the game is over")
    return count


@kernel
def play(rules: Rules, state: np.ndarray, move: int, rewards: np.ndarray) -> bool:
    """Change `state`, fill `rewards`, and return whether the game is over."""
    return _call(rules.play, state, int64(move), rewards) != 0


@kernel
def observe(rules: Rules, state: np.ndarray, seat: int, features: np.ndarray) -> None:
    _call(rules.observe, state, seat, features)


@kernel
def chance_outcomes(rules: Rules, state: np.ndarray, probabilities: np.ndarray) -> None:
    _call(rules.chance_outcomes, state, int64(0), probabilities)


@kernel
def resample(rules: Rules, state: np.ndarray, seat: int, seed: int) -> None:
    _call(rules.resample, state, seed * rules.seats + seat, state)


@kernel
def heuristic(rules: Rules, state: np.ndarray, values: np.ndarray) -> None:
    _call(rules.heuristic, state, int64(0), values)


@kernel
def policy_move(address: int, state: np.ndarray, seed: int) -> int:
    """The choice of `rules.random_move` or `rules.heavy_move`."""
    return _call(address, state, seed, state)
