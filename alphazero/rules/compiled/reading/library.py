"""One call of a library's function or method. Those that no table here names stay Python."""

import ast
import heapq
import itertools
import math
from collections import Counter, deque
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from alphazero.rules.compiled.everyday.source import UNKNOWN
from alphazero.rules.compiled.reading.examples import Examples
from alphazero.rules.compiled.reading.expressions import Expressions, is_lazy
from alphazero.rules.compiled.reading.values import (
    LAZY,
    NOTHING,
    NUMBERS,
    Array,
    Collection,
    ObstacleError,
    Record,
    Value,
    one,
    sort_of,
    sorts_in,
    those,
    union,
)

NONE = one(type(None))
JOINERS = {
    np.array, np.asarray, np.stack, np.concatenate, np.hstack, np.vstack, np.dstack,
    np.column_stack,
}  # fmt: skip
_NUMPY = """
    abs all any append arange argmax argmin argwhere array_equal ascontiguousarray bincount
    ceil clip copy count_nonzero cumsum diag diagonal dot empty empty_like exp expand_dims eye
    flatnonzero flip fliplr flipud floor full full_like hypot isin kron log log1p log2 logical_and
    logical_not logical_or logical_xor max maximum mean min minimum nonzero ones ones_like outer pad
    prod ravel repeat reshape roll rot90 sign sort sqrt sum swapaxes tanh tile trace transpose tril
    triu unique unravel_index where zeros zeros_like
"""
_MATH = "atan atan2 ceil comb cos exp fabs floor gcd hypot isclose log log2 sin sqrt tanh trunc"
BY_EXAMPLE = {
    *(getattr(np, name) for name in _NUMPY.split()),
    *(getattr(math, name) for name in _MATH.split()),
    *JOINERS, *NUMBERS - {bool}, abs, divmod, round, ord, chr, bin, str,
}  # fmt: skip
# These take the items of a generator one by one, and may stop early or go on later.
_STEPWISE = {any, all, next, zip, enumerate, itertools.chain, itertools.pairwise}
_WHOLESALE = {
    sum, min, max, sorted, list, tuple, set, dict, deque, Counter, math.prod,
    itertools.product, itertools.combinations, "extend", "update", "join",
}  # fmt: skip


@dataclass
class Call:
    """One call of a library's function, or of a method."""

    reader: Expressions
    node: ast.Call
    invoke: Callable[[Value, list[Value]], Value]  # Calls a function that is given as `key`.

    def read_arguments(self, callee: Any) -> None:
        reader, lazy = self.reader, callee in _STEPWISE | _WHOLESALE
        self.arguments = [reader.value(_unstarred(each), lazy) for each in self.node.args]
        self.keywords = {str(each.arg): reader.value(each.value) for each in self.node.keywords}
        if callee is not zip and any(isinstance(each, ast.Starred) for each in self.node.args):
            raise ObstacleError("* is not compiled in this call. Write the arguments out.")
        for node, value in zip(self.node.args, self.arguments, strict=True):
            is_fused = callee in (any, all, next) and isinstance(node, ast.GeneratorExp)
            is_reordered = callee is itertools.product or (callee is next and not is_lazy(value))
            if is_reordered or (callee in _STEPWISE and is_lazy(value) and not is_fused):
                reader.require_no_effects(node, reader.in_use(node))

    def items(self, index: int = 0, any_order: bool = False) -> Value:
        given = self.arguments[index] if index < len(self.arguments) else NOTHING
        return self.reader.items(given, any_order)

    def new(self, sort: type, items: Value, **parts: Value) -> Value:
        return self.reader.new(self.node, sort, items, **parts)

    def copy_of(self, sort: type, value: Value, **parts: Value) -> Value:
        made = self.new(sort, self.reader.items(value, any_order=True), **parts)
        if self.reader.heap.is_unordered(value):
            self.reader.heap.lose_order(made)
        return made

    def lazy(self, items: Value, live: bool) -> Value:
        """One that is `live` reads its arguments as it goes when compiled too."""
        given = union(self.arguments)
        early = frozenset(each for each in given if sort_of(each) is LAZY) if live else given
        return self.new(LAZY, items, sources=early)

    def by_example(self, function: Callable[..., Any], *receiver: Value) -> Value:
        reader, count = self.reader, len(self.arguments) + len(receiver)
        values = [*receiver, *self.arguments, *self.keywords.values()]
        nodes = [*self.node.args, *(each.value for each in self.node.keywords)]
        inputs = 3 if function is np.clip else getattr(function, "nin", count)
        if "out" in self.keywords or count > inputs:
            raise ObstacleError("An array to put the result in is not compiled. Assign it.")
        if function in JOINERS and nodes and is_written_out(nodes[0]):
            values[0] = one(Record(tuple(reader.facts.values[each] for each in nodes[0].elts)))  # type: ignore[attr-defined]

        def operation(*given: Any) -> Any:
            return function(*given[:count], **dict(zip(self.keywords, given[count:], strict=True)))

        constants = [UNKNOWN] * len(receiver) + [reader.source.value(each) for each in nodes]
        return Examples(reader.heap, self.node).result(operation, values, constants)

    def sorting(self, items: Value) -> None:
        keys = self.invoke(self.keywords["key"], [items]) if "key" in self.keywords else items
        self.reader.heap.require_comparable(keys, keys)

    def copied(self, value: Value, deep: bool = False) -> Value:
        heap, found = self.reader.heap, []
        for each in value:
            if isinstance(each, Array):
                found.append(one(Array(self.node, each.kind, each.axes)))
            elif isinstance(each, Collection):
                found.append(self.copy_of(each.sort, one(each), values=heap.held(each, "values")))
            else:
                found.append(one(each))
            if deep and not isinstance(each, Array) and heap.reachable(heap.items(one(each))):
                raise ObstacleError(
                    "deepcopy compiles only one level deep. Copy each row in a loop."
                )
        return union(found)

    def reorder(self) -> Value:
        """The functions of `heapq`, and `shuffle`."""
        self.reader.facts.change(self.arguments[0], self.node.args[0])
        if sorts_in(self.arguments[0]) - {list, np.ndarray} or those(self.items(), Array):
            raise ObstacleError("This compiles only for a list, or an array of one axis.")
        for owner in those(self.arguments[0], Collection):
            self.reader.heap.add(owner, union(self.arguments[1:]))
        return self.items() if self.reader.source.value(self.node.func) is heapq.heappop else NONE


def is_written_out(node: ast.expr) -> bool:
    parts = node.elts if isinstance(node, ast.List | ast.Tuple | ast.Set) else []
    return bool(parts) and not any(isinstance(each, ast.Starred) for each in parts)


def _unstarred(node: ast.expr) -> ast.expr:
    return node.value if isinstance(node, ast.Starred) else node
