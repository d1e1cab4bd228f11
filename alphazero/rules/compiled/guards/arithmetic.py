"""Arithmetic on single numbers that gives Python's or NumPy's result, or else gives up.

Compiled numbers have 64 bits. Which result is right depends on the kinds that the operands have in
Python, so each operation is made for the kinds that its line may meet.
"""

import operator
from collections.abc import Callable, Iterable
from itertools import product
from typing import Any

import numpy as np
from llvmlite import ir
from numba import from_dtype, types
from numba.core import cgutils
from numba.extending import intrinsic

from alphazero.rules.compiled.reading.examples import kind_of_result
from alphazero.rules.compiled.reading.values import FRACTIONS, NARROW, TRUTHS, WHOLES, Value

Operation = Callable[..., Any]
_EXACT_IN_FLOAT = 2**53 - 1
_COMPARISONS = {
    operator.eq: "==", operator.ne: "!=", operator.lt: "<", operator.le: "<=", operator.gt: ">",
    operator.ge: ">=",
}  # fmt: skip
_MAY_OVERFLOW = {operator.add: "add", operator.sub: "sub", operator.mul: "mul"}
_WRAP_IN_SILENCE = (operator.lshift, operator.invert)  # NumPy warns of the others.


def limits(kinds: Iterable[type]) -> tuple[int, int]:
    """The whole numbers that all of these kinds can hold."""
    ranges = [np.iinfo(kind) for kind in kinds if kind in WHOLES]
    pairs = [(each.min, each.max) for each in ranges] + [(0, 1)] * bool(TRUTHS & {*kinds})
    lows, highs = zip(*pairs or [(-(2**63), 2**63 - 1)], strict=True)
    return max(lows), min(highs)


def exact(operation: Operation, kinds: list[Value], where: str) -> Any:
    """A compiled function for one operation. `where` names its line, for when it gives up."""

    def choose(*given: Any) -> Any:
        plain = [_number_type(each) for each in given]
        if None in plain:
            return None
        met = [_met_as(kind, each) for kind, each in zip(plain, kinds, strict=True)]
        parts = [operator.floordiv, operator.mod] if operation is divmod else [operation]
        result = _type_for(_results(parts[0], met))

        def generate(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
            operands = list(zip(arguments, plain, met, strict=True))
            values = [_Code(context, builder, where).compute(each, operands) for each in parts]
            return cgutils.pack_array(builder, values) if operation is divmod else values[0]

        return (types.UniTuple(result, 2) if operation is divmod else result)(*plain), generate

    if len(kinds) == 1:
        return intrinsic(lambda _typing, only: choose(only))
    return intrinsic(lambda _typing, first, second: choose(first, second))


def fitting(kinds: Value, where: str) -> Any:
    """A compiled function that hands on a number, if each of these kinds can hold it."""

    def choose(_typing: Any, given: Any) -> Any:
        if (plain := _number_type(given)) is None:
            return None
        result = from_dtype(np.dtype(*kinds)) if len(kinds) == 1 else plain

        def generate(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
            if kinds & WHOLES:
                _Code(context, builder, where).require_within(arguments[0], plain, *limits(kinds))
            return context.cast(builder, arguments[0], plain, result)

        return result(plain), generate

    return intrinsic(choose)


def _number_type(given: Any) -> Any:
    """Unwrapping a value that is None raises."""
    plain = types.unliteral(given.type if isinstance(given, types.Optional) else given)
    return plain if isinstance(plain, types.Integer | types.Float | types.Boolean) else None


def _met_as(given: Any, kinds: Value) -> Value:
    """A helper is compiled once for each type, which rules out some kinds."""
    possible = TRUTHS if given == types.boolean else kinds - FRACTIONS
    return kinds if isinstance(given, types.Float) else kinds & possible or kinds


def _results(operation: Operation, kinds: Iterable[Value]) -> set[type]:
    return {kind_of_result(operation, *each) for each in product(*kinds)}


def _type_for(results: set[type]) -> Any:
    if results <= TRUTHS:
        return types.boolean
    if results & FRACTIONS:
        return types.float32 if results == {np.float32} else types.float64
    return types.uint64 if results == {np.uint64} else types.int64


class _Code:
    """Each operand is its value, its type in Numba, and its kinds in Python."""

    def __init__(self, context: Any, builder: Any, where: str) -> None:
        self._context, self._builder, self._where = context, builder, where

    def compute(self, operation: Operation, operands: list[Any]) -> Any:
        kinds = [each[2] for each in operands]
        results = _results(operation, kinds)
        result = _type_for(results)
        if operation in _COMPARISONS:
            return self._compare(operation, operands)
        for value, given, own in operands:
            if int in own and len(operands) == 2 and results & (WHOLES - {int, np.int64}):
                self.require_within(value, given, *limits(results))  # NumPy refuses a larger int.
        if isinstance(result, types.Float):
            return self._on_fractions(operation, operands, results)
        wide = types.uint64 if result == types.uint64 else types.int64
        values = [self._whole(value, given, wide) for value, given, _ in operands]
        if results == {np.bool_}:
            logical: dict[Any, Any] = {operator.add: operator.or_, operator.invert: operator.not_}
            value = self._native(logical.get(operation, operation), wide, values)
            return self._builder.trunc(value, cgutils.bool_t)
        is_numpy = len(results) == 1 and int not in results
        wraps = is_numpy and (operation in _WRAP_IN_SILENCE or results.isdisjoint(NARROW))
        value = self._on_wholes(operation, values, wide, wraps)
        if wraps:
            narrow = from_dtype(np.dtype(next(iter(results))))
            value = self._cast(self._cast(value, wide, narrow), narrow, wide)
        self.require_within(value, wide, *limits(results))
        return self._cast(value, wide, result)

    def require_within(self, value: Any, given: Any, low: int, high: int) -> None:
        """A float must also be small enough to be exact, since it may stand for a whole number."""
        builder = self._builder
        if isinstance(given, types.Float):
            value = self._cast(value, given, types.float64)
            low, high = max(low, -_EXACT_IN_FLOAT), min(high, _EXACT_IN_FLOAT)
            self._require(builder.fcmp_ordered(">", value, value.type(float(low - 1))))
            self._require(builder.fcmp_ordered("<", value, value.type(float(high + 1))))
        elif given != types.boolean:
            compare = builder.icmp_signed if given.signed else builder.icmp_unsigned
            if low > given.minval:
                self._require(compare(">=", value, value.type(low)))
            if high < given.maxval:
                self._require(compare("<=", value, value.type(high)))

    def _require_below(self, real: Any, size: float) -> None:
        for sign, bound in ((">", -size), ("<", size)):
            self._require(self._builder.fcmp_ordered(sign, real, real.type(bound)))

    def _require(self, condition: Any) -> None:
        with cgutils.if_unlikely(self._builder, self._builder.not_(condition)):
            message = f"At {self._where}, a number does not fit its type, or 64 bits."
            self._context.call_conv.return_user_exc(self._builder, OverflowError, (message,))

    def _cast(self, value: Any, given: Any, wanted: Any) -> Any:
        return self._context.cast(self._builder, value, given, wanted)

    def _native(self, operation: Operation, kind: Any, values: list[Any]) -> Any:
        result = types.boolean if operation is operator.not_ else kind
        function = self._context.get_function(operation, result(*[kind] * len(values)))
        return self._cast(function(self._builder, values), result, kind)

    def _whole(self, value: Any, given: Any, wide: Any) -> Any:
        self.require_within(value, given, wide.minval, wide.maxval)
        return self._cast(value, given, wide)

    def _on_wholes(self, operation: Operation, values: list[Any], wide: Any, wraps: bool) -> Any:
        builder, first, last = self._builder, values[0], values[-1]
        if operation is int or operation is operator.pos:
            return first
        if operation is abs:
            negated = self._on_wholes(operator.neg, values, wide, False) if wide.signed else first
            return builder.select(builder.icmp_signed("<", first, first.type(0)), negated, first)
        if operation is operator.neg:
            operation, values = operator.sub, [first.type(0), first]
        if operation in _MAY_OVERFLOW and not wraps:
            name = f"{'s' if wide.signed else 'u'}{_MAY_OVERFLOW[operation]}_with_overflow"
            pair = getattr(builder, name)(*values)
            self._require(builder.not_(builder.extract_value(pair, 1)))
            return builder.extract_value(pair, 0)
        if operation in (operator.lshift, operator.rshift, operator.pow):
            self.require_within(last, wide, 0, 2**16 if operation is operator.pow else 63)
        if operation is operator.pow:
            reals = [self._cast(each, wide, types.float64) for each in values]
            size = self._native(operation, types.float64, reals)
            self._require_below(size, wide.maxval * 0.99)
        if operation is operator.floordiv:
            self.require_within(first, wide, wide.minval + wide.signed, wide.maxval)
        value = self._native(operation, wide, values)
        if operation is operator.lshift and not wraps:
            back = self._native(operator.rshift, wide, [value, last])
            self._require(builder.icmp_signed("==", back, first))
        return value

    def _in_each_width(self, operands: list[Any], kinds: set[type], compute: Any) -> Any:
        """NumPy works in 32 bits where a float32 meets a Python number."""
        widths = {types.float32 if kind is np.float32 else types.float64 for kind in kinds}
        answers = []
        for width in sorted(widths):
            values = [self._cast(value, given, width) for value, given, _ in operands]
            answers.append(compute(width, values))
        if len(answers) > 1:
            self._require(self._builder.fcmp_ordered("==", *answers))
        return answers[-1]

    def _on_fractions(self, operation: Operation, operands: list[Any], results: set[type]) -> Any:
        def compute(width: Any, values: list[Any]) -> Any:
            return self._cast(self._native(operation, width, values), width, types.float64)

        may_be_whole = bool(results - FRACTIONS)
        for value, given, kinds in operands:
            if kinds & WHOLES and (may_be_whole or operation is operator.truediv):
                self.require_within(value, given, -_EXACT_IN_FLOAT, _EXACT_IN_FLOAT)
        if may_be_whole and operation is operator.pow:
            exponent, given, _ = operands[1]
            self.require_within(exponent, given, 0, 2**16)
        value = self._in_each_width(operands, results, compute)
        if may_be_whole:
            self.require_within(value, types.float64, *limits(results))
        elif operation is operator.pow:  # Python raises, or gives a complex number.
            self._require_below(value, np.inf)
        return self._cast(value, types.float64, _type_for(results))

    def _compare(self, operation: Operation, operands: list[Any]) -> Any:
        builder, sign = self._builder, _COMPARISONS[operation]
        if not any(isinstance(given, types.Float) for _, given, _ in operands):
            widen = {True: builder.sext, False: builder.zext}
            wide = (widen[getattr(t, "signed", False)](v, ir.IntType(128)) for v, t, _ in operands)
            return builder.icmp_signed(sign, *wide)

        def compute(_width: Any, values: list[Any]) -> Any:
            compare = builder.fcmp_unordered if sign == "!=" else builder.fcmp_ordered
            return builder.uitofp(compare(sign, *values), ir.DoubleType())

        for value, given, kinds in operands:
            if kinds & WHOLES:
                self.require_within(value, given, -_EXACT_IN_FLOAT, _EXACT_IN_FLOAT)
        common = _results(operator.add, [kinds for *_, kinds in operands])
        return self._cast(
            self._in_each_width(operands, common, compute), types.float64, types.boolean
        )
