"""What all the guards share: the facts about a function, and ways to spell exact operations."""

import ast
import operator
from pathlib import Path
from types import NoneType
from typing import Any

import numpy as np

from alphazero.rules.compiled.everyday.source import COMPREHENSIONS, Source
from alphazero.rules.compiled.guards.arithmetic import Operation, exact, fitting, limits
from alphazero.rules.compiled.reading.expressions import OPERATIONS
from alphazero.rules.compiled.reading.facts import Facts
from alphazero.rules.compiled.reading.values import (
    FRACTIONS,
    NUMBERS,
    TRUTHS,
    WHOLES,
    Array,
    Collection,
    ObstacleError,
    Record,
    Value,
    described,
    kinds_in,
    one,
    sorts_in,
    those,
    union,
)

# The type in which a collection holds its numbers, and the kinds that have it already.
_HELD_AS = {np.bool_: TRUTHS, np.int64: {int, np.int64}, np.float64: {float, np.float64}}


def held_as(kinds: Value) -> type:
    if kinds == {np.uint64}:
        return np.uint64
    return np.bool_ if kinds <= TRUTHS else np.float64 if kinds & FRACTIONS else np.int64


class Speller(ast.NodeTransformer):
    """A node that replaces another inherits its facts."""

    def __init__(self, facts: Facts, source: Source) -> None:
        self.facts, self.heap, self.source = facts, facts.heap, source

    def visit(self, node: ast.AST) -> Any:
        if not hasattr(node, "lineno"):
            return self.generic_visit(node)
        with self.facts.at(node, self.source):
            spelled = super().visit(node)
            if isinstance(spelled, ast.expr):
                spelled = self._in_final_type(node, spelled)
                self.facts.values[spelled] = self.facts.values[node]
            return spelled
        return node

    def _in_final_type(self, node: ast.AST, spelled: ast.expr) -> Any:
        """A new collection must have the type of all that it will hold, or Numba would round."""
        is_filled_here = isinstance(node, (ast.List, ast.Set, ast.Dict, *COMPREHENSIONS))
        for made in those(self.value(node), Collection):
            for part in ("items", "values") if made.place is node and not is_filled_here else ():
                first, final = (self.heap.held(made, e) & NUMBERS for e in (f"first {part}", part))
                if first and held_as(first) != held_as(final):
                    if made.sort is not list:
                        raise ObstacleError("This later gets numbers of another kind. Keep to one.")
                    template = "[ours.cast(_each, kind) for _each in it]"
                    return self.spell(template, node, it=spelled, kind=held_as(final))
        return spelled

    def value(self, node: ast.AST) -> Value:
        return self.facts.values[node]

    def sorts(self, node: ast.AST) -> set[Any]:
        return sorts_in(self.value(node))

    def overlap(self, first: ast.AST, second: ast.AST) -> bool:
        return bool(
            self.heap.reachable(self.value(first)) & self.heap.reachable(self.value(second))
        )

    def where(self, node: Any) -> str:
        return f"{Path(self.source.file).name}, line {node.lineno}"

    def spell(self, template: str, place: ast.AST, **parts: Any) -> Any:
        """A part that is no syntax tree becomes a constant."""
        constant = self.source.constant
        parts = {k: v if isinstance(v, ast.AST) else constant(v, place) for k, v in parts.items()}
        return self.source.spell(template, place, **parts)

    def cast(self, node: ast.expr, kind: type) -> Any:
        return self.spell("ours.cast(it, kind)", node, it=node, kind=kind)

    def numbers_in(self, value: Value) -> Value:
        """At any depth."""
        inner = self.heap.items(value - NUMBERS - {str})
        return (value & NUMBERS) | (self.numbers_in(inner) if inner else frozenset())

    def on_numbers(self, operation: Operation, node: ast.AST, *operands: ast.expr) -> Any:
        kinds = [self.value(each) & NUMBERS for each in operands]
        call = self.spell("f()", node, f=exact(operation, kinds, self.where(node)))
        call.args = list(operands)
        return call

    def fitted(self, node: ast.expr, kinds: Value) -> Any:
        """A value on its way into an array. NumPy refuses a number that is too large for it."""
        sorts, numbers = self.sorts(node), self.numbers_in(self.value(node))
        if numbers & FRACTIONS and kinds & FRACTIONS and kinds - FRACTIONS:
            raise ObstacleError(f"This array may be of {described(kinds)}. Give it a dtype.")
        if sorts == {float}:
            return self.spell("f(it)", node, f=fitting(kinds, self.where(node)), it=node)
        if sorts & {float, str}:
            raise ObstacleError("Values of different kinds meet here. Store one kind.")
        if tuple in sorts and kinds & WHOLES and np.uint64 in numbers and len(numbers) > 1:
            raise ObstacleError("These numbers would be rounded as floats. Store them one by one.")
        may_be_refused = np.ndarray not in sorts or numbers & FRACTIONS
        array = node if sorts == {np.ndarray} else self.spell("ours.entries(it)", node, it=node)
        if may_be_refused and kinds & WHOLES and numbers - TRUTHS - kinds:
            low, high = limits({*kinds, np.int64})
            return self.spell(f"ours.within(it, {low}, {high})", node, it=array)
        return array

    def signed(self, node: ast.expr) -> Any:
        """A place or a shift. Numba would read a large uint64 as one that counts from the end."""
        if np.uint64 not in self.value(node):
            return node
        checked = self.fitted(node, one(np.int64))
        self.facts.values[checked] = one(np.int64)
        return checked

    def on_arrays(self, sign: ast.AST, node: ast.expr, *operands: ast.expr) -> Any:
        """Numba promotes as older NumPy did, so each operand first gets the result's type."""
        operation, kinds = OPERATIONS[type(sign)], kinds_in(self.value(node))
        if len(kinds) > 1 or any(self.sorts(each) > {float} for each in operands):
            raise ObstacleError(
                f"This array may be of {described(kinds)}. Use astype, or int() round the number."
            )
        [kind], parts = kinds, []
        has_kind = any(self.sorts(each) == {float} or self._is_of(each, kind) for each in operands)
        for each in operands:
            if self.sorts(each) == {float}:
                parts.append(self.fitted(each, kinds))
            else:
                array = self.spell("ours.asarray(it)", each, it=each)
                parts.append(
                    array if has_kind and kind is not np.uint64 else self.cast(array, kind)
                )
        if operation in (operator.pow, operator.lshift, operator.rshift) and kind in WHOLES:
            check = f"ours.within(np.asarray(it), 0, {np.iinfo(kind).bits - 1})"
            parts[1] = self.spell(check, node, it=parts[1])
        if operation is operator.matmul:
            return self.cast(self.spell("ours.dot(a, b)", node, a=parts[0], b=parts[1]), kind)
        plain: Any = ast.BinOp if len(parts) == 2 else ast.UnaryOp
        arguments = (parts[0], sign, parts[1]) if len(parts) == 2 else (sign, parts[0])
        return self.cast(ast.copy_location(plain(*arguments), node), kind)

    def _is_of(self, node: ast.expr, kind: type) -> bool:
        return self.sorts(node) == {np.ndarray} and kinds_in(self.value(node)) == {kind}

    def as_item(self, node: ast.expr, contents: Value, hashed: bool = False) -> Any:
        """A value on its way into a collection, in the one type that all its items get."""
        arrays = {(each.kind, each.axes) for each in those(contents, Array)}
        if len(arrays) > 1:
            self.facts.suspects[self.source.file, node.lineno] = (
                f"A compiled list cannot mix arrays of {described(kinds_in(contents))}, or of "
                "several shapes. Give them one dtype with astype, or write them all out, as in "
                "np.stack([a, b, c])."
            )
        if hashed:
            self._require_one_type(union([contents, self.value(node)]), contents)
        if self.sorts(node) != {float} or sorts_in(contents) != {float} or NoneType in contents:
            return (
                self.spell("ours.widened(it)", node, it=node) if tuple in self.sorts(node) else node
            )
        kind = held_as(contents & NUMBERS)
        is_ready = self.value(node) <= _HELD_AS.get(kind, frozenset())
        return node if is_ready else self.fitted(node, one(kind))

    def _require_one_type(self, keys: Value, contents: Value) -> None:
        """Numba casts a key to the type of the other keys, and hashes it as that."""
        self.heap.require_comparable(keys, keys)
        if sorts_in(keys) - {float, str, tuple}:
            raise ObstacleError("Python refuses this as a key. Use a number or a tuple.")
        if held_as(keys & NUMBERS) != held_as(contents & NUMBERS) and contents & NUMBERS:
            raise ObstacleError("This key is of another kind than the others. Use int().")
        self.require_steady_fields(keys)

    def require_steady_fields(self, items: Value) -> None:
        for field in (field for each in those(items, Record) for field in each.items):
            if len({held_as(one(kind)) for kind in field & NUMBERS}) > 1:
                raise ObstacleError("These tuples mix kinds of numbers. Use int() or float().")
