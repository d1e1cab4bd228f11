"""A function's syntax tree, and the values of the names that it takes from outside."""

import ast
import builtins
import contextlib
import copy
import itertools
import re
import sys
from functools import lru_cache
from types import FunctionType, MethodType
from typing import Any

import numpy as np
from numba.extending import is_jitted

from alphazero.rules.compiled.everyday import stand_ins
from alphazero.rules.compiled.everyday.stand_ins.namespace import ours
from alphazero.rules.compiled.everyday.syntax import expression, loaded_in, own_nodes, statements
from alphazero.rules.compiled.everyday.texts import tree_of

UNKNOWN: Any = object()  # The value of an expression that depends on the call.
COMPREHENSIONS = (ast.ListComp, ast.SetComp, ast.DictComp, ast.GeneratorExp)
_LIBRARIES = {"numpy", "numba", *sys.stdlib_module_names}  # Never read as a rule's helpers.
_PURE = (len, range, itertools.product, itertools.combinations, itertools.permutations)
_FOLDABLE = (
    ast.Constant, ast.Name, ast.Attribute, ast.Subscript, ast.Tuple, ast.List, ast.Set, ast.Dict,
    ast.BinOp, ast.UnaryOp, ast.Call, ast.keyword, ast.operator, ast.unaryop, ast.Load,
)  # fmt: skip


def is_library(module: str) -> bool:
    return module.partition(".")[0] in _LIBRARIES


def undecorated(value: Any) -> Any:
    """Without the `njit` or `cache` round a function, which change no result."""
    if isinstance(value, type(lru_cache(abs))):
        return value.__wrapped__
    return value.py_func if is_jitted(value) else value


def is_own_function(value: Any) -> bool:
    function = value.__func__ if isinstance(value, MethodType) else value
    if not isinstance(function, FunctionType):
        return False
    module = str(function.__module__)
    return not is_library(module) and not module.startswith(stand_ins.__name__)


def bound_in(tree: ast.AST) -> set[str]:
    """The names that get a value anywhere in a tree."""
    nodes = list(ast.walk(tree))
    stored = {n.id for n in nodes if isinstance(n, ast.Name) and not isinstance(n.ctx, ast.Load)}
    stored |= {n.name for n in nodes if isinstance(n, ast.MatchAs) and n.name}
    stored |= {n.name for n in nodes if isinstance(n, ast.FunctionDef) and n is not tree}
    return stored | {n.arg for n in nodes if isinstance(n, ast.arg)}


def own_variables(function: ast.AST) -> set[str]:
    """Those of a function's own scope, and not of the functions or comprehensions inside it."""
    nodes = own_nodes(function)
    loops = (each for node in nodes if isinstance(node, COMPREHENSIONS) for each in node.generators)
    inner = {part for each in loops for part in ast.walk(each.target)}
    shared = {name for node in nodes if isinstance(node, ast.Nonlocal) for name in node.names}
    names = {
        n.id
        for n in nodes
        if isinstance(getattr(n, "ctx", 0), ast.Store)
        and isinstance(n, ast.Name)
        and n not in inner
    }
    return (names | {node.arg for node in nodes if isinstance(node, ast.arg)}) - shared


class Source:
    """The tree is the caller's to change. A method's `self` counts as a constant."""

    def __init__(self, function: Any, tree: ast.FunctionDef) -> None:
        self.tree, self.file = tree, function.__code__.co_filename
        cells = (cell.cell_contents for cell in function.__closure__ or ())
        self.outside = vars(builtins) | function.__globals__
        self.outside |= dict(zip(function.__code__.co_freevars, cells, strict=True))
        tree.decorator_list = []
        if isinstance(function, MethodType) and tree.args.args:
            self.outside[tree.args.args.pop(0).arg] = function.__self__
        self._numbers = itertools.count()
        for node in ast.walk(tree):
            if isinstance(node, ast.arg):
                node.annotation = None
            elif isinstance(node, ast.FunctionDef):
                node.returns = None
            if (
                isinstance(node, (*COMPREHENSIONS, ast.FunctionDef, ast.Lambda))
                and node is not tree
            ):
                self._rename_variables(node)
        self.locals = bound_in(tree)

    @classmethod
    def of(cls, function: Any) -> "Source | None":
        tree = tree_of(function.__code__)
        return None if tree is None or tree.args.kwarg else cls(function, copy.deepcopy(tree))

    def new_name(self, stem: str) -> str:
        return f"{stem}__{next(self._numbers)}"

    def new_local(self, stem: str) -> str:
        self.locals.add(name := self.new_name(stem))
        return name

    def constant(self, value: Any, place: ast.AST) -> Any:
        """An expression for a value."""
        self.outside[name := self.new_name("constant")] = value
        return expression(name, place)

    def spell(self, template: str, place: ast.AST, **parts: Any) -> Any:
        return self.spell_statements(template, place, **parts)[0].value

    def spell_statements(self, template: str, place: ast.AST, **parts: Any) -> list[Any]:
        """Code that may use `ours` and `np`, and builtins that the game has hidden.

        A name that starts with one underscore is a new variable.
        """
        for name in sorted(set(re.findall(r"\b_[a-z]+\b", template))):
            template = re.sub(rf"\b{name}\b", self.new_local(name[1:]), template)
        known = vars(builtins) | {"ours": ours, "np": np}
        used = (loaded_in(ast.parse(template)) & known.keys()) - parts.keys()
        own = {name: self.constant(known[name], place) for name in sorted(used)}
        return statements(template, place, **own, **parts)

    def value(self, node: ast.AST) -> Any:
        """What an expression of constants is worth, else UNKNOWN."""
        for part in ast.walk(node):
            if not isinstance(part, _FOLDABLE) or getattr(part, "id", None) in self.locals:
                return UNKNOWN
            if isinstance(part, ast.Call) and not any(self.value(part.func) is f for f in _PURE):
                return UNKNOWN
        if isinstance(node, ast.Name):
            return self.outside.get(node.id, UNKNOWN)
        with contextlib.suppress(Exception):
            expression = ast.fix_missing_locations(ast.Expression(node))  # type: ignore[arg-type]
            return eval(compile(expression, self.file, "eval"), self.outside)
        return UNKNOWN

    def _rename_variables(self, node: Any) -> None:
        """Give the variables of an inner scope names of their own."""
        if isinstance(node, COMPREHENSIONS):
            own = {name for each in node.generators for name in bound_in(each.target)}
            outer = set(ast.walk(node.generators[0].iter))
        else:
            inner = {each.name for each in ast.walk(node) if isinstance(each, ast.FunctionDef)}
            own = own_variables(node) - inner
            outer = {part for each in node.args.defaults for part in ast.walk(each)}
        names = {name: self.new_name(name) for name in sorted(own)}
        for part in ast.walk(node):
            if isinstance(part, ast.Name) and part not in outer:
                part.id = names.get(part.id, part.id)
            elif isinstance(part, ast.arg) and part not in outer:
                part.arg = names.get(part.arg, part.arg)
            elif isinstance(part, ast.Nonlocal):
                part.names = [names.get(name, name) for name in part.names]
