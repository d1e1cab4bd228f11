"""What each kind of expression may be worth."""

import ast
import operator
import random
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import product
from types import ModuleType, NoneType
from typing import Any

import numpy as np

from alphazero.rules.compiled.everyday.source import COMPREHENSIONS, UNKNOWN, Source, undecorated
from alphazero.rules.compiled.everyday.syntax import loaded_in
from alphazero.rules.compiled.reading.examples import Examples, kind_of_result
from alphazero.rules.compiled.reading.facts import Facts
from alphazero.rules.compiled.reading.values import (
    DICTS,
    FRACTIONS,
    LAZY,
    NOTHING,
    NUMBERS,
    SET_ORDER,
    Array,
    Collection,
    Known,
    ObstacleError,
    Record,
    Unassigned,
    Value,
    described,
    one,
    sort_of,
    sorts_in,
    those,
    union,
)

Variables = dict[str, Value]
OPERATIONS: dict[type, Callable[..., Any]] = {
    ast.Add: operator.add, ast.Sub: operator.sub, ast.Mult: operator.mul,
    ast.Div: operator.truediv, ast.FloorDiv: operator.floordiv, ast.Mod: operator.mod,
    ast.Pow: operator.pow, ast.MatMult: operator.matmul, ast.LShift: operator.lshift,
    ast.RShift: operator.rshift, ast.BitAnd: operator.and_, ast.BitOr: operator.or_,
    ast.BitXor: operator.xor, ast.USub: operator.neg, ast.UAdd: operator.pos,
    ast.Invert: operator.invert, ast.Eq: operator.eq, ast.NotEq: operator.ne, ast.Lt: operator.lt,
    ast.LtE: operator.le, ast.Gt: operator.gt, ast.GtE: operator.ge,
}  # fmt: skip
_ONCE = (
    "A generator is compiled only where a loop or a function such as sum uses it up at once. "
    "Make a list of it, with [...] or list(...)."
)
_ARRAY_FACTS = ("T", "shape", "size", "ndim", "dtype")
_OF_SETS = (operator.and_, operator.or_, operator.xor, operator.sub)


class Unsettled:
    """A variable whose value depends on the order in which a loop went through a set."""


@dataclass(frozen=True)
class Inner:
    """A lambda, or a function inside a function."""

    node: ast.FunctionDef | ast.Lambda
    source: Source


def joined(*paths: Variables | None) -> Variables | None:
    """The variables where several paths meet. None stands for a path that is never taken."""
    taken = [path for path in paths if path is not None]
    names = {name for path in taken for name in path}
    found = {name: union(path.get(name, one(Unassigned)) for path in taken) for name in names}
    return found if taken else None


def is_lazy(value: Value) -> bool:
    return LAZY in sorts_in(value)


class Expressions:
    """Reads the expressions of one call of one function."""

    def __init__(self, facts: Facts, source: Source, variables: Variables) -> None:
        self.facts, self.heap, self.source, self.variables = facts, facts.heap, source, variables

    def call(self, node: ast.Call) -> Value:
        raise NotImplementedError

    def assign(self, target: ast.expr, value: Value) -> None:
        raise NotImplementedError

    def value(self, node: ast.expr, lazy: bool = False) -> Value:
        """With `lazy`, the caller sees to it that a generator's items are used up at once."""
        with self.facts.at(node, self.source):
            found = self._constant(node)
            if found is None:
                found = getattr(self, f"_{type(node).__name__.lower()}", self._other)(node)
            self.facts.values[node] = union([self.facts.values[node], found])
            if not lazy and is_lazy(found):
                raise ObstacleError(_ONCE)
            return found - {Unassigned}
        return NOTHING

    def items(self, value: Value, any_order: bool = False) -> Value:
        if not any_order and self.heap.is_unordered(value):
            raise ObstacleError(SET_ORDER)
        if wrong := sorts_in(value) & {float, slice, Known, random.Random}:
            raise ObstacleError(f"Python refuses a loop over a {described(wrong)}.")
        return self.heap.items(value)

    def new(self, node: Any, sort: type, items: Value = NOTHING, **parts: Value) -> Value:
        made = Collection(node, sort)
        for part, value in {"items": items, **parts}.items():
            self.heap.add(made, value, part)
            self.heap.add(made, value, f"first {part}")
        return one(made)

    def in_use(self, node: ast.AST) -> Value:
        """The variables that a piece of code mentions, also through an inner function."""
        found = union(self.variables.get(name, NOTHING) for name in loaded_in(node))
        return union(self.variables.values()) if those(found, Inner) else found

    def require_no_effects(self, node: ast.AST, inputs: Value) -> None:
        """For code that is compiled to run earlier, later or more often than in Python."""
        if self.facts.writes[node] & self.heap.reachable(inputs):
            raise ObstacleError("This changes something as it goes. Write it as a plain loop.")

    def operate(self, node: Any, operation: Callable[..., Any], *operands: Value) -> Value:
        combinations = product(*(operand - {NoneType} for operand in operands))
        return union(self._operate_on(node, operation, *each) for each in combinations)

    def _operate_on(self, node: Any, operation: Callable[..., Any], *operands: Any) -> Value:
        sorts, values = [sort_of(each) for each in operands], [one(each) for each in operands]
        if set(sorts) == {float}:
            return one(kind_of_result(operation, *operands))
        if np.ndarray in sorts or (str in sorts and operation is not operator.mod):
            return Examples(self.heap, node).result(operation, values)
        if operation is operator.add and all(isinstance(each, Record) for each in operands):
            return one(Record(operands[0].items + operands[1].items))
        if operation is operator.mul and set(sorts) in ({list, float}, {tuple, float}):
            count, sequence = values if sorts[0] is float else values[::-1]
            if count <= NUMBERS - {np.bool_} and all(
                issubclass(k, int | np.integer) for k in count
            ):
                return self.new(node, next(iter(sorts_in(sequence))), self.items(sequence))
        if (operation is operator.add and sorts in ([list, list], [tuple, tuple])) or (
            operation in _OF_SETS and sorts == [set, set]
        ):
            return self.new(node, sorts[0], self.items(union(values), sorts[0] is set))
        raise ObstacleError(f"This is not compiled for a {' and a '.join(map(_word, sorts))}.")

    def _constant(self, node: ast.expr) -> Value | None:
        if isinstance(node, ast.BinOp | ast.UnaryOp):  # By examples, `2 ** -1` would be an int.
            kind = type(self.source.value(node))
            return one(kind) if kind in NUMBERS else None
        if not isinstance(node, ast.Name | ast.Attribute | ast.Constant) and not (
            isinstance(node, ast.Subscript) and isinstance(self.source.value(node.value), dict)
        ):
            return None
        if (thing := self.source.value(node)) is UNKNOWN:
            return None
        try:
            return self.heap.value_of(undecorated(thing), ("global", ast.unparse(node)), True)
        except TypeError:
            is_table = isinstance(thing, dict | set | frozenset | list | tuple)
            verb = "holds objects" if is_table else "is an object"
            raise ObstacleError(
                f"{ast.unparse(node)} {verb}, and objects are not compiled. Use tuples and arrays."
            ) from None

    def _other(self, node: ast.expr) -> Value:
        if isinstance(node, COMPREHENSIONS):
            return self._comprehension(node)
        raise ObstacleError("This kind of expression is not compiled. Spell it out with loops.")

    def _call(self, node: ast.Call) -> Value:
        return self.call(node)

    def _name(self, node: ast.Name) -> Value:
        if node.id not in self.source.locals:
            raise ObstacleError(f"{node.id} is not defined.")
        if Unsettled in (found := self.variables.get(node.id, one(Unassigned))):
            raise ObstacleError(SET_ORDER)
        return found

    def _namedexpr(self, node: ast.NamedExpr) -> Value:
        self.assign(node.target, found := self.value(node.value))
        return found

    def _lambda(self, node: ast.Lambda) -> Value:
        return one(Inner(node, self.source))

    def _joinedstr(self, node: ast.JoinedStr) -> Value:
        for part in node.values:
            if isinstance(part, ast.FormattedValue):
                self.value(part.value)
        return one(str)

    def _slice(self, node: ast.Slice) -> Value:
        for part in filter(None, (node.lower, node.upper, node.step)):
            if self.value(part) & {np.bool_, *FRACTIONS}:
                raise ObstacleError("Python may refuse a float or a truth value here. Use int().")
        return one(slice)

    def _listed(self, nodes: list[ast.expr]) -> list[Value]:
        return [
            self.items(self.value(each.value, lazy=True))
            if isinstance(each, ast.Starred)
            else self.value(each)
            for each in nodes
        ]

    def _tuple(self, node: ast.Tuple) -> Value:
        items = self._listed(node.elts)
        if any(isinstance(each, ast.Starred) for each in node.elts):
            return self.new(node, tuple, union(items))
        return one(Record(tuple(items)))

    def _list(self, node: ast.List) -> Value:
        return self.new(node, list, union(self._listed(node.elts)))

    def _set(self, node: ast.Set) -> Value:
        return self.new(node, set, union(map(self.value, node.elts)))

    def _dict(self, node: Any) -> Value:
        if None in node.keys:
            raise ObstacleError("** is not compiled. Copy the items in a loop.")
        keys, values = (union(map(self.value, part)) for part in (node.keys, node.values))
        return self.new(node, dict, keys, values=values)

    def _boolop(self, node: ast.BoolOp) -> Value:
        found, paths = [], []
        for each in node.values:
            found.append(self.value(each))
            paths.append(dict(self.variables))
        self.variables = joined(*paths) or {}
        return union(found)

    def _ifexp(self, node: ast.IfExp) -> Value:
        self.value(node.test)
        before, first = dict(self.variables), self.value(node.body)
        after_first, self.variables = self.variables, before
        second = self.value(node.orelse)
        self.variables = joined(after_first, self.variables) or {}
        return union([first, second])

    def _unaryop(self, node: ast.UnaryOp) -> Value:
        operand = self.value(node.operand)
        if isinstance(node.op, ast.Not):
            return one(bool)
        return self.operate(node, OPERATIONS[type(node.op)], operand)

    def _binop(self, node: ast.BinOp) -> Value:
        operands = self.value(node.left), self.value(node.right)
        return self.operate(node, OPERATIONS[type(node.op)], *operands)

    def _compare(self, node: ast.Compare) -> Value:
        found, left = [], self.value(node.left)
        for sign, other in zip(node.ops, node.comparators, strict=True):
            right = self.value(other, lazy=isinstance(sign, ast.In | ast.NotIn))
            if is_lazy(right):
                self.require_no_effects(other, self.in_use(other))
            for pair in product(left, right):
                sorts = set(map(sort_of, pair))
                is_numpy = sorts == {float} or np.ndarray in sorts
                if type(sign) in OPERATIONS and is_numpy:
                    found.append(self._operate_on(node, OPERATIONS[type(sign)], *pair))
                else:
                    found.append(one(bool))
            left = right
        return union(found)

    def _attribute(self, node: ast.Attribute) -> Value:
        if isinstance(self.source.value(node.value), ModuleType):
            raise ObstacleError(f"{ast.unparse(node)} does not exist.")
        found = []
        for each in self.value(node.value) - {NoneType}:
            if isinstance(each, Record) and node.attr in each.names:
                found.append(each.items[each.names.index(node.attr)])
            elif isinstance(each, Array) and node.attr == "flat":
                found.append(self.new(node, LAZY, one(each.kind)))
            elif isinstance(each, Array) and node.attr in _ARRAY_FACTS:
                read = operator.attrgetter(node.attr)
                found.append(Examples(self.heap, node).result(read, [one(each)]))
            else:
                raise ObstacleError(f"A {_word(sort_of(each))} has no compiled .{node.attr}.")
        return union(found)

    def indexed(self, node: ast.Subscript) -> Value:
        """What is indexed. `.flat` counts as an array of one axis."""
        if isinstance(node.value, ast.Attribute) and node.value.attr == "flat":
            arrays = those(self.value(node.value.value), Array)
            self.facts.values[node.value] |= {replace(each, axes=1) for each in arrays}
            return self.facts.values[node.value]
        return self.value(node.value)

    def _subscript(self, node: ast.Subscript) -> Value:
        owners, index = self.indexed(node), self.value(node.slice)
        return union(self.item_at(node, each, index) for each in owners - {NoneType})

    def item_at(self, node: ast.Subscript, owner: Any, index: Value) -> Value:
        sort = sort_of(owner)
        if sort is np.ndarray:
            for each in those(index, Collection):
                if each.sort is tuple:  # As in `board[tuple(cell)]`, which must name one cell.
                    index = index - {each} | {Record((self.items(one(each)),) * owner.axes)}
            return Examples(self.heap, node).result(operator.getitem, [one(owner), index])
        if sort in DICTS:
            return self.heap.held(owner, "values")
        if sort not in (list, tuple, str, range, deque) or (sort is deque and slice in index):
            raise ObstacleError(f"Python refuses this index of a {_word(sort)}.")
        if isinstance(owner, Record):
            try:
                picked = owner.items[self.source.value(node.slice)]
            except (TypeError, IndexError):
                pass
            else:
                return one(Record(picked)) if isinstance(picked, tuple) else picked
        items = self.items(one(owner))
        return self.new(node, sort, items) if slice in index and sort is not str else items

    def _comprehension(self, node: Any) -> Value:
        before, inputs, unordered = dict(self.variables), self.in_use(node), False
        lazy_inputs = []
        for clause in node.generators:
            through = self.value(clause.iter, lazy=True)
            unordered |= self.heap.is_unordered(through)
            lazy_inputs += [through] if is_lazy(through) else []
            self.assign(clause.target, self.items(through, any_order=True))
            for test in clause.ifs:
                self.value(test)
        if isinstance(node, ast.DictComp):
            found = self.new(node, dict, self.value(node.key), values=self.value(node.value))
        elif isinstance(node, ast.GeneratorExp):
            found = self.new(node, LAZY, self.value(node.elt), sources=inputs)
        else:
            found = self.new(
                node, set if isinstance(node, ast.SetComp) else list, self.value(node.elt)
            )
        self.variables = before
        if unordered or lazy_inputs:
            self.require_no_effects(node, inputs)
        if unordered and isinstance(node, ast.DictComp):
            raise ObstacleError(SET_ORDER)
        if unordered:
            self.heap.lose_order(found)
        return found


def _word(sort: Any) -> str:
    return {float: "number", Known: "function", Inner: "function"}.get(sort) or described([sort])
