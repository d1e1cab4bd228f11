"""Why a rule did not compile: each line, the cause, and how to write it instead."""

import ast
import linecache
import re
import sys
import traceback
from collections.abc import Iterator
from pathlib import Path
from types import ModuleType
from typing import Any

import numba
import numpy as np
from numba import types
from numba.core.lowering import BaseLower
from numba.core.registry import cpu_target
from numba.core.typeinfer import CallConstraint, SetItemConstraint

from alphazero.rules.compiled.everyday import calls
from alphazero.rules.compiled.everyday.constants import frozen
from alphazero.rules.compiled.everyday.source import (
    UNKNOWN,
    Source,
    is_library,
    is_own_function,
    undecorated,
)
from alphazero.rules.installed import is_installed

Place = tuple[str, int]
_AT_A_LINE = (BaseLower, CallConstraint, SetItemConstraint)  # The parts of Numba that may fail.
_WRITES = ("append", "add", "update", "extend", "pop", "remove", "clear", "setdefault", "fill")
_IN_STATE = "Keep what changes in the state, and fill tables at the top of the file."
_BY_HAND = "Write it as a loop, or work it out once at the top of the file."
_STATEMENTS = {
    ast.Global: f"A global cannot change. {_IN_STATE}",
    ast.Try: "try is not compiled. Test for the case with if.",
    ast.With: "with is not compiled. Leave it out.",
    ast.Import: "An import is not compiled. Move it to the top of the file.",
    ast.ImportFrom: "An import is not compiled. Move it to the top of the file.",
    ast.ClassDef: "A class is not compiled. Use tuples and arrays.",
}
_SAMPLES = (
    types.int64[:, ::1], types.int64[::1], types.List(types.int64), types.Set(types.int64),
    types.DictType(types.int64, types.int64), types.unicode_type, types.int64,
    types.UniTuple(types.int64, 2),
)  # fmt: skip
# For what only compiling shows: a pattern in Numba's report, and our words for it.
_REPORTS = {
    r"unify return type": "It returns values of different kinds. Return one kind, or None.",
    r"Cannot unify .* for '([A-Za-z]\w*?)(?:__\d+)?[.']": (
        "{} holds values of different kinds in turn. Give each kind a variable of its own."
    ),
    r"Cannot unify|Invalid use of getiter with parameters \(Tuple|heterogeneous|Undecided type": (
        "Values of different kinds meet here. Give a list or a tuple one kind of item."
    ),
    r"imprecise type|infer the type of variable": (
        "It is unclear what this empty collection will hold. Start it with its first item."
    ),
    r"Untyped global name '(Counter|defaultdict)'": (
        "A {} compiles only if it counts, and stays in its function. Use an array of counts."
    ),
    r"recurs": "The recursion has no clear result. Return from the simplest case first.",
    r"setitem\((?:readonly|table_)": f"A global is changed. {_IN_STATE}",
    r"Unknown attribute '(\w+)'": f"This kind of value has no compiled .{{}}. {_BY_HAND}",
    r"Function\(<(?:function|class|ufunc) '?([\w.]+)": (
        f"{{}} is not compiled for these kinds of arguments. {_BY_HAND}"
    ),
    r"": "This is not compiled for these kinds of values. Spell it out with numbers and loops.",
}


def explain(rule: Any, error: Exception) -> list[str]:
    """Numba stops at one obstacle, so the rule and its helpers are read for the others."""
    cpu_target.typing_context.refresh()
    reader = _Reader()
    reader.read(undecorated(rule))
    report = re.sub(r"\x1b\[[0-9;]*m", "", str(error))
    place = _place_of(error, report, reader.files)
    if place and not reader.is_near(place) and "exception_match" not in report:
        reader.found[place] = _in_our_words(report, linecache.getline(*place))
    if not reader.found:
        code = getattr(rule, "__code__", None)
        if code is None:
            return ["Only a function or a method can be compiled. Wrap this rule in a def."]
        reader.found[code.co_filename, code.co_firstlineno] = (
            "What it returns does not fit the contract. Return one kind of value on every path."
        )
    return [_quoted(*place, cause) for place, cause in sorted(reader.found.items())]


def _place_of(error: Exception, report: str, files: set[str]) -> Place | None:
    """Numba's report names the innermost place first. If it names none, its frames know."""
    places = re.findall(r'(?:File "|Raised from )([^"\n]+)(?:", line | \()(\d+)', report)
    for frame, _ in reversed(list(traceback.walk_tb(error.__traceback__))):
        if isinstance(worker := frame.f_locals.get("self"), _AT_A_LINE):
            places.append((worker.loc.filename, worker.loc.line))
    by_name = {Path(file).name: file for file in files}  # Numba shortens paths.
    known = ((by_name.get(Path(file).name), int(line)) for file, line in places)
    return next(((file, line) for file, line in known if file), None)


def _quoted(file: str, line: int, cause: str) -> str:
    text = linecache.getline(file, line).strip()
    return f"{Path(file).name}, line {line}: {cause}\n    {text}".strip()


def _in_our_words(report: str, line: str) -> str:
    """A name that the line does not hold is one of the rewriting's, and would mean nothing."""
    matches = ((re.search(pattern, report), words) for pattern, words in _REPORTS.items())
    return next(
        words.format(*match.groups())
        for match, words in matches
        if match and all(name.rpartition(".")[2] in line for name in match.groups())
    )


class _Reader:
    def __init__(self) -> None:
        self.found: dict[Place, str] = {}
        self.files: set[str] = set()
        self._read: set[Any] = set()

    def is_near(self, place: Place) -> bool:
        """Numba may blame a function's first line for a statement that it cannot read at all."""
        heading = linecache.getline(*place).lstrip().startswith("def ")
        return place in self.found or (heading and bool(self.found))

    def read(self, function: Any) -> None:
        if not is_own_function(function) or function in self._read:
            return
        self._read.add(function)
        self.files.add(function.__code__.co_filename)
        if source := Source.of(function):
            for line, cause in self._causes(source.tree, source):
                self.found.setdefault((source.file, line), cause)

    def _causes(self, node: Any, source: Source) -> Iterator[tuple[int, str]]:
        if type(node) in _STATEMENTS:
            yield node.lineno, _STATEMENTS[type(node)]
        if owner := _changed_by(node, source):
            yield node.lineno, f"{ast.unparse(owner)} is changed, and is not local. {_IN_STATE}"
        value = source.value(node) if isinstance(node, ast.Name | ast.Attribute) else UNKNOWN
        if isinstance(node, ast.Subscript) and isinstance(source.value(node.value), dict):
            value = source.value(node)
        if value is not UNKNOWN and not _is_method_of_data(value):
            if cause := self._cause_in(undecorated(value), ast.unparse(node)):
                yield node.lineno, cause
            return
        is_call = isinstance(node, ast.Call) and isinstance(node.func, ast.Attribute)
        if is_call and source.value(node.func) is UNKNOWN and not _is_known_method(node.func.attr):
            yield node.lineno, f"The method .{node.func.attr}() is not compiled. {_BY_HAND}"
        for child in ast.iter_child_nodes(node):
            yield from self._causes(child, source)

    def _cause_in(self, value: Any, name: str) -> str | None:
        if is_own_function(value) and not is_installed(value.__code__.co_filename):
            self.read(value)
            return None
        is_known = not is_own_function(value) and _has_type(frozen(value, numba.njit))
        if is_known or calls.has_stand_in(value):
            return None
        if isinstance(value, dict | set | frozenset | list | tuple):
            return (
                f"{name} holds objects, or values of different kinds. Give it one kind, of numbers."
            )
        module = str(getattr(value, "__module__", ""))
        if isinstance(value, type) and not is_installed(
            getattr(sys.modules.get(module), "__file__", None)
        ):
            return f"{name} is a class, and objects are not compiled. Use tuples and arrays."
        if callable(value):
            return f"{name} has no compiled version. {_BY_HAND}"
        return f"{name} is an object, and objects are not compiled. Use tuples and arrays."


def _changed_by(node: ast.AST, source: Source) -> ast.expr | None:
    match node:
        case (
            ast.Subscript(value=owner, ctx=ast.Store())
            | ast.Attribute(value=owner, ctx=ast.Store())
        ):
            pass
        case ast.Call(func=ast.Attribute(value=owner, attr=method)) if method in _WRITES:
            pass
        case _:
            return None
    while isinstance(owner, ast.Subscript):
        owner = owner.value
    value = source.value(owner)
    is_call_of_library = isinstance(value, ModuleType) and is_library(value.__name__)
    return None if value is UNKNOWN or is_call_of_library else owner


def _is_method_of_data(value: Any) -> bool:
    return isinstance(
        getattr(value, "__self__", None), np.ndarray | dict | list | tuple | set | str
    )


def _has_type(value: Any) -> bool:
    if isinstance(value, type) and issubclass(value, BaseException):
        return True
    try:
        cpu_target.typing_context.resolve_value_type(value)
    except Exception:
        return False
    return True


def _is_known_method(name: str) -> bool:
    def has(kind: Any) -> bool:
        try:
            return cpu_target.typing_context.resolve_getattr(kind, name) is not None
        except Exception:
            return False

    return name in calls.METHODS or any(map(has, _SAMPLES))
