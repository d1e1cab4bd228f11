"""What an operation gives, found by letting Python and NumPy do it on tiny examples."""

import itertools
import math
import warnings
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache
from types import EllipsisType, NoneType
from typing import Any

import numpy as np

from alphazero.rules.compiled.everyday.source import UNKNOWN
from alphazero.rules.compiled.reading.values import (
    LAZY,
    NUMBERS,
    Array,
    Collection,
    Heap,
    Known,
    ObstacleError,
    Place,
    Record,
    Value,
    one,
    union,
)

_MOST_COMBINATIONS = 64
_NUMBERS = ((1, 1), (1, 0), (0, 1))  # To try in the first argument, and in the others.
_SAMPLES = {str: "1", slice: slice(None), EllipsisType: ..., NoneType: None}


@cache
def kind_of_result(operation: Callable[..., Any], *kinds: type) -> type:
    try:
        return type(operation(*(kind(1) for kind in kinds)))
    except TypeError as error:
        raise ObstacleError(
            f"Python refuses this for some values that it may get: {error}"
        ) from None


class Examples:
    """Every array has one item, and every number is 1, or 0 where that fails, as an axis does."""

    def __init__(self, heap: Heap, place: Place) -> None:
        self._heap, self._place = heap, place
        self._arrays: list[tuple[np.ndarray, Array]] = []

    def result(
        self, operation: Callable[..., Any], values: Sequence[Value], constants: Sequence[Any] = ()
    ) -> Value:
        """`constants` has the real value of each argument that has one, and else UNKNOWN."""
        self._heap.require_ordered(union(values))
        for known, (first, others) in itertools.product((constants, ()), _NUMBERS):
            choices = [self._of(each, others if n else first) for n, each in enumerate(values)]
            for index, constant in enumerate(known):
                if constant is not UNKNOWN and isinstance(constant, int | tuple | str):
                    choices[index] = [constant]
            try:
                with warnings.catch_warnings(action="ignore"):
                    results = [operation(*arguments) for arguments in _combinations(choices)]
            except Exception as error:
                failure = error
            else:
                return union(map(self._value_of, results))
        raise ObstacleError(f"Python refuses this for some values that it may get: {failure}")

    def _value_of(self, result: Any) -> Value:
        if isinstance(result, np.ndarray) and result.ndim == 0:  # As np.where gives for numbers.
            result = result[()]
        found = self._heap.value_of(result, self._place)
        for example, origin in self._arrays if isinstance(result, np.ndarray) else ():
            if result is example or result.base is example:
                return one(replace(next(iter(found)), place=origin.place))
        return found

    def _of(self, value: Value, number: int) -> list[Any]:
        """None counts only where it stands alone, as in `board[None]`."""
        ordered = sorted(value - {NoneType} or value, key=repr)
        return [example for each in ordered for example in self._for(each, number)]

    def _for(self, possibility: Any, number: int) -> list[Any]:
        match possibility:
            case Array(kind=kind, axes=axes):
                example: np.ndarray = np.full((1,) * axes, number, kind)
                example.flags.writeable = possibility.writable
                self._arrays.append((example, possibility))
                return [example]
            case Record(items=fields):
                return _combinations([self._of(field, number) for field in fields])
            case Collection(sort=sort) if sort in (list, tuple, range):
                items = self._of(self._heap.held(possibility), number)
                is_mixed = len(items) > 1 and all(map(np.isscalar, items))
                rows = [[item] for item in items] + [items] * is_mixed
                return [tuple(row) if sort is tuple else row for row in rows]
            case Known(value=value):
                return [value]
        if possibility in NUMBERS:
            return [possibility(number)]
        if possibility in _SAMPLES:
            return [_SAMPLES[possibility]]
        sort = getattr(possibility, "sort", LAZY)
        raise ObstacleError(f"A {sort.__name__} is not compiled here. Use a list or an array.")


def _combinations(choices: list[list[Any]]) -> list[tuple[Any, ...]]:
    if math.prod(map(len, choices)) <= _MOST_COMBINATIONS:
        return list(itertools.product(*choices))
    return [tuple(each[n % len(each)] for each in choices) for n in range(max(map(len, choices)))]
