"""A loop over a set is compiled only if the order of its laps can make no difference."""

import ast
from collections import defaultdict
from typing import Any

from alphazero.rules.compiled.everyday.source import bound_in
from alphazero.rules.compiled.reading.expressions import Expressions
from alphazero.rules.compiled.reading.values import (
    DICTS,
    SET_ORDER,
    Array,
    Collection,
    ObstacleError,
    sorts_in,
    those,
    union,
)

_COMMUTING = {ast.Add: "sum", ast.Sub: "sum", ast.BitOr: "or", ast.BitAnd: "and", ast.BitXor: "xor"}


def unsettled_by(loop: ast.For) -> set[str]:
    """The variables that one lap may not leave to the next: all but totals and flags."""
    ways, harmless = defaultdict(set), set[ast.AST]()
    for node in ast.walk(loop):
        match node:
            case ast.AugAssign(target=ast.Name(id=name), op=sign) if type(sign) in _COMMUTING:
                ways[name].add(_COMMUTING[type(sign)])
                harmless.add(node.target)
            case ast.Assign(targets=[ast.Name(id=name)], value=ast.Constant(value=constant)):
                ways[name].add(repr(constant))
                harmless.add(node.targets[0])
    used = {n.id for n in ast.walk(loop) if isinstance(n, ast.Name) and n not in harmless}
    return {name for name in bound_in(loop) if name in used or len(ways[name]) != 1}


def require_any_order(loop: ast.For, reader: Expressions) -> bool:
    """Returns whether it yields. Lists that it fills lose their order, as its items do."""
    laps = _Laps(loop, reader)
    for node in loop.body:
        laps.read(node, may_break=True)
    is_read = reader.heap.reachable(union(laps.read_values)) & laps.changes.keys()
    in_two_ways = any(len(ways) > 1 for ways in (*laps.changes.values(), laps.exits))
    if is_read or in_two_ways or (laps.exits and (laps.changes or laps.gathers)):
        raise ObstacleError(SET_ORDER)
    return laps.yields


class _Laps:
    def __init__(self, loop: ast.For, reader: Expressions) -> None:
        self._reader, self._facts, self._own = reader, reader.facts, bound_in(loop)
        self._unsettled = unsettled_by(loop)
        self._outside = reader.heap.reachable(reader.in_use(loop))
        self.changes: dict[Any, set[str]] = defaultdict(set)  # By place: in which ways.
        self.exits: set[str] = set()
        self.read_values: list[Any] = []
        self.gathers = self.yields = False

    def read(self, node: ast.stmt, may_break: bool) -> None:
        match node:
            case ast.If(test=test) | ast.For(iter=test) | ast.While(test=test):
                self._only_reads(test)
                for each in node.body:
                    self.read(each, may_break and isinstance(node, ast.If))
                for each in node.orelse:
                    self.read(each, may_break)
            case ast.Break():
                self.exits |= {"break"} if may_break else set()
            case ast.Return(value=None | ast.Constant()):
                self.exits.add(ast.dump(node))
            case ast.Assign(targets=[ast.Subscript() as target], value=value):
                varies = any(getattr(each, "id", "") in self._own for each in ast.walk(value))
                self._store(target, value, None if varies else ast.dump(value))
            case ast.AugAssign(target=ast.Subscript() as target, op=sign, value=value):
                self._store(target, value, _COMMUTING.get(type(sign)))
            case ast.Expr(
                value=ast.Call(func=ast.Attribute(value=owner, attr=way), args=[item])
            ) if way in ("add", "discard", "update", "append"):
                self._change(owner, way, item)
            case ast.AugAssign(target=owner, op=ast.BitOr(), value=item) if self._sorts(owner) == {
                set
            }:
                self._change(owner, "update", item)
            case ast.Expr(value=ast.Yield(value=item) | ast.YieldFrom(value=item)):
                self.gathers = self.yields = True
                self._only_reads(item)
            case ast.Assign() | ast.AugAssign() | ast.Pass() | ast.Continue() | ast.Assert():
                self._only_reads(node)
                if isinstance(node, ast.AugAssign) and self._sorts(node.target) - {float}:
                    raise ObstacleError(SET_ORDER)
                self.gathers |= bool(bound_in(node) - self._unsettled)
            case _:
                raise ObstacleError(SET_ORDER)

    def _sorts(self, node: ast.expr) -> set[Any]:
        return sorts_in(self._facts.values[node])

    def _only_reads(self, node: Any) -> None:
        if self._facts.writes[node] & self._outside:
            raise ObstacleError(SET_ORDER)
        self.read_values.append(self._reader.in_use(node))

    def _store(self, target: ast.Subscript, value: ast.expr, way: str | None) -> None:
        """Many laps may store at one index, so they must all store the same."""
        if way is None or self._sorts(value) != {float} or self._sorts(target.value) & {*DICTS}:
            raise ObstacleError(SET_ORDER)
        self._only_reads(value)
        self._change(target.value, way, target.slice)

    def _change(self, owner: ast.expr, way: str, item: ast.expr) -> None:
        self._only_reads(item)
        changed, inner = self._facts.values[owner], owner
        while isinstance(inner, ast.Subscript):
            self._only_reads(inner.slice)
            inner = inner.value
        if not isinstance(inner, ast.Name):
            raise ObstacleError(SET_ORDER)
        for each in (*those(changed, Array), *those(changed, Collection)):
            self.changes[each.place].add("add" if way == "update" else way)
        if way == "append":
            self._reader.heap.lose_order(changed)
