"""Operators, indices and collections, spelled so that compiled code does what Python does."""

import ast
from collections import Counter, defaultdict
from types import EllipsisType, NoneType
from typing import Any

import numpy as np

from alphazero.rules.compiled.everyday.source import UNKNOWN
from alphazero.rules.compiled.guards.methods import MethodGuards
from alphazero.rules.compiled.reading.expressions import OPERATIONS
from alphazero.rules.compiled.reading.library import is_written_out
from alphazero.rules.compiled.reading.values import (
    DICTS,
    FRACTIONS,
    NUMBERS,
    TRUTHS,
    Collection,
    ObstacleError,
    Record,
    Value,
    kinds_in,
    one,
    sorts_in,
    those,
    union,
)

_PLAIN_PARTS = {float, slice, EllipsisType}


class ExpressionGuards(MethodGuards):
    def visit_BinOp(self, node: ast.BinOp) -> Any:
        return self._number_of(node) or self.operated(
            self.generic_visit(node), node.left, node.right
        )

    def visit_UnaryOp(self, node: ast.UnaryOp) -> Any:
        if isinstance(node.op, ast.Not):
            return self.generic_visit(node)
        return self._number_of(node) or self.operated(self.generic_visit(node), node.operand)

    def _number_of(self, node: ast.expr) -> Any:
        """Python itself works out an expression of constants."""
        number = self.source.value(node)
        if type(number) in (bool, int, float):
            return ast.copy_location(ast.Constant(number), node)
        return self.source.constant(number, node) if type(number) in NUMBERS else None

    def operated(self, node: Any, *operands: ast.expr) -> Any:
        sorts = [self.sorts(each) for each in operands]
        if not all(sorts) or not self.value(node):
            return node
        if all(each == {float} for each in sorts):
            return self.on_numbers(OPERATIONS[type(node.op)], node, *operands)
        if any(np.ndarray in each for each in sorts):
            return self.on_arrays(node.op, node, *operands)
        if {set} in sorts:
            self.heap.require_comparable(*map(self.value, operands))
        return node

    def visit_Compare(self, node: ast.Compare) -> Any:
        operands = [node.left, *node.comparators]
        if isinstance(node.ops[0], ast.In | ast.NotIn) and len(operands) == 2:
            found = self._membership(node)
            return (
                self.spell("not it", node, it=found)
                if isinstance(node.ops[0], ast.NotIn)
                else found
            )
        self.generic_visit(node)
        operands = [node.left, *node.comparators]
        for sign, left, right in zip(node.ops, operands, operands[1:], strict=False):
            spelled = self._compared(node, sign, left, right)
            if spelled is not node:
                if len(node.ops) > 1:
                    raise ObstacleError("This chain of comparisons is not compiled. Use and.")
                return spelled
        return node

    def _compared(self, node: ast.Compare, sign: ast.cmpop, left: ast.expr, right: ast.expr) -> Any:
        first, second = self.value(left), self.value(right)
        sorts, kinds = sorts_in(first | second), kinds_in(first | second)
        if type(sign) not in OPERATIONS:
            if isinstance(sign, ast.Is | ast.IsNot) and one(NoneType) in (first, second):
                return node
            raise ObstacleError("Only `is None` is compiled here. Use ==, or split the comparison.")
        if not (sorts_in(first) and sorts_in(second)):
            return node
        is_inexact = np.uint64 in kinds or (np.float32 in kinds and float in kinds)
        if sorts == {float}:
            if not is_inexact:
                return node
            return self.on_numbers(OPERATIONS[type(sign)], node, left, right)
        if np.ndarray in sorts:
            parts = [
                self._beside_array(a, self.value(b), is_inexact)
                for a, b in ((left, right), (right, left))
            ]
        else:
            self.heap.require_comparable(first, second)
            template = "ours.as_set(it)" if sorts == {set} else "it"
            parts = [self.spell(template, node, it=each) for each in (left, right)]
            if sorts != {set}:
                return node
        return ast.copy_location(ast.Compare(parts[0], [sign], parts[1:]), node)

    def _beside_array(self, node: ast.expr, other: Value, is_inexact: bool) -> Any:
        if self.sorts(node) != {float}:
            return self.spell("ours.asarray(it)", node, it=node)
        if is_inexact and self.value(node) & {int, float}:
            if len(kinds_in(other)) > 1 or self.value(node) - {int, float, *kinds_in(other)}:
                raise ObstacleError("The type of this number is unclear. Use int() or float().")
            if np.float32 in kinds_in(other) or not self.value(node) & FRACTIONS:
                return self.fitted(node, kinds_in(other))
        return node

    def _membership(self, node: ast.Compare) -> Any:
        items = node.comparators[0]
        if isinstance(items, ast.List | ast.Set) and is_written_out(items):  # No need to build it.
            self.facts.values[written := ast.Tuple(items.elts, ast.Load())] = self.value(items)
            items, sorts = ast.copy_location(written, items), {tuple}
        else:
            sorts = self.sorts(items)
        item, items = self.visit(node.left), self.visit(items)
        held = self.heap.items(self.value(items))
        if sorts & {set, *DICTS}:
            item = self.as_key(item, items)
        elif sorts == {np.ndarray}:
            self.heap.require_comparable(self.value(item), kinds_in(self.value(items)))
            items = self.spell("it.ravel()", node, it=items)
        else:
            self.heap.require_comparable(self.value(item), held)
        is_native = sorts <= {set, str, *DICTS} or (
            sorts == {range} and self.value(item) <= {int, np.int64}
        )
        return self.spell("a in b" if is_native else "ours.has(a, b)", node, a=item, b=items)

    def visit_JoinedStr(self, node: ast.JoinedStr) -> Any:
        for part in node.values:
            if isinstance(part, ast.FormattedValue):
                self.require_spellable(part.value)
                if part.format_spec or part.conversion >= 0:
                    raise ObstacleError("A format is not compiled. Leave it out.")
        return self.generic_visit(node)

    def _filled(self, node: Any, field: str, part: str = "items") -> Any:
        contents, given = self.heap.items(self.value(node), part), getattr(node, field)
        hashed = part == "items" and bool(self.sorts(node) & {set, dict})
        if isinstance(given, list):
            given[:] = [self.as_item(each, contents, hashed) for each in given]
        else:
            setattr(node, field, self.as_item(given, contents, hashed))
        return node

    def visit_List(self, node: Any) -> Any:
        return self._filled(self.generic_visit(node), "elts")

    def visit_ListComp(self, node: Any) -> Any:
        return self._filled(self.generic_visit(node), "elt")

    visit_Set, visit_SetComp = visit_List, visit_ListComp

    def visit_Dict(self, node: ast.Dict) -> Any:
        return self._filled(self._filled(self.generic_visit(node), "keys"), "values", "values")

    def visit_DictComp(self, node: ast.DictComp) -> Any:
        return self._filled(self._filled(self.generic_visit(node), "key"), "value", "values")

    def visit_Subscript(self, node: ast.Subscript) -> Any:
        if self.source.value(node) is not UNKNOWN and isinstance(
            self.source.value(node.value), dict
        ):
            return node
        parts = self.located(node)
        if parts:
            return self.spell("ours.picked(it, parts)", node, it=node.value, parts=parts)
        sorts, is_read = self.sorts(node.value), isinstance(node.ctx, ast.Load)
        if sorts & {Counter, defaultdict} and is_read and not self.is_global(node.value):
            if len(sorts) > 1:
                raise ObstacleError("Values of different kinds meet here. Use one kind of dict.")
            way = "get" if Counter in sorts else "setdefault"
            return self.spell(
                f"ours.present(it.{way}(key, 0))", node, it=node.value, key=node.slice
            )
        return node

    def located(self, node: ast.Subscript) -> ast.expr | None:
        """Guards the index in place. Returns its parts, if it has lists, arrays or masks."""
        owner, index = node.value, node.slice
        if isinstance(owner, ast.Attribute) and owner.attr == "flat":
            if (
                self.sorts(index) - {float}
                or self.value(index) & TRUTHS
                or self.facts.writes[owner.value]
            ):
                raise ObstacleError(".flat compiles only with a number. Use reshape(-1).")
            node.value = self.visit(owner.value)
            node.slice = self.spell(
                "ours.flat_place(it, at)", node, it=node.value, at=self.visit(index)
            )
            return None
        self.generic_visit(node)
        sorts, index = self.sorts(node.value), node.slice
        if sorts & {*DICTS}:
            if not _makes_tuple(index):
                node.slice = self.as_key(index, node.value)
        elif sorts == {np.ndarray}:
            return self._fancy_parts(node, index)
        elif (
            np.ndarray in sorts
            or self.value(index) & {np.bool_, *FRACTIONS}
            or self.sorts(index) - {float, slice}
        ):
            raise ObstacleError("Python may refuse this index. Give it a number from int().")
        elif bool in self.value(index):
            node.slice = self.on_numbers(int, node, index)
        else:
            node.slice = self.signed(index)
        return None

    def visit_Slice(self, node: ast.Slice) -> Any:
        self.generic_visit(node)
        bounds = node.lower, node.upper, node.step
        node.lower, node.upper, node.step = (each and self.signed(each) for each in bounds)
        return node

    def _fancy_parts(self, node: ast.Subscript, index: ast.expr) -> ast.expr | None:
        value = self.value(index)
        records = those(value, Record)
        parts = union([value - {*records}, *(part for each in records for part in each.items)])
        if parts & TRUTHS:
            raise ObstacleError("NumPy takes a truth value for a mask here. Use int().")
        if any(each.sort is tuple for each in those(value, Collection)):
            if not _makes_tuple(index) or self.facts.writes[node.value]:
                raise ObstacleError("Write tuple(...) in the index itself, or unpack the cell.")
            return None
        if sorts_in(parts) <= _PLAIN_PARTS:
            return None
        if parts & {NoneType, EllipsisType} or (records and len(value) > 1):
            raise ObstacleError("This index is not compiled. Index in two steps.")
        if not records:
            return self.spell("(it,)", node, it=index)
        if isinstance(index, ast.Tuple):
            index.elts = [self._slice_object(each) for each in index.elts]
        return index

    def _slice_object(self, node: ast.expr) -> Any:
        if not isinstance(node, ast.Slice):
            return node
        low, high = (each or ast.Constant(None) for each in (node.lower, node.upper))
        template = "slice(low, high, step)" if node.step else "slice(low, high)"
        return self.spell(template, node, low=low, high=high, step=node.step)


def _makes_tuple(node: ast.expr) -> bool:
    return isinstance(node, ast.Call) and getattr(node.func, "id", "") == "tuple"
