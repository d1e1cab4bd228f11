"""Compile a game's plain Python functions, with every helper and constant that they use."""

import hashlib
import re
import warnings
from collections.abc import Callable, Iterator
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numba
import numpy as np
from numba import types
from numba.extending import intrinsic

from alphazero.jit.kernels import cached
from alphazero.jit.sources import sources_digest

# A wrong index in a game raises IndexError and never corrupts memory.
_GAME_OPTIONS = {"boundscheck": True, "forceinline": True, "no_cpython_wrapper": True}
_LIBRARIES = ("numpy", "numba", "math", "random")


class NotCompilableError(Exception):
    """The message says what keeps a function from the fast path."""


@intrinsic
def _pointer(_typing: Any, _address: Any) -> Any:
    def generate(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        return builder.inttoptr(arguments[0], context.get_value_type(types.voidptr))

    return types.voidptr(types.int64), generate


def array_at(shape: tuple[int, ...], dtype: np.dtype) -> Any:
    """A compiled function from an address to the array that lies there."""
    scalar = dtype.type
    return numba.njit(inline="always")(
        lambda address: numba.carray(_pointer(address), shape, scalar)
    )


@numba.njit(inline="always")
def copy_into(target: np.ndarray, source: np.ndarray) -> None:
    """A loop, since a slice assignment takes Numba seconds to compile."""
    for index in range(len(target)):
        target[index] = source[index]


class Compiler:
    """Makes compiled twins of one game's functions. The originals stay plain Python."""

    def __init__(self) -> None:
        self._twins: dict[Callable[..., Any], Any] = {}
        self._entries: list[Any] = []  # Their machine code lives as long as they do.

    def address(self, entry: FunctionType, layout: str) -> int:
        """Compile an entry point, or load it from the cache. `layout` describes its arrays."""
        digest = hashlib.sha256(f"{layout} {sources_digest(Path(__file__))}".encode())
        for part in (entry, entry.__globals__["rule"]):
            digest.update(repr(list(_fingerprint(part, set()))).encode())
        entry.__globals__["rule"] = self._twin(entry.__globals__["rule"])
        compiled = cached(entry, "game-" + digest.hexdigest()[:20], boundscheck=True)
        signature = (types.int64,) * 3
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")
                compiled.compile(types.int64(*signature))
        except Exception as error:  # Numba raises many kinds for code outside its subset.
            raise NotCompilableError(_reason(error)) from error
        self._entries.append(compiled)
        result = compiled.overloads[signature]
        return int(result.library.get_pointer_to_function(result.fndesc.llvm_func_name))

    def _twin(self, value: Any) -> Any:
        if type(value) in (list, tuple):  # Numba takes constant tuples, but not lists.
            return tuple(self._twin(item) for item in value)
        value = getattr(value, "py_func", value)
        if not _is_own_function(value):
            return value
        if value not in self._twins:
            scope = dict(value.__globals__)
            copy = FunctionType(
                value.__code__, scope, value.__name__, value.__defaults__, value.__closure__
            )
            self._twins[value] = numba.njit(no_cfunc_wrapper=True, **_GAME_OPTIONS)(copy)
            for name in set(_names(value.__code__)) & scope.keys():
                scope[name] = self._twin(scope[name])
        return self._twins[value]


def _is_own_function(value: Any) -> bool:
    return isinstance(value, FunctionType) and not _is_library(str(value.__module__))


def _is_library(module: str) -> bool:
    return module.partition(".")[0] in _LIBRARIES


def _names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names(constant)


def _fingerprint(value: Any, seen: set[int], names: tuple[str, ...] = ()) -> Iterator[Any]:
    """All that compiling freezes into `value`: its code, and what that reaches in any file."""
    value = getattr(value, "py_func", value)
    if isinstance(value, np.ndarray):
        yield value.dtype.str, value.shape, hashlib.sha256(value.tobytes()).digest()
    elif isinstance(value, list | tuple):
        yield [list(_fingerprint(item, seen)) for item in value]
    elif isinstance(value, CodeType):
        yield value.co_code, value.co_names, value.co_argcount
        yield value.co_filename, value.co_firstlineno, value.co_linetable
        yield from _fingerprint(value.co_consts, seen)
    elif isinstance(value, ModuleType) and not _is_library(value.__name__):
        used = {name: vars(value)[name] for name in names if name in vars(value)}
        yield from _fingerprint(list(used.items()), seen)
    elif _is_own_function(value) and id(value) not in seen:
        seen.add(id(value))
        cells = [cell.cell_contents for cell in value.__closure__ or ()]
        yield from _fingerprint([value.__code__, value.__defaults__, cells], seen)
        names = tuple(_names(value.__code__))
        for name in names:
            yield from _fingerprint(value.__globals__.get(name), seen, names)
    elif isinstance(value, type) and hasattr(value, "__members__"):  # An enum.
        yield repr(value.__members__)
    else:
        yield re.sub(r" at 0x[0-9a-fA-F]+", "", repr(value))


def _reason(error: Exception) -> str:
    """The cause and its place, out of Numba's long report."""
    text = re.sub(r"\x1b\[[0-9;]*m", "", str(error))
    lines = [line.strip() for line in text.splitlines()]
    causes = [line for line in lines if line and not line.startswith("Failed in")]
    cause = " ".join(causes[:2] if causes and causes[0].endswith(":") else causes[:1])
    places = [
        number
        for file, number in re.findall(r'File "([^"]+)", line (\d+)', text)
        if "entry_points" not in file and "numba" not in file
    ]
    return (f"line {places[0]}: " if places else "") + (cause or type(error).__name__)[:200]
