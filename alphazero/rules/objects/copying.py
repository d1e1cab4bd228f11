"""Deep copies, several times as quick as `copy.deepcopy` on what states are mostly made of."""

import copy
from functools import cache
from typing import Any

import numpy as np

_UNCHANGING = {type(None), bool, int, float, str, bytes, *np.sctypeDict.values()} - {np.void}
_COPY_HOOKS = ("__new__", "__reduce__", "__reduce_ex__", "__getstate__", "__setstate__")


def deep_copy(value: Any, memo: dict[int, Any] | None = None) -> Any:
    """As `copy.deepcopy`, whose `memo` maps the id of an object to what stands for it."""
    kind: Any = type(value)
    if kind in _UNCHANGING:
        return value
    memo = {} if memo is None else memo
    if id(value) in memo:
        return memo[id(value)]
    twin: Any
    if kind is list:
        twin = memo[id(value)] = value.copy()
        if not _UNCHANGING.issuperset(map(type, value)):
            twin[:] = [deep_copy(item, memo) for item in value]
    elif kind is dict and _UNCHANGING.issuperset(map(type, value)):
        twin = memo[id(value)] = {}
        _fill(twin, value, memo)
    elif kind is np.ndarray and not value.dtype.hasobject:
        twin = memo[id(value)] = value.copy("K")
    elif _is_only_attributes(kind):
        twin = memo[id(value)] = object.__new__(kind)
        _fill(vars(twin), vars(value), memo)
    else:
        twin = copy.deepcopy(value, memo)
    return twin


def _fill(twin: dict[Any, Any], original: dict[Any, Any], memo: dict[int, Any]) -> None:
    twin.update(original)
    for key, item in original.items():
        if type(item) not in _UNCHANGING:
            twin[key] = deep_copy(item, memo)


@cache
def _is_only_attributes(kind: Any) -> bool:
    if not kind.__dictoffset__ or hasattr(kind, "__deepcopy__"):
        return False
    # An environment's EzPickle would "copy" it by making a new one, at the start of its game.
    bases = [base for base in kind.__mro__[:-1] if base.__name__ != "EzPickle"]
    return kind.__module__ != "builtins" and not any(
        vars(base).get("__slots__") or not vars(base).keys().isdisjoint(_COPY_HOOKS)
        for base in bases
    )
