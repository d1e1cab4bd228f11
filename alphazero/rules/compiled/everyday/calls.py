"""Calls that Numba does not know, spelled as ones that it does."""

import ast
import copy
import itertools
from collections import deque
from types import ModuleType
from typing import Any

import numpy as np

from alphazero.rules.compiled.everyday.source import UNKNOWN, Source, is_own_function
from alphazero.rules.compiled.everyday.syntax import expression

# By callee: its parameters, and the spelling for each set of them that a call may give.
# `ours` holds the stand-ins, and `_each` is a new variable.
_KEYED = "ours.ranked([(key(_each), _each) for _each in a], {})"
_PADDED = "ours.pad(a, pad_width, constant_values)"
_FUNCTIONS: dict[Any, dict[str, str]] = {
    enumerate: {"a start": "enumerate(a, start)"},
    reversed: {"a": "ours.backwards(a)"},
    tuple: {"a": "ours.as_tuple(a)"},
    dict: {"a": "{_key: _value for _key, _value in a}"},
    deque: {"": "[]", "a": "list(a)"},
    sorted: {"a key": _KEYED.format(False), "a key reverse": _KEYED.format("reverse")},
    copy.copy: {"a": "ours.copied(a)"},
    copy.deepcopy: {"a": "ours.copied(a)"},
    itertools.chain: {"a b": "list(a) + list(b)", "a b c": "list(a) + list(b) + list(c)"},
    itertools.pairwise: {"a": "ours.neighbours(list(a))"},
    np.array: {"a": "ours.array(a)", "a dtype": "ours.array(a, dtype)"},
    np.asarray: {"a": "ours.asarray(a)", "a dtype": "ours.asarray(a, dtype)"},
    np.stack: {
        "a": "ours.array(a)",
        "a dtype=": "ours.array(a, dtype)",
        "a axis": "np.moveaxis(ours.array(a), 0, axis).copy()",
    },
    np.concatenate: {"a": "ours.concatenate(a)"},
    np.hstack: {"a": "ours.side_by_side(a)"},
    np.any: {"a": "ours.entries(a).any()", "a axis": "ours.any_along(a, axis)"},
    np.all: {"a": "ours.entries(a).all()", "a axis": "ours.all_along(a, axis)"},
    np.max: {"a axis": "ours.extreme_along(a, axis, True)"},
    np.min: {"a axis": "ours.extreme_along(a, axis, False)"},
    np.mean: {"a axis": "ours.mean_along(a, axis)"},
    np.diagonal: {"a": "ours.diagonal(a, 0)", "a offset": "ours.diagonal(a, offset)"},
    np.diag: {"a": "ours.diag(a, 0)", "a k": "ours.diag(a, k)"},
    np.trace: {"a": "ours.diagonal(a, 0).sum()"},
    np.dot: {"a b": "ours.dot(a, b)"},
    np.flip: {"a axis": "ours.flip(a, axis)"},
    np.pad: {"a pad_width": "ours.pad(a, pad_width, 0)", "a pad_width constant_values=": _PADDED},
    np.roll: {"a shift axis": "ours.roll(a, shift, axis)"},
    np.tile: {"a reps": "ours.tile(ours.asarray(a), reps)"},
    np.unique: {"a return_counts=": "ours.unique_with_counts(ours.asarray(a))"},
}
for _extreme in (min, max):
    _best = _KEYED.format(_extreme is max)
    _FUNCTIONS[_extreme] = {
        "a key=": f"{_best}[0]",
        "a key= default=": f"ours.first_or({_best}, default)",
        "a default=": f"ours.first_or({_best.replace('key(_each)', '_each')}, default)",
    }
_METHODS = {
    "any": {"axis": "ours.any_along(it, axis)"},
    "all": {"axis": "ours.all_along(it, axis)"},
    "max": {"axis": "np.max(it, axis)"},
    "min": {"axis": "np.min(it, axis)"},
    "mean": {"axis": "np.mean(it, axis)"},
    "swapaxes": {"a b": "np.swapaxes(it, a, b)"},
    "tolist": {"": "ours.as_lists(it)"},
    "diagonal": {"": "ours.diagonal(it, 0)", "offset": "ours.diagonal(it, offset)"},
    "most_common": {"": "ours.by_count(it)", "n": "ours.by_count(it)[:n]"},
    "issubset": {"a": "ours.as_set(it) <= ours.as_set(a)"},
    "issuperset": {"a": "ours.as_set(it) >= ours.as_set(a)"},
    "isdisjoint": {"a": "len(ours.as_set(it) & ours.as_set(a)) == 0"},
    "intersection": {"a": "ours.as_set(it) & ours.as_set(a)"},
    "union": {"a": "ours.as_set(it) | ours.as_set(a)"},
    "difference": {"a": "ours.as_set(it) - ours.as_set(a)"},
    "trace": {"": "ours.diagonal(it, 0).sum()"},
    "popleft": {"": "it.pop(0)"},
    "appendleft": {"a": "it.insert(0, a)"},
}
_WANT_TUPLES = (
    np.zeros, np.ones, np.empty, np.full, np.array, np.asarray, np.stack, np.concatenate,
    np.vstack, np.hstack, np.dstack, np.column_stack,
)  # fmt: skip
_DTYPES = {int: np.int64, float: np.float64, bool: np.bool_}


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
    if callee is itertools.combinations and isinstance(size := source.value(call.args[-1]), int):
        return source.spell(f"ours.combinations(a, {(0,) * size})", call, a=call.args[0])
    if callee is sum and len(call.args) == 2 and isinstance(call.args[1], ast.List):
        template = "[_each for _part in a for _each in _part]"
        template = f"start + {template}" if call.args[1].elts else template
        return source.spell(template, call, a=call.args[0], start=call.args[1])
    owner: Any = getattr(call.func, "value", None)
    spellings = next((forms for known, forms in _FUNCTIONS.items() if known is callee), {})
    is_of_module = method and isinstance(source.value(owner), ModuleType)
    if method in _METHODS and not is_of_module and not is_own_function(callee):
        spellings = spellings or _METHODS[method]
    for parameters, template in spellings.items():
        parts = _bind(call, parameters.split())
        if parts is not None and not (callee is enumerate and not call.keywords):
            return source.spell(template, call, it=owner, **parts)
    return call


def _tidy(call: ast.Call, callee: Any, method: str, source: Source) -> None:
    if callee is zip:
        call.keywords = []
    if callee is np.stack or callee is np.concatenate:
        call.keywords = [k for k in call.keywords if k.arg != "axis" or source.value(k.value) != 0]
    if callee is np.pad:
        call.keywords = [k for k in call.keywords if source.value(k.value) != "constant"]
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
    factors = {source.new_local("each"): factor for factor in call.args * repeat}
    loops = " ".join(f"for {name} in in_{name}" for name in factors)
    parts = {f"in_{name}": factor for name, factor in factors.items()}
    return expression(f"(({', '.join(factors)},) {loops})", call, **parts)
