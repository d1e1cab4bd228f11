"""A rule's own lists and sets. Numba learns what one holds only from an item put in."""

import ast
from collections import defaultdict, deque
from typing import Any

from alphazero.rules.compiled.everyday.source import Source, is_own_function, undecorated
from alphazero.rules.compiled.everyday.syntax import expression, loaded_in, own_nodes, statements

_ADDERS = {"[]": "append", "set()": "add"}
_RETURNED = "return"  # Stands for the function's result among the names of its variables.


def empty_kind(node: ast.AST | None, source: Source) -> str | None:
    """`[]` or `set()`, if the expression makes an empty one."""
    if isinstance(node, ast.Call) and not node.args and not node.keywords:
        callee = source.value(node.func)
        return "set()" if callee is set else "[]" if callee is list or callee is deque else None
    return "[]" if isinstance(node, ast.List) and not node.elts else None


def is_list(node: ast.AST | None) -> bool:
    return isinstance(node, ast.List | ast.ListComp)


class Containers(ast.NodeTransformer):
    """Rewrites the statements of one function."""

    def __init__(self, function: ast.FunctionDef, source: Source) -> None:
        self._function, self._source = function, source
        self._nodes = own_nodes(function)
        self._values: dict[str, list[Any]] = defaultdict(list)  # All that each name is given.
        for node in self._nodes:
            if name := _receiver(node):
                self._values[name].append(node.value)  # type: ignore[attr-defined]
        self._moulds: dict[str, str] = {}

    def rewrite(self) -> None:
        self.generic_visit(self._function)
        for name, mould in self._moulds.items():
            self._function.body[:0] = self._spell(f"{mould} = {self._kind(name)}", self._function)

    def _spell(self, template: str, place: ast.AST, **parts: Any) -> list[Any]:
        return self._source.spell_statements(template, place, **parts)

    def _kind(self, name: str) -> str | None:
        kinds = (empty_kind(value, self._source) for value in self._values.get(name, ()))
        return next(filter(None, kinds), None)

    def _is_filled_here(self, name: str) -> bool:
        owners = (getattr(node, "value", None) for node in self._nodes if _changes_owner(node))
        targets = (node.target for node in self._nodes if isinstance(node, ast.AugAssign))
        return any(getattr(each, "id", "") == name for each in (*owners, *targets))

    def visit_FunctionDef(self, node: ast.FunctionDef) -> Any:
        Containers(node, self._source).rewrite()
        return node

    def visit_Return(self, node: ast.Return) -> Any:
        return self.visit_Assign(node)

    def visit_Assign(self, node: Any) -> Any:
        self.generic_visit(node)
        name = _receiver(node)
        if not name or node.value is None or isinstance(node.value, ast.Constant):
            return node
        kind, values = self._kind(name), self._values[name]
        if kind and not self._is_filled_here(name):
            if not all(empty_kind(value, self._source) for value in values):
                return self._through_mould(node, name, kind)
            if name != _RETURNED and (item := _example_item(self._function, name, self._source)):
                filled = f"{name}.{_ADDERS[kind]}({item}); {name}.clear()"
                return [node, *statements(filled, node)]
        elif any(map(is_list, values)) and not all(map(is_list, values)) and not kind:
            node.value = self._source.spell("ours.listed(items)", node, items=node.value)
        return node

    def _through_mould(self, node: Any, name: str, kind: str) -> Any:
        """Empty on one path and full on another. An empty mould learns its type from the full."""
        mould = self._moulds.setdefault(name, self._source.new_local("mould"))
        if empty_kind(node.value, self._source):
            node.value = expression(f"{mould}.copy()", node)
            return node
        held, stand_in = self._source.new_local("held"), "listed" if kind == "[]" else "as_set"
        template = f"{held} = ours.{stand_in}(ITEMS)\n"
        template += f"for _each in {held}: {mould}.{_ADDERS[kind]}(_each); {mould}.clear(); break"
        steps, node.value = self._spell(template, node, ITEMS=node.value), expression(held, node)
        return [*steps, node]

    def visit_AugAssign(self, node: ast.AugAssign) -> Any:
        self.generic_visit(node)
        target = node.target
        if isinstance(node.op, ast.Add | ast.BitOr):
            return self._one_by_one(target, node.value, self._kind(_name(target))) or node
        return node

    def visit_Expr(self, node: ast.Expr) -> Any:
        self.generic_visit(node)
        match node.value:
            case ast.Call(func=ast.Attribute(value=owner, attr="extend"), args=[items]):
                return self._one_by_one(owner, items, "[]") or node
            case ast.Call(func=ast.Attribute(value=owner, attr="update"), args=[items]):
                return self._one_by_one(owner, items, self._kind(_name(owner))) or node
        return node

    def _one_by_one(self, owner: ast.expr, items: ast.expr, kind: str | None) -> list[Any] | None:
        if kind is None or not _name(owner) or _name(owner) in loaded_in(items):
            return None
        template = f"for _each in ITEMS: it.{_ADDERS[kind]}(ours.widened(_each))"
        return self._spell(template, items, ITEMS=items, it=expression(_name(owner), items))


def _name(node: ast.AST | None) -> str:
    return node.id if isinstance(node, ast.Name) else ""


def _receiver(node: ast.AST) -> str:
    if isinstance(node, ast.Assign) and len(node.targets) == 1:
        return _name(node.targets[0])
    return _RETURNED if isinstance(node, ast.Return) else ""


def _changes_owner(node: ast.AST) -> bool:
    is_stored = isinstance(node, ast.Subscript) and not isinstance(node.ctx, ast.Load)
    return is_stored or isinstance(node, ast.Attribute)


def _example_item(
    function: ast.FunctionDef, name: str, source: Source, depth: int = 2
) -> str | None:
    """What an inner function or a helper puts into the collection: a number, or a tuple of them."""
    for node in ast.walk(function):
        match node:
            case ast.Call(func=ast.Attribute(value=owner, attr="add" | "append"), args=[new]):
                if _name(owner) == name:
                    return repr((0,) * len(new.elts) if isinstance(new, ast.Tuple) else 0)
            case ast.Call(func=callee, args=given) if depth and name in map(_name, given):
                called = undecorated(source.value(callee))
                helper = Source.of(called) if is_own_function(called) else None
                names = (
                    helper.tree.args.args[list(map(_name, given)).index(name) :] if helper else []
                )
                if (
                    helper
                    and names
                    and (item := _example_item(helper.tree, names[0].arg, helper, depth - 1))
                ):
                    return item
    return None
