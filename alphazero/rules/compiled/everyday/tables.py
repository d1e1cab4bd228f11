"""Dicts, sets and ragged lists that rules only read, as constants in compiled code.

Values of one kind make a column, which is a compiled function from a row to its value. A table is
a run of rows: in one column for a list or a set, in two for a dict. Tables in tables share columns.
"""

import hashlib
import itertools
import pickle
from collections import Counter, defaultdict
from collections.abc import Callable, Mapping, Sequence
from types import FunctionType
from typing import Any

import numpy as np

from alphazero.rules.compiled.everyday.table_type import Table, TableType, column, rows_of

_LONGEST_RECORD = 16  # Rows of one length, up to this, become tuples.
_SEQUENCES = (list, tuple, set, frozenset, range, np.ndarray)


def table_of(value: Any) -> Table | None:
    """None if it mixes kinds of values, or holds objects."""
    try:
        return Table(_table_type([value]), 0, len(value))
    except (TypeError, AttributeError, pickle.PicklingError):
        return None


def _table_type(tables: Sequence[Any]) -> TableType:
    items = [item for table in tables for item in table]
    if not isinstance(tables[0], Mapping):
        return TableType(_digest(items), _column(items))
    values = [value for table in tables for value in table.values()]
    has_default = isinstance(tables[0], Counter) or (
        isinstance(tables[0], defaultdict) and tables[0].default_factory is not None
    )
    if has_default:  # It goes in the last row.
        values.append(getattr(tables[0], "default_factory", int)())
    default_row = len(values) - 1 if has_default else -1
    return TableType(_digest([items, values]), _column(items), _column(values), default_row)


def _column(values: list[Any]) -> Any:
    return column(_reader(values), _digest(values))


def _reader(values: list[Any]) -> Callable[[int], Any]:
    def are(*kinds: Any) -> bool:
        return all(isinstance(value, kinds) for value in values)

    if are(int, float, np.number, np.bool_) or (
        are(np.ndarray) and len({value.shape for value in values}) == 1
    ):
        numbers = np.array(values or [0])
        if numbers.dtype.kind not in "iufb" or (are(int) and numbers.dtype.kind == "f"):
            raise TypeError("not numbers that fit one type")
        return lambda row: numbers[row]
    if are(str):
        strings = tuple(values)
        return lambda row: strings[row]
    if any(value is None for value in values):
        places = np.cumsum([value is not None for value in values]) - 1
        places[[value is None for value in values]] = -1
        present = _column([value for value in values if value is not None])
        return lambda row: None if places[row] < 0 else present(places[row])
    if not (are(*_SEQUENCES) or are(Mapping)):
        raise TypeError("values of several kinds")
    lengths = [len(value) for value in values]
    if are(list, tuple) and len(set(lengths)) == 1 and 0 < lengths[0] <= _LONGEST_RECORD:
        return _record_reader(values)
    starts = np.array([0, *itertools.accumulate(lengths)])
    if are(np.ndarray):
        joined = np.concatenate(values)
        return lambda row: joined[starts[row] : starts[row + 1]]
    whole = Table(_table_type(values), 0, 0)
    return lambda row: rows_of(whole, starts[row], starts[row + 1])


def _record_reader(records: list[Any]) -> FunctionType:
    fields = {f"field{n}": _column(list(each)) for n, each in enumerate(zip(*records, strict=True))}
    calls = "".join(f"{name}(row), " for name in fields)
    reader: FunctionType = eval(f"lambda row: ({calls})", fields | {"__name__": __name__})
    return reader


def _digest(values: Any) -> str:
    return hashlib.sha256(pickle.dumps(values)).hexdigest()[:16]
