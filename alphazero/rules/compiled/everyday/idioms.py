"""Expressions that Numba refuses, or takes for fewer kinds of values than Python does."""

import ast
from collections.abc import Mapping
from functools import reduce
from operator import add, eq, mul, ne, sub
from typing import Any

from alphazero.rules.compiled.everyday.containers import empty_kind, is_list
from alphazero.rules.compiled.everyday.source import UNKNOWN, Source

_OPERATIONS: dict[type, Any] = {
    ast.Eq: eq,
    ast.NotEq: ne,
    ast.Add: add,
    ast.Sub: sub,
    ast.Mult: mul,
}
_IF_ANY = "[_each for _once in range(1) if TEST for _each in ITEMS]"


class Idioms(ast.NodeTransformer):
    def __init__(self, source: Source) -> None:
        self._source = source
        self._masks: set[str] = set()
        for node in ast.walk(source.tree):
            if isinstance(node, ast.Assign) and self._is_mask(node.value):
                self._masks.update(getattr(target, "id", "") for target in node.targets)

    def _is_mask(self, node: ast.AST) -> bool:
        match node:
            case ast.BinOp(left=left, op=ast.BitAnd() | ast.BitOr(), right=right):
                return self._is_mask(left) or self._is_mask(right)
            case ast.UnaryOp(op=ast.Invert(), operand=operand):
                return self._is_mask(operand)
        return isinstance(node, ast.Compare) or getattr(node, "id", None) in self._masks

    def _is_sequence(self, node: ast.expr) -> bool:
        return is_list(node) or type(self._source.value(node)) is list

    def _wrapped(self, stand_in: str, node: ast.expr) -> Any:
        return self._source.spell(f"ours.{stand_in}(value)", node, value=node)

    def _copy_of(self, items: ast.expr) -> Any:
        return self._source.spell("[_each for _each in items]", items, items=items)

    def visit_Subscript(self, node: ast.Subscript) -> Any:
        is_mask = self._is_mask(node.slice)
        self.generic_visit(node)
        match index := node.slice:
            case ast.Slice(lower=None, upper=None, step=None) if self._is_sequence(node.value):
                return self._copy_of(node.value) if isinstance(node.ctx, ast.Load) else node
            case ast.Call(func=callee, args=[items]) if self._source.value(callee) is tuple:
                parts = {"target": node.value, "items": items}
                node.slice = self._source.spell("ours.coordinates(target, items)", node, **parts)
            case ast.Tuple():
                index.elts = [self._wrapped("array", e) if is_list(e) else e for e in index.elts]
            case _ if is_mask:
                node.slice = self._wrapped("places", index)
        return node

    def visit_IfExp(self, node: ast.IfExp) -> Any:
        self.generic_visit(node)
        spell = self._source.spell
        if empty_kind(node.orelse, self._source) == "[]":
            return spell(_IF_ANY, node, TEST=node.test, ITEMS=node.body)
        if empty_kind(node.body, self._source) == "[]":
            return spell(
                _IF_ANY.replace("TEST", "not TEST"), node, TEST=node.test, ITEMS=node.orelse
            )
        if self._is_sequence(node.body) or self._is_sequence(node.orelse):
            node.body, node.orelse = (self._wrapped("listed", e) for e in (node.body, node.orelse))
        return node

    def visit_BoolOp(self, node: ast.BoolOp) -> Any:
        self.generic_visit(node)
        if isinstance(node.op, ast.Or) and is_list(node.values[-1]):
            node.values = [self._wrapped("listed", each) for each in node.values]
        return node

    def visit_BinOp(self, node: ast.BinOp) -> Any:
        self.generic_visit(node)
        if isinstance(node.op, ast.MatMult):
            return self._source.spell("ours.dot(a, b)", node, a=node.left, b=node.right)
        return self._with_list(node, node.op, node.left, node.right)

    def visit_Compare(self, node: ast.Compare) -> Any:
        self.generic_visit(node)
        if len(node.ops) > 1:
            return node
        return self._with_list(node, node.ops[0], node.left, node.comparators[0])

    def _with_list(self, node: ast.expr, sign: ast.AST, left: ast.expr, right: ast.expr) -> Any:
        """Beside an array, Numba takes a list for a single number, unless a call hides it."""
        source, operation = self._source, _OPERATIONS.get(type(sign))
        has_list = self._is_sequence(left) or self._is_sequence(right)
        if not operation or not has_list or source.value(node) is not UNKNOWN:
            return node
        return source.spell("f(a, b)", node, f=source.constant(operation, node), a=left, b=right)

    def visit_Call(self, node: ast.Call) -> Any:
        self.generic_visit(node)
        match node:
            case ast.Call(
                func=ast.Attribute(value=table, attr="get"),
                args=[key, ast.List(elts=[]) | ast.Tuple(elts=[])],
            ) if isinstance(self._source.value(table), Mapping):
                template = _IF_ANY.replace("TEST", "key in table").replace("ITEMS", "table[key]")
                return self._source.spell(template, node, key=key, table=table)
            case ast.Call(func=ast.Attribute(value=items, attr="copy")) if self._is_sequence(items):
                return self._copy_of(items)
        rows = self._zipped_rows(node)
        return self._wrapped("transposed", rows) if rows else node

    def visit_List(self, node: ast.List) -> Any:
        """`[first, *others]`"""
        self.generic_visit(node)
        if isinstance(node.ctx, ast.Store) or not any(map(_is_starred, node.elts)):
            return node
        pieces = [
            self._source.spell("[ours.widened(_each) for _each in items]", node, items=each.value)
            if isinstance(each, ast.Starred)
            else self._source.spell("[ours.widened(item)]", node, item=each)
            for each in node.elts
        ]
        return reduce(lambda a, b: self._source.spell("a + b", node, a=a, b=b), pieces)

    def visit_Assign(self, node: ast.Assign) -> Any:
        targets = getattr(node.targets[0], "elts", []) if len(node.targets) == 1 else []
        if any(map(_is_starred, targets)):
            return self._unpacked(self.generic_visit(node), targets)
        if targets and (rows := self._zipped_rows(node.value)):
            lines = [f"target{n} = [_row[{n}] for _row in _held]" for n in range(len(targets))]
            parts = {f"target{n}": target for n, target in enumerate(targets)}
            template = "\n".join(["_held = list(rows)", *lines])
            return self._source.spell_statements(template, node, rows=self.visit(rows), **parts)
        return self.generic_visit(node)

    def _zipped_rows(self, node: ast.expr) -> ast.expr | None:
        """The `rows` of `zip(*rows)`."""
        match node:
            case ast.Call(func=callee, args=[ast.Starred(value=rows)]):
                return rows if self._source.value(callee) is zip else None
        return None

    def _unpacked(self, node: Any, targets: list[Any]) -> Any:
        """`first, *others = items`"""
        star = next(index for index, each in enumerate(targets) if _is_starred(each))
        after = len(targets) - star - 1
        places = [*range(star), f"{star}:{-after or ''}", *range(-after, 0)]
        lines = [f"target{n} = _held[{place}]" for n, place in enumerate(places)]
        parts = {f"target{n}": e.value if n == star else e for n, e in enumerate(targets)}
        template = "\n".join(["_held = list(items)", *lines])
        return self._source.spell_statements(template, node, items=node.value, **parts)


def _is_starred(node: ast.AST) -> bool:
    return isinstance(node, ast.Starred)
