"""Calls that Numba does not know, spelled as ones that it does."""

import ast
import itertools
from collections import deque
from typing import Any

import numpy as np

from alphazero.rules.compiled.everyday.source import UNKNOWN, Source
from alphazero.rules.compiled.everyday.syntax import expression

# By callee: its parameters, and the spelling for each set of them that a call may give.
# `ours` is the module of stand-ins, and `each` a new variable.
_KEYED = "ours.ranked([(key(each), each) for each in a], {})"
_FUNCTIONS: dict[Any, dict[str, str]] = {
    sum: {"a start": "start + sum(a)"},
    enumerate: {"a start": "enumerate(a, start)"},
    reversed: {"a": "ours.backwards(a)"},
    tuple: {"a": "ours.as_tuple(a)"},
    frozenset: {"a": "set(a)"},
    deque: {"": "[]", "a": "list(a)"},
    map: {"f a": "(f(each) for each in a)"},
    filter: {"f a": "(each for each in a if f(each))"},
    sorted: {"a key": _KEYED.format(False), "a key reverse": _KEYED.format("reverse")},
    np.array: {"a": "ours.array(a)", "a dtype": "ours.array(a, dtype)"},
    np.asarray: {"a": "ours.asarray(a)", "a dtype": "ours.asarray(a, dtype)"},
    np.stack: {"a": "ours.array(a)", "a dtype=": "ours.array(a, dtype)"},
    np.concatenate: {"a": "ours.concatenate(a)"},
    np.any: {"a": "ours.asarray(a).any()", "a axis": "ours.any_along(a, axis)"},
    np.all: {"a": "ours.asarray(a).all()", "a axis": "ours.all_along(a, axis)"},
    np.diagonal: {"a": "np.diag(a)"},
}
for _extreme in (min, max):
    _best = _KEYED.format(_extreme is max)
    _FUNCTIONS[_extreme] = {
        "a key=": f"{_best}[0]",
        "a key= default=": f"ours.first_or({_best}, default)",
        "a default=": f"ours.first_or({_best.replace('key(each)', 'each')}, default)",
    }
_METHODS = {
    "any": {"axis": "ours.any_along(it, axis)"},
    "all": {"axis": "ours.all_along(it, axis)"},
    "tolist": {"": "list(it)"},
    "diagonal": {"": "np.diag(it)"},
    "trace": {"": "np.trace(it)"},
    "popleft": {"": "it.pop(0)"},
    "appendleft": {"a": "it.insert(0, a)"},
}
_WANT_TUPLES = (
    np.zeros, np.ones, np.empty, np.full, np.array, np.asarray, np.stack, np.concatenate,
    np.vstack, np.hstack, np.dstack, np.column_stack,
)  # fmt: skip
_DTYPES = {int: np.int64, float: np.float64, bool: np.bool_}
METHODS = frozenset(_METHODS)


def has_stand_in(callee: Any) -> bool:
    return any(callee is each for each in (*_FUNCTIONS, any, all, next, itertools.product))


def respelled(call: ast.Call, source: Source) -> ast.expr:
    """The call itself, tidied, if Numba knows it."""
    callee = source.value(call.func)
    method = call.func.attr if isinstance(call.func, ast.Attribute) else ""
    _tidy(call, callee, method, source)
    if isinstance(call.func, ast.Lambda) and len(call.args) == len(call.func.args.args) == 1:
        name = call.func.args.args[0].arg
        return _inlined(call.func.body, name, call.args[0]) if _is_name(call.args[0]) else call
    if callee is itertools.product:
        return _product(call, source)
    spellings = next((forms for known, forms in _FUNCTIONS.items() if known is callee), {})
    if method in _METHODS and not callable(getattr(callee, "__func__", None)):
        spellings = spellings or _METHODS[method]
    for parameters, template in spellings.items():
        parts = _bind(call, parameters.split())
        if parts is not None and not (callee is enumerate and not call.keywords):
            each = source.new_name("each")
            source.locals.add(each)
            return source.spell(
                template.replace("each", each), call, it=getattr(call.func, "value", None), **parts
            )
    return call


def _tidy(call: ast.Call, callee: Any, method: str, source: Source) -> None:
    if callee is zip:
        call.keywords = []
    if callee is np.stack or callee is np.concatenate:
        call.keywords = [k for k in call.keywords if k.arg != "axis" or source.value(k.value) != 0]
    wants_tuple = method == "reshape" or any(callee is each for each in _WANT_TUPLES)
    if wants_tuple and call.args and isinstance(call.args[0], ast.List) and call.args[0].elts:
        call.args[0] = ast.copy_location(ast.Tuple(call.args[0].elts, ast.Load()), call)
    if method == "astype" or str(getattr(callee, "__module__", "")).startswith("numpy"):
        call.args = [_dtype(argument, source) for argument in call.args]
        for keyword in call.keywords:
            keyword.value = _dtype(keyword.value, source)


def _dtype(node: ast.expr, source: Source) -> ast.expr:
    value = source.value(node)
    return source.constant(_DTYPES[value], node) if any(value is k for k in _DTYPES) else node


def _bind(call: ast.Call, parameters: list[str]) -> dict[str, ast.expr] | None:
    """The arguments by name, if they are just these. One that ends in `=` must be a keyword."""
    names = [name.rstrip("=") for name in parameters]
    parts = dict(zip((name for name in parameters if name[-1] != "="), call.args, strict=False))
    if len(parts) < len(call.args) or any(isinstance(a, ast.Starred) for a in call.args):
        return None
    parts |= {str(keyword.arg): keyword.value for keyword in call.keywords}
    return parts if sorted(parts) == sorted(names) else None


def _is_name(node: ast.expr) -> bool:
    return isinstance(node, ast.Name)


def _inlined(body: ast.expr, parameter: str, argument: Any) -> ast.expr:
    for node in ast.walk(body):
        if isinstance(node, ast.Name) and node.id == parameter:
            node.id = argument.id
    return body


def _product(call: ast.Call, source: Source) -> ast.expr:
    repeat = source.value(call.keywords[0].value) if call.keywords else 1
    if repeat is UNKNOWN or any(isinstance(argument, ast.Starred) for argument in call.args):
        return call
    factors = {source.new_name("each"): factor for factor in call.args * repeat}
    source.locals.update(factors)
    loops = " ".join(f"for {name} in in_{name}" for name in factors)
    parts = {f"in_{name}": factor for name, factor in factors.items()}
    return expression(f"(({', '.join(factors)},) {loops})", call, **parts)
