"""How compiled code calls any game: through a record of addresses, so it is compiled once."""

import math
from functools import partial
from typing import Any

import numpy as np
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from alphazero.errors import ContractError
from alphazero.jit.kernels import entry_kernel, int64, kernel
from alphazero.jit.pointers import POINTER, function_at
from alphazero.rules.contract import CHANCE
from alphazero.rules.faults import reports

FUNCTIONS = (
    "to_move", "legal_moves", "play", "observe",
    "chance_outcomes", "resample", "heuristic", "random_move", "heavy_move",
)  # fmt: skip
TO_MOVE, LEGAL_MOVES, PLAY, OBSERVE, CHANCE_OUTCOMES, RESAMPLE, HEURISTIC = range(7)
RANDOM_MOVE, HEAVY_MOVE = 7, 8
# A `faults.trail.Trail` sets these up, as it runs a kernel for a user's game. Else `trail` is 0.
TRAIL_FIELDS = (
    "trail", "trail_stride", "trail_room",  # The moves' address; their number for each root; in all
    "mark_offset",  # In bytes, from the start of a state
    "last_call",  # The address of its state, times CALL_KINDS, plus its place in FUNCTIONS
    "spot_check", "countdown",  # The `id` of a Python function, and the calls until it takes one
    "checked", "digest",  # The address of the digests of checked calls; that of the call to check
    "patience",  # How many calls that were checked before may go by, once the countdown has ended
)  # fmt: skip
CALL_KINDS = 16
CHECKED_CALLS = 2**16
DEPTH_BITS = 32  # Of a mark. Those above them number its root.
# An address is 0 for a function that the game lacks, minus its `id` if it runs as Python, and
# else that of a LINK.
RULES = np.dtype(
    [(name, "i8") for name in FUNCTIONS]
    + [("seats", "i8"), ("num_moves", "i8"), ("num_outcomes", "i8"), ("width", "i8")]
    + [("max_steps", "i8"), ("discount", "f8")]
    + [("lowest", "f8"), ("highest", "f8"), ("scale", "f8")]
    + [("has_chance", "?"), ("open_loop", "?")]
    + [("trusted", "?")]  # A built-in game with all its rules compiled, which needs no guard.
    + [(name, "i8") for name in TRAIL_FIELDS],
    align=True,
)
Rules = Any  # One record of RULES.
# Compiled code, and the `id` of the Python function that takes over a call which it gives up, or 0.
# For that, a rule that changes the state first saves `size` bytes of it at the address `spare`.
LINK = np.dtype([("code", "i8"), ("python", "i8"), ("spare", "i8"), ("size", "i8")])
_ARGUMENTS = (types.int64,) * 3
_GAVE_UP, _NOT_TRIED = -2, -3  # Below every answer.
_SPARSE, _BLOCK = 256, 16  # Among so many moves, most blocks of so many hold no legal one.
# One that is not inlined: a copy at every call of a rule would make the search slow to compile.
_shared_kernel = partial(entry_kernel, forceinline=False)


def _field_of(builder: Any, link: Any, name: str) -> Any:
    word, place = cgutils.intp_t, (LINK.names or ()).index(name)
    field = builder.gep(builder.inttoptr(link, POINTER), [word(place)], source_etype=word)
    return builder.load(field, typ=word)


def _run_code(context: Any, builder: Any, link: Any, arguments: Any) -> Any:
    """Call by Numba's own convention, which hands back the exception of a call that failed."""
    function_type = context.call_conv.get_function_type(types.int64, _ARGUMENTS)
    function = function_at(builder, _field_of(builder, link, "code"), function_type)
    return context.call_conv.call_function(builder, function, types.int64, _ARGUMENTS, arguments)


def _copy_state(builder: Any, link: Any, state: Any, back: bool = False) -> None:
    """To the link's spare room or back from it, if its rule changes the state."""
    with builder.if_then(cgutils.is_not_null(builder, size := _field_of(builder, link, "size"))):
        places = [_field_of(builder, link, "spare"), state][:: -1 if back else 1]
        pointers = (builder.inttoptr(each, POINTER) for each in places)
        cgutils.raw_memcpy(builder, *pointers, size, 1)


@intrinsic
def _try_compiled(_typing: Any, *_arguments: Any) -> Any:
    """Returns _GAVE_UP if the code does, and then `_restore` must follow."""

    def generate(context: Any, builder: Any, _signature: Any, packed: Any) -> Any:
        link, *arguments = cgutils.unpack_tuple(builder, packed[0])
        _copy_state(builder, link, arguments[0])
        status, result = _run_code(context, builder, link, arguments)
        return builder.select(status.is_error, result.type(_GAVE_UP), result)

    return types.int64(types.UniTuple(types.int64, 4)), generate


@intrinsic
def _restore(_typing: Any, _link: Any, _state: Any) -> Any:
    def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> None:
        _copy_state(builder, arguments[0], arguments[1], back=True)

    return types.void(types.int64, types.int64), generate


@intrinsic
def call_trusted(_typing: Any, *_arguments: Any) -> Any:
    def generate(context: Any, builder: Any, _signature: Any, packed: Any) -> Any:
        link, *arguments = cgutils.unpack_tuple(builder, packed[0])
        status, result = _run_code(context, builder, link, arguments)
        with cgutils.if_unlikely(builder, status.is_error):
            context.call_conv.return_status_propagate(builder, status)
        return result

    return types.int64(types.UniTuple(types.int64, 4)), generate


@intrinsic
def _call_compiled(_typing: Any, *_arguments: Any) -> Any:
    """If the compiled code gives up, Python takes over."""

    def generate(context: Any, builder: Any, _signature: Any, packed: Any) -> Any:
        link, *arguments = cgutils.unpack_tuple(builder, packed[0])
        field = partial(_field_of, builder, link)
        _copy_state(builder, link, arguments[0])
        status, result = _run_code(context, builder, link, arguments)
        answer = cgutils.alloca_once_value(builder, result)
        with cgutils.if_unlikely(builder, status.is_error):
            with builder.if_then(cgutils.is_null(builder, field("python"))):
                context.call_conv.return_status_propagate(builder, status)
            _copy_state(builder, link, arguments[0], back=True)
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


@intrinsic
def _words_at(_typing: Any, _address: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.inttoptr(arguments[0], context.get_value_type(signature.return_type))

    return types.CPointer(types.int64)(types.int64), generate


@kernel
def dispatch(address: int, state: int, number: int, out: int) -> int:
    if address > 0:
        return _call_compiled(address, state, number, out)
    return _call_python(-address, state, number, out)


@kernel
def _is_worth_checking(rules: Rules, number: int) -> bool:
    """Most calls of a search repeat earlier ones, so a spot check waits a while for a new one."""
    state = _words_at(rules.last_call // CALL_KINDS)
    digest = number * CALL_KINDS + rules.last_call % CALL_KINDS + 1
    for word in range(rules.mark_offset // 8):
        digest = (digest ^ (digest >> 29)) * 0x2545F4914F6CDD1D + state[word]
    rules.digest = ((digest ^ (digest >> 29)) * 0x2545F4914F6CDD1D) >> 16
    is_new = _words_at(rules.checked)[rules.digest % CHECKED_CALLS] != rules.digest
    return is_new or -rules.countdown >= rules.patience


@kernel
def _extend_trail(rules: Rules, state: int, step: int) -> None:
    """Before the call that takes the step, so that the way to a fault in it ends with the step."""
    if rules.trail != 0:
        mark = _words_at(state + rules.mark_offset)
        root, depth = mark[0] >> DEPTH_BITS, mark[0] & (2**DEPTH_BITS - 1)
        mark[0] += 1
        if depth < rules.trail_room:
            _words_at(rules.trail)[root * rules.trail_stride + depth] = step


@kernel
def note_call(rules: Rules, function: int, state: np.ndarray) -> None:
    """Before anything that may raise, say which call is at fault."""
    rules.last_call = int64(state.ctypes.data) * CALL_KINDS + function


@_shared_kernel
def _call_slowly(rules: Rules, address: int, state: int, number: int, out: int, tried: int) -> int:
    """As Python, for a spot check, or once more after compiled code gave up, to learn why."""
    if tried == _GAVE_UP:
        _restore(address, state)
    elif address > 0 and rules.trail != 0 and _is_worth_checking(rules, number):
        address = -rules.spot_check
    return dispatch(address, state, number, out)


@kernel
def _call(
    rules: Rules, function: int, address: int, state: np.ndarray, number: int, out: np.ndarray
) -> int:
    state_address, out_address = int64(state.ctypes.data), int64(out.ctypes.data)
    if rules.trusted:
        return call_trusted(address, state_address, number, out_address)
    answer = int64(_NOT_TRIED)
    if address > 0:
        rules.countdown -= 1
        if rules.countdown > 0:
            answer = _try_compiled(address, state_address, number, out_address)
    if answer > _GAVE_UP:
        return answer
    note_call(rules, function, state)
    return _call_slowly(rules, address, state_address, number, out_address, answer)


@_shared_kernel
def _all_finite(numbers: np.ndarray) -> bool:
    finite = True
    for index in range(len(numbers)):
        finite &= abs(numbers[index]) < math.inf
    return finite


@kernel
def to_move(rules: Rules, state: np.ndarray) -> int:
    seat = _call(rules, int64(TO_MOVE), rules.to_move, state, int64(0), state)
    if seat == CHANCE and not rules.has_chance:
        note_call(rules, int64(TO_MOVE), state)
        raise ContractError(reports.NO_CHANCE)
    return seat


@kernel
def _any_in_block(moves: np.ndarray, first: int) -> bool:
    found = np.int32(0)
    for move in range(_BLOCK):
        found = np.int32(found | moves[np.uint64(first + move)])
    return bool(found != 0)


@kernel
def _compact(moves: np.ndarray, first: int, end: int, count: int) -> int:
    """Turn this part of a mask into moves, after the `count` that are listed."""
    for move in range(first, end):
        is_legal = moves[np.uint64(move)] != 0
        moves[np.uint64(count)] = move
        count += is_legal
    return count


@_shared_kernel
def _compact_sparse(moves: np.ndarray, size: int) -> int:
    count, whole = int64(0), size - size % _BLOCK
    for first in range(0, whole, _BLOCK):
        if _any_in_block(moves, first):
            count = _compact(moves, first, first + _BLOCK, count)
    return _compact(moves, whole, size, count)


@kernel
def legal_moves(rules: Rules, state: np.ndarray, moves: np.ndarray) -> int:
    """List the legal moves at the front of `moves`, and return how many there are."""
    _call(rules, int64(LEGAL_MOVES), rules.legal_moves, state, int64(0), moves)
    if rules.num_moves < _SPARSE:  # The game left a mask there.
        count = _compact(moves, int64(0), rules.num_moves, int64(0))
    else:
        count = _compact_sparse(moves, rules.num_moves)
    if count == 0:
        note_call(rules, int64(LEGAL_MOVES), state)
        raise ContractError(reports.NO_LEGAL_MOVE)
    return count


@kernel
def play(rules: Rules, state: np.ndarray, move: int, rewards: np.ndarray) -> bool:
    """Change `state`, fill `rewards`, and return whether the game is over."""
    if rules.trusted:
        return _call(rules, int64(PLAY), rules.play, state, int64(move), rewards) != 0
    _extend_trail(rules, int64(state.ctypes.data), int64(move))
    over = _call(rules, int64(PLAY), rules.play, state, int64(move), rewards) != 0
    total = 0.0
    for seat in range(len(rewards)):  # For so few, this is quicker than `_all_finite`.
        total += rewards[seat]
    if not abs(total) < math.inf:
        note_call(rules, int64(PLAY), state)
        raise ContractError(reports.BAD_REWARD)
    return over


@kernel
def observe(rules: Rules, state: np.ndarray, seat: int, features: np.ndarray) -> None:
    _call(rules, int64(OBSERVE), rules.observe, state, int64(seat), features)
    if not (rules.trusted or _all_finite(features)):
        note_call(rules, int64(OBSERVE), state)
        raise ContractError(reports.BAD_OBSERVATION)


@_shared_kernel
def _require_probabilities(probabilities: np.ndarray) -> None:
    total, least = 0.0, 0.0
    for outcome in range(len(probabilities)):
        total, least = total + probabilities[outcome], min(least, probabilities[outcome])
    if not (0 < total < math.inf and least > -reports.ROUNDING):
        raise ContractError(reports.BAD_PROBABILITIES)


@kernel
def chance_outcomes(rules: Rules, state: np.ndarray, probabilities: np.ndarray) -> None:
    _call(rules, int64(CHANCE_OUTCOMES), rules.chance_outcomes, state, int64(0), probabilities)
    if not rules.trusted:
        note_call(rules, int64(CHANCE_OUTCOMES), state)
        _require_probabilities(probabilities)


@kernel
def resample(rules: Rules, state: np.ndarray, seat: int, seed: int) -> None:
    seat_and_seed = seed * rules.seats + seat
    _extend_trail(rules, int64(state.ctypes.data), ~seat_and_seed)
    _call(rules, int64(RESAMPLE), rules.resample, state, seat_and_seed, state)


@kernel
def heuristic(rules: Rules, state: np.ndarray, values: np.ndarray) -> None:
    _call(rules, int64(HEURISTIC), rules.heuristic, state, int64(0), values)
    if not (rules.trusted or _all_finite(values)):
        note_call(rules, int64(HEURISTIC), state)
        raise ContractError(reports.BAD_HEURISTIC)


@kernel
def policy_move(rules: Rules, address: int, state: np.ndarray, seed: int) -> int:
    """The choice of `rules.random_move` or `rules.heavy_move`."""
    function = RANDOM_MOVE if address == rules.random_move else HEAVY_MOVE
    return _call(rules, int64(function), address, state, seed, state)
