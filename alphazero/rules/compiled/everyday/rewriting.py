"""Rewrite one function so that Numba can compile it, and so that it means the same."""

import ast
import itertools
import operator
from collections.abc import Mapping
from enum import Enum
from types import ModuleType
from typing import Any

import numpy as np

from alphazero.rules.compiled.everyday.calls import respelled
from alphazero.rules.compiled.everyday.containers import Containers
from alphazero.rules.compiled.everyday.idioms import Idioms
from alphazero.rules.compiled.everyday.loops import as_loops, collect_yields, spell_out_callbacks
from alphazero.rules.compiled.everyday.nones import NoneGuard
from alphazero.rules.compiled.everyday.source import (
    COMPREHENSIONS,
    UNKNOWN,
    Source,
    bound_in,
    is_library,
)
from alphazero.rules.compiled.everyday.syntax import expression, loaded_in, statements

_REDUCERS = (any, all, sum, next, list, set)
_ITERATORS = (itertools.product, itertools.combinations, itertools.permutations)
_KNOWN_TO_NUMBA = (np.ndarray, np.generic, int, float, str, tuple, list, set, frozenset, Mapping)


def rewritten(source: Source) -> list[ast.FunctionDef]:
    """The function, then those that were lifted out of it. They use `source.outside` as globals."""
    tree, rewriter = source.tree, _Rewriter(source)
    tree.name = source.new_name(tree.name)  # The old name may stand for something else by now.
    tree.args.defaults, tree.args.kw_defaults = [], [None] * len(tree.args.kwonlyargs)
    spell_out_callbacks(source)
    NoneGuard(source).visit(tree)
    Idioms(source).visit(tree)
    Containers(tree, source).rewrite()
    collect_yields(tree, source.new_local("items"))
    rewriter.generic_visit(tree)
    return [tree, *rewriter.lifted]


class _Rewriter(ast.NodeTransformer):
    """Numba is weak at closures. So inner functions and comprehensions are lifted to the top, and
    get as arguments the variables that they use.
    """

    def __init__(self, source: Source) -> None:
        self._source = source
        self.lifted: list[ast.FunctionDef] = []
        self._inner: dict[str, tuple[str, list[str]]] = {}  # Each one's new name and variables.

    def _captured(self, function: ast.FunctionDef) -> list[str]:
        names = loaded_in(function)
        names |= {name for used in names & self._inner.keys() for name in self._inner[used][1]}
        return sorted((names & self._source.locals) - bound_in(function) - self._inner.keys())

    def _lift(self, function: ast.FunctionDef) -> tuple[str, list[str]]:
        old_name, self._inner[function.name] = function.name, ("", [])
        name, captured = self._source.new_name(old_name), self._captured(function)
        self._inner[old_name], function.name = (name, captured), name
        function.args.args[:0] = [ast.arg(each) for each in captured]
        collect_yields(function, self._source.new_local("items"))
        self.generic_visit(function)
        self.lifted.append(function)
        return name, captured

    def _loop(self, node: Any, use: str, *given: ast.expr) -> Any:
        if use == "set":
            node.elt = self._widened(node.elt)
        body = as_loops(node, use, self._source.new_local("result"), *given)
        template = f"def {self._source.new_name(use.split()[0])}(): BODY"
        name, captured = self._lift(statements(template, node, BODY=body)[0])
        return expression(f"{name}({', '.join(captured)})", node)

    def _widened(self, node: ast.expr) -> Any:
        return self._source.spell("ours.widened(item)", node, item=node)

    def visit_Set(self, node: ast.Set) -> Any:
        node.elts = [self._widened(each) for each in node.elts]
        return self.generic_visit(node)

    def visit_FunctionDef(self, node: ast.FunctionDef) -> Any:
        nodes = list(ast.walk(self._source.tree))
        callees = {each.func for each in nodes if isinstance(each, ast.Call)}
        only_called = all(each in callees for each in nodes if getattr(each, "id", "") == node.name)
        if not only_called or any(isinstance(each, ast.Nonlocal) for each in ast.walk(node)):
            return self.generic_visit(node)
        node.decorator_list = []
        self._lift(node)
        return statements("pass", node)

    def visit_Call(self, node: ast.Call) -> Any:
        source = self._source
        if isinstance(node.func, ast.Name) and node.func.id in self._inner:
            name, captured = self._inner[node.func.id]
            node.func = expression(name, node)
            node.args[:0] = [expression(each, node) for each in captured]
            return self.generic_visit(node)
        callee = source.value(node.func)
        if (
            any(callee is each for each in _ITERATORS)
            and (value := source.value(node)) is not UNKNOWN
        ):
            return source.constant(list(value), node)
        if (other := respelled(node, source)) is not node:
            return self.visit(other)
        if node.args and not node.keywords and any(callee is each for each in _REDUCERS):
            return self._reduce(node, callee.__name__)
        if callee is UNKNOWN and getattr(node.func, "attr", "") == "add" and len(node.args) == 1:
            node.args = [self._widened(node.args[0])]
        return self.generic_visit(node)

    def _reduce(self, call: ast.Call, use: str) -> Any:
        items, *rest = call.args
        if isinstance(items, ast.Call):
            items = respelled(items, self._source)
        if not isinstance(items, ast.GeneratorExp | ast.ListComp):
            if use == "next":
                return self.generic_visit(call)
            each = self._source.new_local("each")
            items = expression(f"({each} for {each} in ITEMS)", call, ITEMS=items)
            items.elt = self._widened(items.elt) if use == "list" else items.elt
        if use == "sum":
            plain = [expression("0", call), self._source.constant(operator.add, call)]
            rest += plain[len(rest) :]
        return self._loop(items, "next or" if use == "next" and rest else use, *rest)

    def visit(self, node: ast.AST) -> Any:
        if isinstance(node, COMPREHENSIONS):
            return self._loop(
                node, {ast.SetComp: "set", ast.DictComp: "dict"}.get(type(node), "list")
            )
        return super().visit(node)

    def visit_Attribute(self, node: ast.Attribute) -> Any:
        """`helper.function`, `self.size` and `Piece.KING` are looked up now."""
        owner = self._source.value(node.value)
        if isinstance(owner, ModuleType) and is_library(owner.__name__):
            return node
        is_plain = isinstance(owner, _KNOWN_TO_NUMBA) and not isinstance(owner, Enum)
        return self.generic_visit(node) if is_plain else self._folded(node)

    def visit_Subscript(self, node: ast.Subscript) -> Any:
        """A dict of settings may mix kinds of values, since each key is known."""
        if isinstance(self._source.value(node.value), Mapping):
            node.value = self._folded(node.value)
            return self._folded(node)
        return self.generic_visit(node)

    def visit_For(self, node: ast.For) -> Any:
        node.iter = self._only_read(node.iter)
        return self.generic_visit(node)

    def visit_Compare(self, node: ast.Compare) -> Any:
        if isinstance(node.ops[-1], ast.In | ast.NotIn):
            node.comparators[-1] = self._only_read(node.comparators[-1])
        return self.generic_visit(node)

    def visit_AnnAssign(self, node: ast.AnnAssign) -> Any:
        node.annotation = expression("None", node)
        return self.generic_visit(node)

    def _only_read(self, node: ast.expr) -> Any:
        """A collection that is written out on the spot need not be built at each call."""
        if not (isinstance(node, ast.BinOp) or getattr(node, "elts", None)):
            return node
        value = self._source.value(node)
        if isinstance(value, tuple | list | set):
            return self._source.constant(list(value), node)
        if isinstance(node, ast.Tuple | ast.List):
            items = ast.copy_location(ast.Tuple(node.elts, ast.Load()), node)
            return self._source.spell("ours.loopable(items)", node, items=items)
        return node

    def _folded(self, node: ast.expr) -> Any:
        value = self._source.value(node)
        if value is UNKNOWN or isinstance(node, ast.Name):
            return self.generic_visit(node)
        return self._source.constant(value, node)
