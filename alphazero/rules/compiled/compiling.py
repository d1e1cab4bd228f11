"""Compile a game's plain Python functions, with every helper and constant that they use."""

import ast
import warnings
from types import FunctionType, MethodType
from typing import Any, NamedTuple

import numba
import numpy as np
from numba import types
from numba.extending import intrinsic

from alphazero.jit.kernels import cached
from alphazero.rules.compiled.digest import digest_of
from alphazero.rules.compiled.everyday import obstacles
from alphazero.rules.compiled.everyday.constants import frozen
from alphazero.rules.compiled.everyday.rewriting import rewritten
from alphazero.rules.compiled.everyday.source import Source
from alphazero.rules.compiled.everyday.texts import names_in

# A wrong index in a game raises IndexError and never corrupts memory.
_GAME_OPTIONS = {"boundscheck": True, "forceinline": True, "no_cpython_wrapper": True}


class NotCompilableError(Exception):
    """Each argument says one thing that keeps a function from the fast path."""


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
    into, flat = target.ravel(), source.ravel()
    for index in range(len(into)):
        into[index] = flat[index]


class MachineCode(NamedTuple):
    address: int
    changes_state: bool
    owner: Any  # The code lives as long as this does.


def compile_rule(entry: FunctionType, layout: str, state: np.ndarray, trusted: bool) -> MachineCode:
    """Compile an entry point, or load it from the cache. `layout` describes its arrays."""
    compiler = Compiler()
    return MachineCode(compiler.address(entry, layout), True, compiler)


class Compiler:
    """Makes compiled twins of one game's functions. The originals stay plain Python."""

    def __init__(self) -> None:
        self._twins: dict[Any, Any] = {}
        self._entries: list[Any] = []  # Their machine code lives as long as they do.
        self._digest = ""

    def address(self, entry: FunctionType, layout: str) -> int:
        """Compile an entry point, or load it from the cache. `layout` describes its arrays."""
        rule, signature = entry.__globals__["rule"], (types.int64,) * 3
        try:
            self._digest = digest_of(layout, entry.__code__, rule)
            entry.__globals__["rule"] = frozen(rule, self._twin)
            entry.__qualname__ = f"{entry.__name__}_{self._digest}"
            compiled = cached(entry, f"game-{self._digest}", boundscheck=True)
            _keep_recursion_out_of(compiled._cache)
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")
                compiled.compile(types.int64(*signature))
        except Exception as error:  # Numba raises many kinds for code outside its subset.
            raise NotCompilableError(*obstacles.explain(rule, error)) from error
        self._entries.append(compiled)
        result = compiled.overloads[signature]
        return int(result.library.get_pointer_to_function(result.fndesc.llvm_func_name))

    def _twin(self, function: Any) -> Any:
        if function not in self._twins:
            scope, copies = _copies_of(function)
            used = {name for copy in copies for name in names_in(copy.__code__)} & scope.keys()
            scope["__name__"] = __name__  # Cached code imports its module.
            for copy in copies:
                used.discard(name := copy.__name__)
                copy.__module__ = __name__
                copy.__qualname__ = f"{name}_{self._digest}"  # Cached code is linked by name.
                scope[name] = numba.njit(no_cfunc_wrapper=True, **_GAME_OPTIONS)(copy)
            self._twins[function] = scope[copies[0].__name__]
            for name in sorted(used):
                scope[name] = frozen(scope[name], self._twin)
            for copy in copies:
                copy.__defaults__ = tuple(frozen(d, self._twin) for d in copy.__defaults__ or ())
        return self._twins[function]


def _copies_of(function: Any) -> tuple[dict[str, Any], list[FunctionType]]:
    """Globals of their own, and what to compile: the function, then what was lifted out of it."""
    source = Source.of(function)
    if source is None:  # With no text to rewrite, it is left to Numba as it stands.
        if isinstance(function, MethodType):
            raise TypeError("a method needs its source")
        scope, name = dict(function.__globals__), f"{function.__name__.strip('<>')}__twin"
        copy = FunctionType(
            function.__code__, scope, name, function.__defaults__, function.__closure__
        )
        return scope, [copy]
    trees = rewritten(source)
    module = ast.fix_missing_locations(ast.Module(list(trees), []))
    exec(compile(module, source.file, "exec"), source.outside)
    copies = [source.outside[tree.name] for tree in trees]
    copies[0].__defaults__, copies[0].__kwdefaults__ = (
        function.__defaults__,
        function.__kwdefaults__,
    )
    return source.outside, copies


def _keep_recursion_out_of(cache: Any) -> None:
    """Numba links some recursive calls as it compiles, and not when it loads from a cache."""
    save = cache.save_overload

    def save_unless_recursive(signature: Any, result: Any) -> None:
        if ".numba.unresolved$" not in result.library.get_llvm_str():
            save(signature, result)

    cache.save_overload = save_unless_recursive
