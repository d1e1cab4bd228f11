"""Expressions that Numba refuses, or takes for fewer kinds of values than Python does."""

import ast
from collections.abc import Mapping
from functools import reduce
from typing import Any

from alphazero.rules.compiled.everyday.containers import empty_kind, is_list
from alphazero.rules.compiled.everyday.source import Source


class Idioms(ast.NodeTransformer):
    def __init__(self, source: Source) -> None:
        self._source = source

    def _is_sequence(self, node: ast.expr) -> bool:
        return is_list(node) or type(self._source.value(node)) is list

    def _wrapped(self, stand_in: str, node: ast.expr) -> Any:
        return self._source.spell(f"ours.{stand_in}(value)", node, value=node)

    def _copy_of(self, items: ast.expr) -> Any:
        return self._source.spell("[_each for _each in items]", items, items=items)

    def visit_Subscript(self, node: ast.Subscript) -> Any:
        self.generic_visit(node)
        match node.slice:
            case ast.Slice(lower=None, upper=None, step=None) if self._is_sequence(node.value):
                return self._copy_of(node.value) if isinstance(node.ctx, ast.Load) else node
            case ast.Call(func=callee, args=[items]) if self._source.value(callee) is tuple:
                parts = {"target": node.value, "items": items}
                node.slice = self._source.spell("ours.coordinates(target, items)", node, **parts)
        return node

    def visit_IfExp(self, node: ast.IfExp) -> Any:
        self.generic_visit(node)
        for empty, other in (("body", "orelse"), ("orelse", "body")):
            if empty_kind(getattr(node, empty), self._source) == "[]":
                setattr(node, empty, ast.copy_location(ast.Constant(None), node))
                setattr(node, other, self._wrapped("listed", getattr(node, other)))
                return self._wrapped("or_empty", node)
        if self._is_sequence(node.body) or self._is_sequence(node.orelse):
            node.body, node.orelse = (self._wrapped("listed", e) for e in (node.body, node.orelse))
        return node

    def visit_BoolOp(self, node: ast.BoolOp) -> Any:
        self.generic_visit(node)
        if isinstance(node.op, ast.Or) and is_list(node.values[-1]):
            node.values = [self._wrapped("listed", each) for each in node.values]
        return node

    def visit_Call(self, node: ast.Call) -> Any:
        self.generic_visit(node)
        match node:
            case ast.Call(
                func=ast.Attribute(value=table, attr="get"),
                args=[key, ast.List(elts=[]) | ast.Tuple(elts=[])],
            ) if isinstance(self._source.value(table), Mapping):
                return self._source.spell("ours.or_empty(it.get(key))", node, key=key, it=table)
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
            check = f"assert _held and all(len(_row) == {len(targets)} for _row in _held)"
            parts = {f"target{n}": target for n, target in enumerate(targets)}
            template = "\n".join(["_held = list(rows)", check, *lines])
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
        template = "\n".join(
            ["_held = list(items)", f"assert len(_held) >= {star + after}", *lines]
        )
        return self._source.spell_statements(template, node, items=node.value, **parts)


def _is_starred(node: ast.AST) -> bool:
    return isinstance(node, ast.Starred)
