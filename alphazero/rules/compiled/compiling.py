"""Compile a game's plain Python functions, with every helper and constant that they use."""

import ast
import contextlib
import json
import warnings
from types import FunctionType
from typing import Any, NamedTuple

import numba
import numpy as np
from numba import types
from numba.extending import intrinsic

from alphazero import paths
from alphazero.jit.kernels import cached
from alphazero.rules.compiled.digest import digest_of
from alphazero.rules.compiled.everyday import obstacles
from alphazero.rules.compiled.everyday.constants import frozen
from alphazero.rules.compiled.everyday.rewriting import rewritten
from alphazero.rules.compiled.everyday.source import Source, is_own_function, undecorated
from alphazero.rules.compiled.everyday.texts import names_in
from alphazero.rules.compiled.guards.statements import guarded

# A wrong index in a game raises IndexError and never corrupts memory.
_GAME_OPTIONS = {"boundscheck": True, "forceinline": True, "no_cpython_wrapper": True}
# Examples of what each rule gets after the state, unless that is one number.
_ARGUMENTS: dict[str, list[Any]] = {
    "to_move": [],
    "legal_moves": [np.zeros(1, np.int32)],
    "play": [0, np.zeros(1)],
    "chance_outcomes": [np.zeros(1)],
    "resample": [0, 0],
    "score": [0.0, 0, 0],  # A selection formula, which has a number in place of the state.
}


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


def compile_rule(entry: FunctionType, layout: str, state: Any, trusted: bool) -> MachineCode:
    """Compile an entry point, or load it from the cache. `layout` describes its arrays.

    A `trusted` rule gets no guards: tests hold the built-in games to their meaning in Python.
    """
    rule, signature = undecorated(entry.__globals__["rule"]), (types.int64,) * 3
    if not is_own_function(rule):
        raise NotCompilableError(
            "Only a function or a method is compiled. Wrap this rule in a def."
        )
    digest = digest_of(f"{layout} {trusted}", entry.__code__, rule)
    refusal = paths.compile_cache() / f"game-{digest}" / "obstacles.json"
    with contextlib.suppress(OSError, ValueError):
        raise NotCompilableError(*json.loads(refusal.read_bytes()))
    examples = [state, *_ARGUMENTS.get(entry.__name__, [0])]
    twins = Twins(rule, None if trusted else examples, digest)
    try:
        entry.__globals__["rule"] = twins.of(rule)
        entry.__qualname__ = f"{entry.__name__}_{digest}"
        compiled = cached(entry, f"game-{digest}", boundscheck=True)
        _keep_recursion_out_of(compiled._cache)
        with warnings.catch_warnings(action="ignore"):
            compiled.compile(types.int64(*signature))
    except Exception as error:  # Numba raises many kinds for code outside its subset.
        causes = obstacles.explain(rule, error, twins.files).items()
        found = obstacles.quoted({at: twins.suspects.get(at, cause) for at, cause in causes})
        with contextlib.suppress(OSError):  # Finding this out again would take seconds.
            refusal.parent.mkdir(parents=True, exist_ok=True)
            refusal.write_text(json.dumps(found), "utf-8")
        raise NotCompilableError(*found) from error
    result = compiled.overloads[signature]
    address = int(result.library.get_pointer_to_function(result.fndesc.llvm_func_name))
    return MachineCode(address, twins.changes_first_argument, compiled)


class Twins:
    """The compiled twins of one rule and its helpers. The originals stay plain Python."""

    def __init__(self, rule: Any, examples: list[Any] | None, digest: str) -> None:
        """With `examples` of its arguments, the rule is read and guarded first."""
        self._twins: dict[Any, Any] = {}
        self._digest, self._sources, self.changes_first_argument = digest, {}, True
        self.files = {rule.__code__.co_filename}
        self.suspects: dict[obstacles.Place, str] = {}
        if examples is not None:
            try:
                facts = guarded(rule, examples)
            except Exception as error:  # Code that no one foresaw can still run as Python.
                raise NotCompilableError(f"{rule.__name__} could not be read: {error!r}") from error
            if facts.obstacles:
                raise NotCompilableError(*obstacles.quoted(facts.obstacles))
            self.suspects = facts.suspects
            self._sources, self.changes_first_argument = facts.sources, facts.changes(0)

    def of(self, function: Any) -> Any:
        if function not in self._twins:
            self.files.add(function.__code__.co_filename)
            scope, copies = _copies_of(function, self._sources.get(function) or Source.of(function))
            used = {name for copy in copies for name in names_in(copy.__code__)} & scope.keys()
            scope["__name__"] = __name__  # Cached code imports its module.
            for copy in copies:
                used.discard(name := copy.__name__)
                copy.__module__ = __name__
                copy.__qualname__ = f"{name}_{self._digest}"  # Cached code is linked by name.
                scope[name] = numba.njit(no_cfunc_wrapper=True, **_GAME_OPTIONS)(copy)
            self._twins[function] = scope[copies[0].__name__]
            for name in sorted(used):
                scope[name] = frozen(scope[name], self.of)
            for copy in copies:
                copy.__defaults__ = tuple(frozen(d, self.of) for d in copy.__defaults__ or ())
        return self._twins[function]


def _copies_of(function: Any, source: Any) -> tuple[dict[str, Any], list[FunctionType]]:
    """Globals of their own, and what to compile: the function, then what was lifted out of it."""
    trees = rewritten(source)
    module = ast.fix_missing_locations(ast.Module(list(trees), []))
    exec(compile(module, source.file, "exec"), source.outside)
    copies = [source.outside[tree.name] for tree in trees]
    copies[0].__defaults__ = function.__defaults__
    return source.outside, copies


def _keep_recursion_out_of(cache: Any) -> None:
    """Numba links some recursive calls as it compiles, and not when it loads from a cache."""
    save = cache.save_overload

    def save_unless_recursive(signature: Any, result: Any) -> None:
        if ".numba.unresolved$" not in result.library.get_llvm_str():
            save(signature, result)

    cache.save_overload = save_unless_recursive
