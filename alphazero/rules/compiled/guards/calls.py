"""Functions whose compiled versions would differ from Python's, spelled so that they do not."""

import ast
import copy
import heapq
import math
import operator
import random
from collections import Counter, defaultdict
from typing import Any

import numpy as np

from alphazero.rules.compiled.everyday.source import UNKNOWN
from alphazero.rules.compiled.guards.arithmetic import exact
from alphazero.rules.compiled.guards.spelling import Speller, held_as
from alphazero.rules.compiled.reading.library import BY_EXAMPLE, JOINERS
from alphazero.rules.compiled.reading.values import (
    DICTS,
    FRACTIONS,
    NUMBERS,
    TRUTHS,
    WHOLES,
    Array,
    ObstacleError,
    Value,
    kinds_in,
    one,
    sorts_in,
    those,
)

_TO_WHOLE = {round: np.rint, math.floor: np.floor, math.ceil: np.ceil, math.trunc: np.trunc}
_WIDE = {int, float, np.int64, np.float64}
# The arguments that end up in the result, by their places and names.
_STORED = {
    np.array: (0,), np.asarray: (0,), np.full: (1, "fill_value"), np.full_like: (1, "fill_value"),
    np.maximum: (0, 1), np.minimum: (0, 1), np.pad: ("constant_values",),
}  # fmt: skip


class FunctionGuards(Speller):
    returned: set[ast.AST]  # The parts of the statements that end the rule itself.

    def function(self, node: ast.Call, callee: Any) -> Any:
        """`node` is a call whose arguments have their guards."""
        if callee in (*_TO_WHOLE, *NUMBERS - TRUTHS, abs, divmod):
            return self._of_numbers(node, callee)
        if callee is sum or callee is math.prod:
            return self._folded(node, operator.add if callee is sum else operator.mul)
        if callee is range and self.source.value(node) is UNKNOWN:
            node.args = [self.as_item(each, one(int)) for each in node.args]
            return self.spell("ours.short(it)", node, it=node)
        if callee is zip and any(self.source.value(k.value) is not False for k in node.keywords):
            if len(node.args) != 2:
                raise ObstacleError("strict compiles only for two sequences. Leave it out.")
            return self.spell("ours.zipped(a, b)", node, a=node.args[0], b=node.args[1])
        if callee is Counter or callee is defaultdict:
            if self.heap.items(self.value(node), "values") - WHOLES:
                raise ObstacleError("This compiles only if it counts in whole numbers. Use a dict.")
            if callee is defaultdict or not node.args:
                return self.spell("{}", node)
            return self.spell("ours.counted(it)", node, it=node.args[0])
        if callee is copy.copy or callee is copy.deepcopy:
            return self.copied(node, node.args[0])
        if callee is random.Random:
            return self.spell("ours.new_generator(seed)", node, seed=node.args[0])
        if callee is math.gcd:  # Numba's is negative for the lowest int64.
            node.args = [self.signed(each) for each in node.args]
            return self.on_numbers(abs, node, node)
        if getattr(callee, "__module__", "") == "math":
            return self.spell(
                "ours.finite(it)" if float in self.value(node) else "it", node, it=node
            )
        if callee in BY_EXAMPLE - {ord, str, bin, chr}:
            return self.of_numpy(node, callee)
        if callee in (str, bin, chr):
            self.require_spellable(node.args[0])
        elif callee is heapq.heappush:
            node.args[1] = self.as_item(node.args[1], self.heap.items(self.value(node.args[0])))
        elif callee is sorted or (
            callee in (any, all) and self.heap.is_unordered(self.value(node.args[0]))
        ):
            node.args[0] = self.spell("list(it)", node, it=node.args[0])  # Any item may raise.
        return node

    def _of_numbers(self, node: ast.Call, callee: Any) -> Any:
        first, sorts = node.args[0], {sort for each in node.args for sort in self.sorts(each)}
        if callee is float and (constant := self.source.value(first)) is not UNKNOWN:
            return self.source.constant(float(constant), node)
        if (callee is int and sorts == {str}) or (callee is abs and sorts == {np.ndarray}):
            return node
        if sorts != {float} or len(node.args) + len(node.keywords) > 1 + (callee is divmod):
            raise ObstacleError("This is compiled only for single numbers, with no options.")
        if callee in _TO_WHOLE and self.value(first) - {int}:  # Python floors an int64 as a float.
            first = self.spell("f(it)", node, f=_TO_WHOLE[callee], it=self.cast(first, np.float64))
            self.facts.values[first] = one(float)
        if callee in (int, abs, divmod, *_TO_WHOLE):
            return self.on_numbers(
                int if callee in _TO_WHOLE else callee, node, first, *node.args[1:]
            )
        may_be_refused = self.value(first) & {int, *FRACTIONS}
        return self.cast(
            self.fitted(first, one(callee)) if may_be_refused else first, np.dtype(callee).type
        )

    def require_spellable(self, node: ast.expr) -> None:
        if self.value(node) - WHOLES - {str}:
            raise ObstacleError("Only a whole number is compiled into a text. Use int().")

    def _folded(self, node: ast.Call, operation: Any) -> Any:
        items, total = self.heap.items(self.value(node.args[0])), self.value(node)
        given = [*node.args[1:], *(each.value for each in node.keywords)]
        start = given[0] if given else self.spell("1" if operation is operator.mul else "0", node)
        if isinstance(start, ast.List) and (numbers := self.heap.items(total) & NUMBERS):
            template = "[ours.cast(_each, kind) for _each in it]"  # For all that it will hold.
            return self.spell(template, node, it=node, kind=held_as(numbers))
        if isinstance(start, ast.List) or not items:
            return node
        if sorts_in(total) != {float}:
            raise ObstacleError("This compiles only for numbers. For arrays, use np.sum.")
        step = exact(operation, [total & NUMBERS, items & NUMBERS], self.where(node))
        return self.spell("sum(items, start, f)", node, items=node.args[0], start=start, f=step)

    def copied(self, node: ast.Call, original: ast.expr) -> Any:
        """A global list, set or dict is a table, which knows no copy of its own sort."""
        sorts = self.sorts(original)
        if sorts & {*DICTS}:
            return self.spell("{_key: _value for _key, _value in it.items()}", node, it=original)
        if sorts and sorts <= {set, list}:
            return self.spell("set(it)" if set in sorts else "list(it)", node, it=original)
        return node

    def of_numpy(self, node: ast.Call, callee: Any) -> Any:
        kinds = kinds_in(self.value(node))
        is_converted = kinds & WHOLES and (callee not in JOINERS or node.args[1:] or node.keywords)
        for index, each in enumerate(node.args):
            if index in _STORED.get(callee, ()) and self.sorts(each) != {np.ndarray}:
                is_checked = is_converted or self.sorts(each) == {float}
                node.args[index] = self.fitted(each, kinds) if is_checked else each
        for keyword in node.keywords:
            if keyword.arg in _STORED.get(callee, ()):
                keyword.value = self.fitted(keyword.value, kinds)
        if callee in (np.roll, np.rot90) and node.args[1:] and self.value(node.args[1]) <= WHOLES:
            node.args[1] = self.fitted(node.args[1], one(np.int32))  # Adding it must not overflow.
        if callee is np.clip:
            node.args[0] = self.clipped(node.args[0], node, first_bound=1)
        if callee is np.arange and node.args[1:] and any(self.value(x) - _WIDE for x in node.args):
            raise ObstacleError("NumPy subtracts these bounds in their own type. Use int().")
        if callee is np.dot and any(np.uint64 in self._kinds_within(each) for each in node.args):
            raise ObstacleError("This does not compile for uint64. Use astype(np.int64).")
        if callee is np.sign and any(np.dtype(kind).kind == "u" for kind in kinds):
            raise ObstacleError("This does not compile for an unsigned type. Compare with 0.")
        if callee is np.bincount:  # Numba's lets its first number be negative.
            node.args[0] = self.spell(
                "ours.within(ours.asarray(it), 0, 2**24)", node, it=node.args[0]
            )
        if callee in (np.reshape, np.ravel):
            node.args[0] = self.contiguous(node, node.args[0])
        return self.cast(node, np.dtype(*kinds).type) if len(kinds) == 1 else node

    def _kinds_within(self, node: ast.expr) -> Value:
        found = self.value(node)
        return kinds_in(found | (items := self.heap.items(found)) | self.heap.items(items))

    def clipped(self, array: ast.expr, call: ast.Call, first_bound: int) -> Any:
        """Numba clips in the array's own type, where NumPy first promotes it by the bounds."""
        if len(kinds := kinds_in(self.value(call))) > 1:
            raise ObstacleError("The type of these bounds is unclear. Use int() or float().")

        def bound(node: ast.expr) -> Any:
            return self.fitted(node, kinds) if self.sorts(node) == {float} else node

        call.args[first_bound:] = map(bound, call.args[first_bound:])
        for keyword in call.keywords:
            keyword.value = bound(keyword.value)
        return self.cast(array, np.dtype(*kinds).type)

    def contiguous(self, node: ast.Call, array: ast.expr) -> Any:
        """A copy will do if the array does not change after this."""
        may_change = any(self.facts.changes(each.place) for each in those(self.value(array), Array))
        as_view = may_change and node not in self.returned
        return self.spell(f"ours.contiguous(ours.asarray(it), {as_view})", node, it=array)
