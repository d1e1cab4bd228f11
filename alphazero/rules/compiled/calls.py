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
# An address is 0 for a function that the game lacks, minus its `id` if it runs as Python, and
# else that of a LINK.
RULES = np.dtype(
    [(name, "i8") for name in FUNCTIONS]
    + [("seats", "i8"), ("num_moves", "i8"), ("num_outcomes", "i8"), ("width", "i8")]
    + [("max_steps", "i8"), ("discount", "f8")]
    + [("lowest", "f8"), ("highest", "f8"), ("scale", "f8")]
    + [("has_chance", "?"), ("open_loop", "?")],
    align=True,
)
Rules = Any  # One record of RULES.
# Compiled code, and the `id` of the Python function that takes over a call which it gives up, or 0.
# For that, a rule that changes the state first saves `size` bytes of it at the address `spare`.
LINK = np.dtype([("code", "i8"), ("python", "i8"), ("spare", "i8"), ("size", "i8")])
_ARGUMENTS = (types.int64,) * 3


@intrinsic
def _call_compiled(_typing: Any, *_arguments: Any) -> Any:
    """Call by Numba's own convention, which hands back the exception of a call that failed."""

    def generate(context: Any, builder: Any, _signature: Any, packed: Any) -> Any:
        link, *arguments = cgutils.unpack_tuple(builder, packed[0])
        fields = builder.inttoptr(link, cgutils.intp_t.as_pointer())

        def field(name: str) -> Any:
            return builder.load(cgutils.gep(builder, fields, (LINK.names or ()).index(name)))

        def copy_state(target: Any, source: Any) -> None:
            pointers = (builder.inttoptr(each, cgutils.voidptr_t) for each in (target, source))
            with builder.if_then(cgutils.is_not_null(builder, size := field("size"))):
                cgutils.raw_memcpy(builder, *pointers, size, 1)

        copy_state(field("spare"), arguments[0])
        function_type = context.call_conv.get_function_type(types.int64, _ARGUMENTS)
        function = builder.inttoptr(field("code"), function_type.as_pointer())
        status, result = context.call_conv.call_function(
            builder, function, types.int64, _ARGUMENTS, arguments
        )
        answer = cgutils.alloca_once_value(builder, result)
        with cgutils.if_unlikely(builder, status.is_error):
            with builder.if_then(cgutils.is_null(builder, field("python"))):
                context.call_conv.return_status_propagate(builder, status)
            copy_state(arguments[0], field("spare"))
            cause = _exception_of(context, builder, status)
            builder.store(_ask_python(context, builder, field("python"), arguments, cause), answer)
        return builder.load(answer)

    return types.int64(types.UniTuple(types.int64, 4)), generate


@intrinsic
def _call_python(_typing: Any, *_arguments: Any) -> Any:
    def generate(context: Any, builder: Any, _signature: Any, packed: Any) -> Any:
        address, *arguments = cgutils.unpack_tuple(builder, packed[0])
        return _ask_python(context, builder, address, arguments)

    return types.int64(types.UniTuple(types.int64, 4)), generate


def _ask_python(context: Any, builder: Any, address: Any, numbers: Any, *objects: Any) -> Any:
    """Call a Python function, whose exception passes on up. The kernel must hold Python's lock."""
    python = context.get_python_api(builder)
    boxed = [*map(python.long_from_longlong, numbers), *objects]
    result = python.call_function_objargs(builder.inttoptr(address, python.pyobj), boxed)
    for each in boxed:
        python.decref(each)
    with cgutils.if_unlikely(builder, cgutils.is_null(builder, result)):
        context.call_conv.return_exc(builder)
    number = python.long_as_longlong(result)
    python.decref(result)
    return number


def _exception_of(context: Any, builder: Any, status: Any) -> Any:
    """The Python object, which is null for an exception that has no arguments."""
    python = context.get_python_api(builder)
    context.call_conv.raise_error(builder, python, status)
    kind, value, trace = (cgutils.alloca_once(builder, python.pyobj) for _ in range(3))
    python.err_fetch(kind, value, trace)
    python.decref(builder.load(kind))
    python.decref(builder.load(trace))
    return builder.load(value)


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
