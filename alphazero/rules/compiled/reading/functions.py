"""What the functions of Python and its library give."""

import ast
import copy
import heapq
import itertools
import math
import operator
import random
from collections import Counter, defaultdict, deque
from collections.abc import Callable
from typing import Any

import numpy as np

from alphazero.rules.compiled.everyday.obstacles import BY_HAND
from alphazero.rules.compiled.reading.library import BY_EXAMPLE, Call
from alphazero.rules.compiled.reading.values import (
    DICTS,
    FRACTIONS,
    LAZY,
    NOTHING,
    Array,
    ObstacleError,
    Record,
    Value,
    one,
    sorts_in,
    those,
    union,
)

_SEEDED = (
    "Random numbers compile only from a generator made for the seed, as in "
    "rng = random.Random(seed), with randint, randrange, random, choice, shuffle or sample."
)


def function_result(call: Call, callee: Any, name: str) -> Value:
    if isinstance(callee, type) and issubclass(callee, tuple) and hasattr(callee, "_fields"):
        call.read_arguments(callee)
        given = dict(zip(callee._fields, call.arguments, strict=False)) | call.keywords
        return one(Record(tuple(given.get(n, NOTHING) for n in callee._fields), callee._fields))
    if callee not in BY_EXAMPLE and callee not in _FUNCTIONS:
        raise ObstacleError(_unknown(callee, name))
    call.read_arguments(callee)
    return call.by_example(callee) if callee in BY_EXAMPLE else _FUNCTIONS[callee](call)


def _unknown(callee: Any, name: str) -> str:
    owner = getattr(callee, "__self__", None)
    home = str(getattr(callee, "__module__", ""))
    if isinstance(owner, random.Random | np.random.RandomState) or "random" in home:
        return f"{name} is not compiled. {_SEEDED}"
    return f"{name} has no compiled version. {BY_HAND}"


def _folded(operation: Callable[..., Any]) -> Callable[[Call], Value]:
    def fold(call: Call) -> Value:
        start = [*call.arguments[1:], *call.keywords.values()]
        total, items = union(start) if start else one(int), call.items(any_order=True)
        if sorts_in(total) != {float}:
            call.items()
        for _ in range(3):  # Every kind of number has been promoted by then.
            total = union([total, call.reader.operate(call.node, operation, total, items)])
        return total

    return fold


def _extreme(call: Call) -> Value:
    has_key = "key" in call.keywords
    items = call.items(0, not has_key) if len(call.arguments) == 1 else union(call.arguments)
    call.sorting(items)
    return union([items, call.keywords.get("default", NOTHING)])


def _sorted(call: Call) -> Value:
    call.sorting(items := call.items(any_order="key" not in call.keywords))
    return call.new(list, items)


def _zip(call: Call) -> Value:
    reader, given = call.reader, call.arguments
    if any(isinstance(each, ast.Starred) for each in call.node.args):
        if len(given) > 1:
            raise ObstacleError("zip(*rows) compiles only with nothing beside the rows.")
        if not (rows := those(given[0], Record)):
            return _columns(call, call.items())
        given = list(rows[0].items)
    items = one(Record(tuple(map(reader.items, given))))
    return call.lazy(items, live=not call.keywords and given is call.arguments)


def _columns(call: Call, rows: Value) -> Value:
    """Where the rows are records, each of the `columns` is known apart."""
    new, records = call.reader.new, those(rows, Record)
    found = call.lazy(new((call.node, "column"), tuple, call.reader.items(rows)), live=False)
    if len(rows) == len(records) == 1:
        columns = (new((call.node, n), tuple, each) for n, each in enumerate(records[0].items))
        call.reader.heap.add(next(iter(found)), one(Record(tuple(columns))), "columns")
    return found


def _tuples(call: Call, items: list[Value], count: ast.expr | None) -> Value:
    """`product` and `combinations`, which take all their items at once."""
    times = 1 if count is None else call.reader.source.value(count)
    if not isinstance(times, int):
        raise ObstacleError("The length of these tuples must be a constant.")
    return call.new(LAZY, one(Record(tuple(items * times))))


def _product(call: Call) -> Value:
    repeat = call.node.keywords[0].value if call.keywords else None
    return _tuples(call, [call.items(n) for n in range(len(call.arguments))], repeat)


def _dict(call: Call) -> Value:
    pairs = [each for each in those(call.items(), Record) if len(each.items) == 2]
    if (
        call.keywords
        or len(pairs) < len(call.items())
        or sorts_in(union(call.arguments)) & {*DICTS}
    ):
        raise ObstacleError("dict compiles only for pairs. Write a comprehension, or use .copy().")
    keys, values = (union(pair.items[n] for pair in pairs) for n in (0, 1))
    return call.new(dict, keys, values=values)


def _counter(call: Call) -> Value:
    if call.keywords or sorts_in(union(call.arguments)) & {*DICTS}:
        raise ObstacleError("A Counter compiles only for a sequence of items.")
    return call.new(Counter, call.items(), values=one(int))


def _defaultdict(call: Call) -> Value:
    if [call.reader.source.value(each) for each in call.node.args] != [int]:
        raise ObstacleError("Only defaultdict(int) is compiled. Use a dict, or an array.")
    return call.new(defaultdict, NOTHING, values=one(int))


def _range(call: Call) -> Value:
    if union(call.arguments) & {np.bool_, *FRACTIONS}:
        raise ObstacleError("Python may refuse a float or a truth value in a range. Use int().")
    return call.new(range, one(int))


def _next(call: Call) -> Value:
    if sorts_in(call.arguments[0]) - {LAZY}:
        raise ObstacleError("Python refuses next for anything but a generator.")
    return union([call.items(), *call.arguments[1:]])


def _indices(call: Call) -> Value:
    shapes = those(union(call.arguments), Record) or [Record(tuple(call.arguments))]
    return call.new(LAZY, union(one(Record((one(int),) * len(each.items))) for each in shapes))


def _ndenumerate(call: Call) -> Value:
    arrays = those(call.arguments[0], Array)
    pairs = (Record((one(Record((one(int),) * each.axes)), one(each.kind))) for each in arrays)
    return call.new(LAZY, union(map(one, pairs)))


def _generator(call: Call) -> Value:
    if len(call.arguments) != 1 or call.arguments[0] - {int}:
        raise ObstacleError("random.Random needs a seed that is a Python int. Use int().")
    return call.new(random.Random, NOTHING)


_FUNCTIONS: dict[Any, Callable[[Call], Value]] = {
    len: lambda call: one(int),
    **dict.fromkeys((bool, any, all), lambda call: one(bool)),
    range: _range,
    sum: _folded(operator.add),
    math.prod: _folded(operator.mul),
    **dict.fromkeys((min, max), _extreme),
    sorted: _sorted,
    next: _next,
    zip: _zip,
    enumerate: lambda call: call.lazy(one(Record((one(int), call.items()))), live=True),
    reversed: lambda call: call.lazy(call.items(), live=False),
    itertools.chain: lambda call: call.lazy(call.reader.items(union(call.arguments)), False),
    itertools.pairwise: lambda call: call.lazy(one(Record((call.items(),) * 2)), live=False),
    itertools.product: _product,
    **dict.fromkeys(
        (itertools.combinations, itertools.permutations),
        lambda call: _tuples(call, [call.items()], call.node.args[-1]),
    ),
    list: lambda call: call.copy_of(list, union(call.arguments)),
    tuple: lambda call: call.copy_of(tuple, union(call.arguments)),
    deque: lambda call: call.copy_of(deque, union(call.arguments)),
    set: lambda call: call.new(set, call.items(any_order=True)),
    dict: _dict,
    Counter: _counter,
    defaultdict: _defaultdict,
    copy.copy: lambda call: call.copied(call.arguments[0]),
    copy.deepcopy: lambda call: call.copied(call.arguments[0], deep=True),
    np.ndindex: _indices,
    np.ndenumerate: _ndenumerate,
    random.Random: _generator,
    **dict.fromkeys((heapq.heappush, heapq.heappop, heapq.heapify), Call.reorder),
}
