"""What an expression may be: a set of possibilities.

One possibility is the class of a plain value, such as `int`, `np.int8` or `str`, or one of the
records below. A `Place` stands for all the arrays or collections that one line of code makes.
"""

from collections import Counter, defaultdict, deque
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass, replace
from enum import IntEnum, IntFlag
from types import EllipsisType, GeneratorType, NoneType
from typing import Any

import numpy as np

Place = Hashable
Value = frozenset[Any]
NOTHING: Value = frozenset()

TRUTHS = frozenset({bool, np.bool_})
NARROW = frozenset({np.int8, np.int16, np.int32, np.uint8, np.uint16, np.uint32})
WHOLES = NARROW | {int, np.int64, np.uint64}
FRACTIONS = frozenset({float, np.float32, np.float64})
NUMBERS = TRUTHS | WHOLES | FRACTIONS
DICTS = (dict, Counter, defaultdict)
LAZY = GeneratorType  # The sort of all that yields its items once, as they are asked for.
_PLAIN = NUMBERS | {str, NoneType, slice, EllipsisType}
_LONGEST_RECORD = 16
SET_ORDER = "The order of a set differs when compiled. Put it in order first, with sorted()."


class ObstacleError(Exception):
    """Compiled code could not mean the same here. The message says what to write instead."""


class Unassigned:
    """A variable that may have no value yet."""


@dataclass(frozen=True)
class Array:
    place: Place
    kind: type
    axes: int
    writable: bool = True


@dataclass(frozen=True)
class Record:
    """A tuple whose length is known."""

    items: tuple[Value, ...]
    names: tuple[str, ...] = ()


@dataclass(frozen=True)
class Collection:
    """Its items are in the `Heap`."""

    place: Place
    sort: type


@dataclass(frozen=True)
class Known:
    """A function, a class or a dtype."""

    value: Any


def one(possibility: Any) -> Value:
    return frozenset({possibility})


def union(values: Iterable[Value]) -> Value:
    """Records of one length become one record."""
    others, records = set(), dict[Any, Record]()
    for each in (possibility for value in values for possibility in value):
        if not isinstance(each, Record):
            others.add(each)
        elif (known := records.setdefault(key := (len(each.items), each.names), each)) != each:
            items = map(union, zip(known.items, each.items, strict=True))
            records[key] = replace(each, items=tuple(items))
    return frozenset([*others, *records.values()])


def those(value: Value, form: type) -> list[Any]:
    return [each for each in value if isinstance(each, form)]


def kinds_in(value: Value) -> Value:
    """Of its numbers, and of its arrays' items."""
    return (value & NUMBERS) | {each.kind for each in those(value, Array)}


def sort_of(possibility: Any) -> Any:
    """`list`, `tuple`, `np.ndarray` and so on. Every number counts as a `float`."""
    if isinstance(possibility, Collection):
        return possibility.sort
    forms = {Record: tuple, Array: np.ndarray, Known: Known}
    return float if possibility in NUMBERS else forms.get(type(possibility), possibility)


def sorts_in(value: Value) -> set[Any]:
    """None is left out: an operation on it fails alike when compiled."""
    return {sort_of(each) for each in value} - {NoneType, Unassigned}


def described(kinds: Iterable[Any]) -> str:
    return " or ".join(sorted({getattr(kind, "__name__", "function") for kind in kinds}))


def _has_fractions(value: Value) -> bool:
    fields = (field for each in those(value, Record) for field in each.items)
    return bool(value & FRACTIONS) or any(map(_has_fractions, fields))


class Heap:
    """What the collections of one rule may hold. It only ever grows."""

    def __init__(self) -> None:
        self.version = 0
        self.fixed: set[Place] = set()  # Globals, which compiling freezes.
        self.unordered: set[Place] = set()  # Their order came from a set's.
        self._contents: dict[Any, Value] = defaultdict(frozenset)

    def add(self, collection: Collection, value: Value, part: str = "items") -> None:
        """A dict's keys are its `items`, and it has `values`. A lazy one has `sources`.

        What it held when it was made are its `first items` and `first values`.
        """
        key = collection.place, part
        is_key = collection.sort in DICTS and part == "items" and collection.place not in self.fixed
        if is_key and _has_fractions(value):  # Compiled, -0.0 is another key than 0.0.
            raise ObstacleError("A dict compiles only with whole numbers in its keys. Use int().")
        if (grown := union([self._contents[key], value])) != self._contents[key]:
            self._contents[key], self.version = grown, self.version + 1

    def held(self, collection: Collection, part: str = "items") -> Value:
        return self._contents[collection.place, part]

    def lose_order(self, value: Value) -> None:
        places = {each.place for each in those(value, Collection)} - self.unordered
        self.unordered |= places
        self.version += len(places)

    def is_unordered(self, value: Value) -> bool:
        """A global set is compiled in Python's own order."""
        return any(
            each.place in self.unordered or (each.sort is set and each.place not in self.fixed)
            for each in those(value, Collection)
        )

    def require_ordered(self, value: Value) -> None:
        """For what becomes an array, where the order counts at every depth."""
        if self.is_unordered(value) or self.reachable(value) & self.unordered:
            raise ObstacleError(SET_ORDER)

    def items(self, value: Value, part: str = "items") -> Value:
        """What a loop over it gives."""
        found = [value & {str}]
        found += [self.held(each, part) for each in those(value, Collection)]
        found += [item for each in those(value, Record) for item in each.items]
        for each in those(value, Array):
            found.append(one(replace(each, axes=each.axes - 1) if each.axes > 1 else each.kind))
        return union(found)

    def require_comparable(self, first: Value, second: Value) -> None:
        """Compiled, a list may be a tuple, and a float32 does not round the other side."""
        sorts = sorts_in(first) | sorts_in(second)
        if not (sorts_in(first) and sorts_in(second)) or sorts == {str}:
            return
        if sorts == {float}:
            if {np.float32, float} <= first | second:
                raise ObstacleError("A float32 is compared with a float here. Use float64.")
        elif len(sorts) > 1 or not sorts <= {list, tuple, set, deque}:
            raise ObstacleError("Values of different kinds are compared. Compare like with like.")
        elif set not in sorts and self.is_unordered(first | second):
            raise ObstacleError(SET_ORDER)
        elif len(records := those(first, Record) + those(second, Record)) == len(first) + len(
            second
        ):
            for fields in zip(*(each.items for each in records), strict=False):
                self.require_comparable(union(fields), union(fields))
        else:
            self.require_comparable(self.items(first), self.items(second))

    def reachable(self, value: Value) -> set[Place]:
        waiting, seen = list(value), set()
        while waiting:
            if (each := waiting.pop()) not in seen:
                seen.add(each)
                if isinstance(each, Collection):
                    waiting += (
                        p for n in ("items", "values", "sources") for p in self.held(each, n)
                    )
                elif isinstance(each, Record):
                    waiting += (p for item in each.items for p in item)
        return {each.place for each in seen if isinstance(each, Array | Collection)}

    def value_of(self, thing: Any, place: Place, fixed: bool = False) -> Value:
        """The possibility that a real value is."""
        if isinstance(thing, IntEnum | IntFlag) or type(thing) in _PLAIN:
            return one(type(thing) if type(thing) in _PLAIN else int)
        if callable(thing) or isinstance(thing, np.dtype):
            return one(Known(thing))
        if isinstance(thing, tuple) and len(thing) <= _LONGEST_RECORD:
            items = (self.value_of(item, (place, n), fixed) for n, item in enumerate(thing))
            return one(Record(tuple(items), getattr(thing, "_fields", ())))
        if fixed:
            self.fixed.add(place)
        if type(thing) is np.ndarray and thing.dtype.type in NUMBERS and thing.ndim:
            return one(Array(place, thing.dtype.type, thing.ndim, thing.flags.writeable))
        if isinstance(thing, np.ndarray | np.generic):
            raise ObstacleError(f"{thing.dtype} is not compiled here. Use int64 or float64.")
        sort = set if isinstance(thing, frozenset) else type(thing)
        if sort not in (list, tuple, set, range, deque, *DICTS):
            raise TypeError(sort)
        made = Collection(place, sort)
        parts = {"items": thing[:1] if isinstance(thing, range) else thing}
        if isinstance(thing, Mapping):
            maker = getattr(thing, "default_factory", int if sort is Counter else None)
            parts["values"] = [*thing.values(), *([maker()] if maker else [])]
        for part, things in parts.items():
            found = {self.value_of(each, (place, part), fixed) for each in things}
            self.add(made, union(found), part)
        return one(made)
