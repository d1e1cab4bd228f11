"""Values that may be None. Numba can hold one, but can neither compare it nor look inside it."""

import ast
from typing import Any

from alphazero.rules.compiled.everyday.source import Source, is_own_function, undecorated
from alphazero.rules.compiled.everyday.syntax import own_nodes


class NoneGuard(ast.NodeTransformer):
    """Each guard costs compile time, so only a value that looks as if it may be None gets one."""

    def __init__(self, source: Source, seen: frozenset[Any] = frozenset()) -> None:
        self._source, self._seen = source, seen
        self._names: set[str] = set()
        nodes = list(ast.walk(source.tree))
        for node in nodes:
            if isinstance(node, ast.Compare) and _is_none(node.comparators[0]):
                self._names.add(getattr(node.left, "id", ""))
        for node in nodes:
            if isinstance(node, ast.Assign | ast.NamedExpr) and self._may_be_none(node.value):
                targets = node.targets if isinstance(node, ast.Assign) else [node.target]
                self._names.update(getattr(target, "id", "") for target in targets)

    def _may_be_none(self, node: ast.expr | None) -> bool:
        match node:
            case ast.Name(id=name):
                return name in self._names
            case ast.IfExp(body=first, orelse=second):
                return self._may_be_none(first) or self._may_be_none(second)
            case ast.NamedExpr(value=value):
                return self._may_be_none(value)
            case ast.Call(func=ast.Attribute(attr="get"), args=[_]):
                return True
            case ast.Call(func=callee, args=arguments):
                function = undecorated(self._source.value(callee))
                if is_own_function(function):
                    return self._may_return_none(function)
                return any(map(_is_none, [*arguments, *(each.value for each in node.keywords)]))
        return node is None or _is_none(node)

    def _may_return_none(self, function: Any) -> bool:
        source = None if function in self._seen else Source.of(function)
        if source is None:
            return False
        inner, tree = NoneGuard(source, self._seen | {function}), source.tree
        returns = [node for node in own_nodes(tree) if isinstance(node, ast.Return)]
        falls_off = returns and not isinstance(tree.body[-1], ast.Return | ast.Raise)
        return bool(falls_off) or any(inner._may_be_none(node.value) for node in returns)

    def _present(self, node: ast.expr) -> Any:
        if self._may_be_none(node) and not _is_none(node):
            return self._source.spell("ours.present(value)", node, value=node)
        return node

    def _tested(self, node: ast.expr) -> Any:
        if isinstance(node, ast.BoolOp):
            node.values = [self._tested(each) for each in node.values]
        elif self._may_be_none(node):
            return self._source.spell("ours.truth(value)", node, value=node)
        return node

    def visit_Compare(self, node: ast.Compare) -> Any:
        self.generic_visit(node)
        left, right, first = node.left, node.comparators[0], node.ops[0]
        if isinstance(first, ast.Is | ast.IsNot) or len(node.ops) > 1:
            return node
        if not isinstance(first, ast.Eq | ast.NotEq):
            if not isinstance(first, ast.In | ast.NotIn):
                node.left = self._present(left)
            node.comparators[0] = self._present(right)
        elif self._may_be_none(left) or self._may_be_none(right):
            template = "ours.equal(a, b)" if isinstance(first, ast.Eq) else "ours.unequal(a, b)"
            return self._source.spell(template, node, a=left, b=right)
        return node

    def visit_BoolOp(self, node: ast.BoolOp) -> Any:
        """`found or 0`"""
        self.generic_visit(node)
        first, *others = node.values
        is_choice = isinstance(node.op, ast.Or) and len(others) == 1 and self._may_be_none(first)
        if is_choice and isinstance(others[0], ast.Constant | ast.Name | ast.UnaryOp):
            return self._source.spell("ours.or_else(a, b)", node, a=first, b=others[0])
        return node

    def generic_visit(self, node: Any) -> Any:
        super().generic_visit(node)
        fields: tuple[str, ...] = ()
        match node:
            case ast.Subscript():
                fields = ("value", "slice")
            case ast.BinOp():
                fields = ("left", "right")
            case ast.For():
                fields = ("iter",)
            case ast.comprehension():
                fields, node.ifs = ("iter",), [self._tested(each) for each in node.ifs]
            case ast.If() | ast.While() | ast.IfExp() | ast.Assert():
                node.test = self._tested(node.test)
            case ast.UnaryOp(op=ast.Not()):
                node.operand = self._tested(node.operand)
            case ast.Call(func=callee, args=[only]) if self._source.value(callee) is bool:
                node.args = [self._tested(only)]
            case ast.Assign(targets=[ast.Tuple() | ast.Subscript()]) | ast.AugAssign():
                fields = ("value",)
        for field in fields:
            setattr(node, field, self._present(getattr(node, field)))
        if isinstance(node, ast.Subscript) and isinstance(node.slice, ast.Tuple):
            node.slice.elts = [self._present(each) for each in node.slice.elts]
        return node


def _is_none(node: ast.expr) -> bool:
    return isinstance(node, ast.Constant) and node.value is None
