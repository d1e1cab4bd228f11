"""Lists, tuples and tables, which Python mixes freely and Numba keeps apart."""

import operator
from typing import Any

import numpy as np
from numba import types
from numba.extending import register_jitable

from alphazero.rules.compiled.everyday.stand_ins.optionals import equal, present
from alphazero.rules.compiled.everyday.stand_ins.teaching import (
    SCALARS,
    by_types,
    extends,
    method,
    tuple_function,
)
from alphazero.rules.compiled.everyday.table_type import SEQUENCES, TableType


def _is_narrow(kind: Any) -> bool:
    if isinstance(kind, types.Tuple | types.UniTuple):
        return any(map(_is_narrow, kind))
    return isinstance(kind, types.Integer) and kind not in (types.int64, types.uint64)


@by_types
def widened(value: Any) -> Any:
    """With its whole numbers in one type, so that collections of them go together."""
    if isinstance(value, types.Array) and value.ndim == 1:
        return lambda value: value[::1]  # Rows and columns then have one layout.
    if not _is_narrow(value):
        return lambda value: value
    if isinstance(value, types.Integer):
        return lambda value: np.int64(value)
    return tuple_function("value", "widened(value[{n}])", len(value), widened=widened)


@by_types
def listed(items: Any) -> Any:
    """Any sequence as the one kind of list. Anything else stays as it is."""
    if not isinstance(items, types.BaseTuple | TableType | types.RangeType | types.IteratorType):
        return lambda items: items
    return lambda items: [widened(item) for item in loopable(items)]


@register_jitable
def or_empty(items: Any) -> Any:
    """An empty list in place of None, of the type that the items would have."""
    if items is None:
        return [each for _ in range(0) for each in listed(present(items))]
    return listed(present(items))


@by_types
def as_tuple(items: Any) -> Any:
    """A tuple's length is a part of its type, so any other sequence becomes a list."""
    return (
        (lambda items: items) if isinstance(items, types.BaseTuple) else lambda items: list(items)
    )


@by_types
def loopable(items: Any) -> Any:
    """For a tuple that is written out: as a list, its items get one type."""
    if not isinstance(items, types.Tuple):
        return lambda items: items
    return eval(f"lambda items: [{', '.join(f'items[{n}]' for n in range(len(items)))}]")


@register_jitable
def backwards(items: Any) -> Any:
    return list(items)[::-1]


@register_jitable
def ranked(keyed: Any, reverse: bool) -> Any:
    """The items of (key, item) pairs, in the stable order of their keys."""
    for last in range(1, len(keyed)):
        for place in range(last, 0, -1):
            earlier, later = keyed[place - 1], keyed[place]
            if not (later[0] > earlier[0] if reverse else later[0] < earlier[0]):
                break
            keyed[place - 1], keyed[place] = later, earlier
    return [pair[1] for pair in keyed]


@register_jitable
def first_or(items: Any, default: Any) -> Any:
    return items[0] if len(items) else default


@by_types
def transposed(rows: Any) -> Any:
    """`zip(*rows)`"""
    if isinstance(rows, types.BaseTuple):
        return lambda rows: list(zip(*rows))  # noqa: B905
    return lambda rows: [[widened(row)[index] for row in rows] for index in range(len(rows[0]))]


@by_types
def copied(value: Any) -> Any:
    return (lambda value: value) if isinstance(value, SCALARS) else lambda value: value.copy()


@register_jitable
def neighbours(items: Any) -> Any:
    return [(items[index - 1], items[index]) for index in range(1, len(items))]


@register_jitable
def count_in(items: Any, item: Any) -> Any:
    """Numba's own searches first cast the item to the type of the others."""
    count = 0
    for each in loopable(items):
        count += equal(each, item)
    return count


@register_jitable
def _place_in(items: Any, item: Any) -> Any:
    for place, each in enumerate(loopable(items)):
        if equal(each, item):
            return place
    return -1


@register_jitable
def has(item: Any, items: Any) -> Any:
    return _place_in(items, item) >= 0


@register_jitable
def index_in(items: Any, item: Any) -> Any:
    place = _place_in(items, item)
    if place < 0:
        raise ValueError("the item is not in the list")
    return place


@register_jitable
def remove(items: Any, item: Any) -> None:
    items.pop(index_in(items, item))


@register_jitable
def refill(items: Any, others: Any) -> None:
    for place, item in enumerate(others):
        items[place] = item


@by_types
def zipped(first: Any, second: Any) -> Any:
    """`zip` with `strict=True`"""

    def pairs(first: Any, second: Any) -> Any:
        assert len(first) == len(second)
        return list(zip(first, second))  # noqa: B905

    return pairs


@register_jitable
def counted(items: Any) -> Any:
    counts = {}
    for item in items:
        if widened(item) not in counts:
            counts[widened(item)] = 0
        counts[widened(item)] += 1
    return counts


@register_jitable
def by_count(counts: Any) -> Any:
    return ranked([(count, (item, count)) for item, count in counts.items()], True)


@by_types
def combinations(items: Any, example: Any) -> Any:
    """Each is as long as the tuple `example`."""
    size = len(example)
    pick = register_jitable(tuple_function("pool, at", "pool[at[{n}]]", size))

    def choose(items: Any, example: Any) -> Any:
        pool, at, found = list(items), list(range(size)), []
        while at[-1] < len(pool):
            found.append(pick(pool, at))
            place = size - 1
            while place and at[place] == len(pool) - size + place:
                place -= 1
            at[place] += 1
            for later in range(place + 1, size):
                at[later] = at[later - 1] + 1
        return found

    return choose


def _are_mixed(first: Any, second: Any) -> bool:
    """Two lists, or two tuples, Numba can handle alone."""
    kinds = (first, second)
    alike = any(all(isinstance(k, base) for k in kinds) for base in (types.List, types.BaseTuple))
    return not alike and all(isinstance(kind, SEQUENCES) for kind in kinds)


def _as_on_lists(operation: Any) -> None:
    @extends(operation)
    def choose(first: Any, second: Any) -> Any:
        if _are_mixed(first, second):
            return lambda first, second: operation(listed(first), listed(second))
        return None


for _operation in (operator.eq, operator.ne, operator.add):
    _as_on_lists(_operation)
method(TableType, "copy")(lambda _: lambda items: listed(items))
