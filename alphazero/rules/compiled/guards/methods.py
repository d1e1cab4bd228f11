"""Methods whose compiled versions would differ from Python's, spelled so that they do not."""

import ast
import random
from types import NoneType
from typing import Any

import numpy as np

from alphazero.rules.compiled.guards.calls import FunctionGuards
from alphazero.rules.compiled.guards.spelling import held_as
from alphazero.rules.compiled.reading.library import JOINERS, is_written_out
from alphazero.rules.compiled.reading.values import (
    DICTS,
    FRACTIONS,
    NUMBERS,
    WHOLES,
    Collection,
    ObstacleError,
    Record,
    kinds_in,
    one,
    those,
    union,
)

_KEYED = ("add", "remove", "discard", "get", "pop", "setdefault")


class MethodGuards(FunctionGuards):
    def visit_Call(self, node: Any) -> Any:
        callee = self.source.value(node.func)
        if callee in JOINERS and node.args and is_written_out(node.args[0]):  # No list is built.
            items = ast.copy_location(ast.Tuple(node.args[0].elts, ast.Load()), node)
            self.facts.values[items] = one(Record(tuple(map(self.value, items.elts))))
            node.args[0] = items
        self.generic_visit(node)
        if node in self.facts.recursive_calls:
            return self.spell("ours.ascend(ours.descend(), call)", node, call=node)
        if not isinstance(node.func, ast.Attribute) or not (sorts := self.sorts(node.func.value)):
            return self.function(node, callee) if self.value(node) else node
        if sorts == {np.ndarray}:
            return self._of_array(node, node.func)
        if sorts == {random.Random}:
            return self._of_generator(node, node.func)
        if node.func.attr == "copy":
            return self.copied(node, node.func.value)
        if node.func.attr == "sort":  # Numba's own is not stable.
            in_order = self.spell("sorted(it)", node, it=node.func.value)
            in_order.keywords = node.keywords
            if self.facts.writes[node.func.value]:
                raise ObstacleError("Give this list a name before it is sorted.")
            return self.spell("ours.refill(it, items)", node, it=node.func.value, items=in_order)
        is_plain = sorts & {str, float} or not node.args
        return node if is_plain else self._of_collection(node, node.func.value, node.func.attr)

    def _of_array(self, node: ast.Call, method: ast.Attribute) -> Any:
        kinds, wanted = kinds_in(self.value(method.value)), kinds_in(self.value(node))
        if method.attr in ("reshape", "ravel"):
            method.value = self.contiguous(node, method.value)
        elif method.attr == "clip" and wanted:
            method.value = self.clipped(method.value, node, first_bound=0)
        elif method.attr == "fill":
            node.args[0] = self.fitted(node.args[0], kinds)
        elif method.attr == "astype" and kinds & FRACTIONS and wanted & WHOLES:
            method.value = self.fitted(method.value, wanted)
        return self.of_numpy(node, None)

    def _of_generator(self, node: ast.Call, method: ast.Attribute) -> Any:
        if method.attr == "sample" and np.ndarray in self.sorts(node.args[0]):
            raise ObstacleError("Python refuses a sample of an array. Make it a list.")
        counts = node.args[method.attr == "sample" :] + [each.value for each in node.keywords]
        are_whole = not any(self.value(each) & (NUMBERS - WHOLES - {bool}) for each in counts)
        if method.attr in ("randint", "randrange", "sample") and not are_whole:
            raise ObstacleError("Python wants a whole number here. Use int().")
        node.func = self.spell(f"ours.draw_{method.attr}", node)
        node.args.insert(0, method.value)
        return node

    def _of_collection(self, node: ast.Call, owner: ast.expr, name: str) -> Any:
        arguments, items = node.args, self.heap.items(self.value(owner))
        hashed = bool(self.sorts(owner) & {set, *DICTS})
        if name in ("index", "count", "remove") and not hashed:
            if len(arguments) > 1:
                raise ObstacleError(f".{name}() compiles only with one argument. Take a slice.")
            self.heap.require_comparable(self.value(arguments[0]), items)
            stand_in = name if name == "remove" else f"{name}_in"
            return self.spell(f"ours.{stand_in}(it, item)", node, it=owner, item=arguments[0])
        if name in ("insert", "pop") and not hashed:
            arguments[0] = self.signed(arguments[0])
        if name in ("append", "appendleft", "insert"):
            arguments[-1] = self.as_item(arguments[-1], items)
        elif hashed and name in _KEYED:
            arguments[0] = self.as_key(arguments[0], owner)
            if len(arguments) > 1 and not self.is_global(owner):
                arguments[1] = self.as_value(arguments[1], owner)
                is_never_none = NoneType not in self.value(node)
                return self.spell("ours.present(it)" if is_never_none else "it", node, it=node)
        elif name in ("extend", "update") and self.overlap(owner, arguments[0]):
            arguments[0] = self.spell("list(it)", node, it=arguments[0])
        elif hashed:
            self.heap.require_comparable(self.heap.items(self.value(arguments[0])), items)
        return node

    def is_global(self, owner: ast.expr) -> bool:
        return all(each.place in self.heap.fixed for each in those(self.value(owner), Collection))

    def as_key(self, key: ast.expr, owner: ast.expr) -> Any:
        keys = self.heap.items(self.value(owner))
        if not self.is_global(owner):
            return self.as_item(key, keys or self.value(key), hashed=True)
        if self.sorts(key) - {float, str, tuple}:
            raise ObstacleError("Python refuses this as a key. Use a number or a tuple.")
        self.heap.require_comparable(self.value(key), keys)
        return key

    def as_value(self, value: ast.expr, owner: ast.expr) -> Any:
        """Numba casts a value, and a default too, to the type of the dict's other values."""
        held = self.heap.items(self.value(owner), "values") or self.value(value)
        met = union([held, self.value(value)])
        self.require_steady_fields(met)
        if held_as(met & NUMBERS) != held_as(held & NUMBERS):
            raise ObstacleError("This default is of another kind than the values. Use float().")
        return self.as_item(value, held)
