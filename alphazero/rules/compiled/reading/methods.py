"""What the methods of arrays, texts, collections and `random.Random` do."""

import random
from collections import deque
from collections.abc import Callable
from typing import Any

import numpy as np

from alphazero.rules.compiled.everyday.obstacles import BY_HAND
from alphazero.rules.compiled.reading.expressions import is_lazy
from alphazero.rules.compiled.reading.library import NONE, Call
from alphazero.rules.compiled.reading.values import (
    DICTS,
    LAZY,
    NOTHING,
    ObstacleError,
    Record,
    Value,
    one,
    sort_of,
    union,
)

_METHODS_BY_EXAMPLE = {
    np.ndarray: """
        all any argmax argmin astype clip copy cumsum diagonal fill flatten item max mean min
        nonzero prod ravel repeat reshape sort sum swapaxes tolist trace transpose
    """,
    float: "bit_count bit_length item",
    str: "count endswith find index isdigit join lower replace split startswith strip upper",
}


def method_result(call: Call, owners: Value, name: str) -> Value:
    call.read_arguments(name)
    return union(_method_of(call, each, name) for each in owners - NONE)


def _method_of(call: Call, owner: Any, name: str) -> Value:
    sort, receiver = sort_of(owner), call.node.func.value  # type: ignore[attr-defined]
    if name in _METHODS_BY_EXAMPLE.get(sort, "").split():
        if name in ("fill", "sort"):
            call.reader.facts.change(one(owner), receiver)
        if name == "join":
            return one(str) if call.items() <= {str} else NOTHING
        return call.by_example(lambda it, *a, **k: getattr(it, name)(*a, **k), one(owner))
    changes, rule = _METHODS.get((dict if sort in DICTS else sort, name)) or _METHODS.get(
        (list, name), (False, None)
    )
    if rule is None or not hasattr(sort, name) or sort in _METHODS_BY_EXAMPLE:
        raise ObstacleError(f"The method .{name}() is not compiled here. {BY_HAND}")
    if changes:
        call.reader.facts.change(one(owner), receiver)
    return rule(call, owner) or (NONE if changes and name[:3] != "pop" else NOTHING)


def _put(call: Call, owner: Any) -> None:
    call.reader.heap.add(owner, call.arguments[-1])


def _put_all(call: Call, owner: Any) -> None:
    heap, given = call.reader.heap, union(call.arguments)
    if is_lazy(given) and owner.place in heap.reachable(given):
        raise ObstacleError("This generator reads what it is added to. Make a list of it first.")
    heap.add(owner, call.reader.items(given, any_order=True))
    if heap.is_unordered(given):
        heap.lose_order(one(owner))


def _pop(call: Call, owner: Any) -> Value:
    if owner.sort is deque and call.arguments:
        raise ObstacleError("Python refuses an index for a deque's pop. Use popleft.")
    return call.reader.items(one(owner))


def _place_in(call: Call, owner: Any) -> Value:
    call.reader.items(one(owner))
    return one(int)


def _sort(call: Call, owner: Any) -> None:
    call.sorting(call.reader.items(one(owner)))


def _combined(call: Call, owner: Any) -> Value:
    return call.new(set, call.reader.items(union([one(owner), *call.arguments]), any_order=True))


def _looked_up(call: Call, owner: Any) -> Value:
    return union([call.reader.heap.held(owner, "values"), *(call.arguments[1:] or [NONE])])


def _set_default(call: Call, owner: Any) -> Value:
    call.reader.heap.add(owner, call.arguments[0])
    call.reader.heap.add(owner, union(call.arguments[1:] or [NONE]), "values")
    return call.reader.heap.held(owner, "values")


def _pairs(call: Call, owner: Any) -> Value:
    return one(Record((call.reader.items(one(owner)), call.reader.heap.held(owner, "values"))))


def _view(part: Callable[[Call, Any], Value]) -> Callable[[Call, Any], Value]:
    return lambda call, owner: call.new(LAZY, part(call, owner), sources=one(owner))


def _no_result(_call: Call, _owner: Any) -> None:
    return None


# By sort and name: whether it changes its owner, and its result. Other sorts share the list's.
_METHODS: dict[tuple[type, str], tuple[bool, Any]] = {
    **{(list, name): (True, _put) for name in ("append", "appendleft", "insert", "add")},
    **{(list, name): (True, _pop) for name in ("pop", "popleft")},
    **{(list, name): (True, _no_result) for name in ("remove", "discard", "clear", "reverse")},
    (list, "extend"): (True, _put_all),
    (list, "sort"): (True, _sort),
    (list, "index"): (False, _place_in),
    (list, "count"): (False, lambda call, owner: one(int)),
    (list, "copy"): (False, lambda call, owner: call.copied(one(owner))),
    (set, "update"): (True, _put_all),
    **{(set, name): (False, _combined) for name in ("union", "intersection", "difference")},
    **{
        (set, name): (False, lambda call, owner: one(bool))
        for name in ("issubset", "issuperset", "isdisjoint")
    },
    (dict, "get"): (False, _looked_up),
    (dict, "pop"): (True, _looked_up),
    (dict, "setdefault"): (True, _set_default),
    (dict, "keys"): (False, _view(lambda call, owner: call.reader.items(one(owner)))),
    (dict, "values"): (False, _view(lambda call, owner: call.reader.heap.held(owner, "values"))),
    (dict, "items"): (False, _view(_pairs)),
    (dict, "most_common"): (False, lambda call, owner: call.new(list, _pairs(call, owner))),
    **{(random.Random, name): (True, lambda *_: one(int)) for name in ("randint", "randrange")},
    (random.Random, "random"): (True, lambda *_: one(float)),
    (random.Random, "choice"): (True, lambda call, _: call.items()),
    (random.Random, "sample"): (True, lambda call, _: call.new(list, call.items())),
    (random.Random, "shuffle"): (True, lambda call, _: call.reorder()),
}
