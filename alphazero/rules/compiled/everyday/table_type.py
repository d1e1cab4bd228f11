"""What Numba needs to know of a table: its layout, and what can be done with one."""

import operator
from dataclasses import dataclass
from typing import Any

from numba import njit, types
from numba.core import cgutils
from numba.core.imputils import RefType, iternext_impl, lower_constant
from numba.extending import (
    intrinsic,
    lower_builtin,
    make_attribute_wrapper,
    models,
    overload,
    overload_method,
    register_jitable,
    register_model,
    typeof_impl,
)

from alphazero.rules.compiled.everyday.stand_ins.optionals import equal


class TableType(types.IterableType):
    """The columns belong to the type, so a value is only where its rows start and stop."""

    def __init__(self, digest: str, keys: Any, values: Any = None, default_row: int = -1) -> None:
        super().__init__(f"table_{digest}")
        self.digest, self.keys, self.values, self.default_row = digest, keys, values, default_row

    @property
    def dtype(self) -> Any:
        self.keys.compile((types.int64,))
        return self.keys.overloads[types.int64,].signature.return_type

    @property
    def iterator_type(self) -> Any:
        return _IteratorType(self)


SEQUENCES = (types.List, types.BaseTuple, TableType)  # A global list is a tuple or a table.


def column(read_row: Any, digest: str) -> Any:
    read_row.__qualname__ = f"column_{digest}"  # Cached code is linked by name.
    return njit(read_row, no_cpython_wrapper=True, no_cfunc_wrapper=True, forceinline=True)


class _IteratorType(types.SimpleIteratorType):
    def __init__(self, table: TableType) -> None:
        super().__init__(f"iter({table})", table.dtype)
        self.table = table


@dataclass(frozen=True)
class Table:
    kind: TableType
    start: int
    stop: int


@register_model(TableType)
class _TableModel(models.StructModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, [("start", types.int64), ("stop", types.int64)])


@register_model(_IteratorType)
class _IteratorModel(models.StructModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        members = [("table", kind.table), ("row", types.EphemeralPointer(types.int64))]
        super().__init__(manager, kind, members)


make_attribute_wrapper(TableType, "start", "start")
make_attribute_wrapper(TableType, "stop", "stop")
typeof_impl.register(Table)(lambda table, _context: table.kind)


@lower_constant(TableType)
def _constant(context: Any, builder: Any, _kind: Any, table: Table) -> Any:
    rows = [context.get_constant(types.int64, row) for row in (table.start, table.stop)]
    return cgutils.pack_struct(builder, rows)


@intrinsic
def rows_of(_typing: Any, table: Any, _start: Any, _stop: Any) -> Any:
    def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        return cgutils.pack_struct(builder, arguments[1:])

    return table(table, types.int64, types.int64), generate


@lower_builtin("getiter", TableType)
def _iterate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    iterator = context.make_helper(builder, signature.return_type)
    iterator.table = arguments[0]
    iterator.row = cgutils.alloca_once_value(builder, builder.extract_value(arguments[0], 0))
    return iterator._getvalue()


@lower_builtin("iternext", _IteratorType)
@iternext_impl(RefType.NEW)
def _next(context: Any, builder: Any, signature: Any, arguments: Any, result: Any) -> None:
    kind = signature.args[0]
    iterator, keys = context.make_helper(builder, kind, arguments[0]), kind.table.keys
    row = builder.load(iterator.row, typ=cgutils.intp_t)
    more = builder.icmp_signed("<", row, builder.extract_value(iterator.table, 1))
    result.set_valid(more)
    with builder.if_then(more):
        read, given = kind.yield_type(kind.table, types.int64), [iterator.table, row]
        result.yield_(context.compile_internal(builder, lambda _, row: keys(row), read, given))
        builder.store(builder.add(row, row.type(1)), iterator.row)


def _on_tables(operation: Any) -> Any:
    """Register a function from the arguments' types to the code for them."""
    if isinstance(operation, str):
        return overload_method(TableType, operation, strict=False)

    def register(choose: Any) -> Any:
        def if_table(*kinds: Any) -> Any:
            return choose(*kinds) if kinds and isinstance(kinds[0], TableType) else None

        return overload(operation, strict=False)(if_table)

    return register


_on_tables(len)(lambda _: lambda table: table.stop - table.start)
_on_tables(bool)(lambda _: lambda table: table.stop > table.start)
_on_tables(operator.not_)(lambda _: lambda table: table.stop == table.start)
_on_tables(operator.contains)(lambda *_: lambda table, key: table.find(key) >= 0)
_on_tables("keys")(lambda _: lambda table: table)


@_on_tables("find")
def _find(table: Any, key: Any) -> Any:
    """The row of a key, or -1. The keys of a dict often count up, so one guess comes first."""
    keys = table.keys
    counts = table.values is not None and all(
        isinstance(kind, types.Integer) for kind in (key, table.dtype)
    )

    @register_jitable
    def search(table: Any, key: Any) -> int:
        for row in range(table.start, table.stop):
            if equal(keys(row), key):
                return row
        return -1

    def guess(table: Any, key: Any) -> int:
        if table.stop > table.start:
            row = table.start + int(key) - keys(table.start)
            if table.start <= row < table.stop and keys(row) == key:
                return int(row)
        return search(table, key)

    return guess if counts else search


@_on_tables(operator.getitem)
def _get_item(table: Any, key: Any) -> Any:
    keys, values, default_row = table.keys, table.values, table.default_row

    def by_key(table: Any, key: Any) -> Any:
        row = table.find(key)
        if row < 0 and default_row < 0:
            raise KeyError("a dict was asked for a key that it lacks")
        return values(default_row if row < 0 else row)

    def by_place(table: Any, key: Any) -> Any:
        row = (table.stop if key < 0 else table.start) + int(key)
        if not table.start <= row < table.stop:
            raise IndexError("list index out of range")
        return keys(row)

    if values is None and isinstance(key, types.SliceType):
        return lambda table, key: list(table)[key]
    return by_place if values is None else by_key


@_on_tables("get")
def _get(table: Any, key: Any, default: Any = None) -> Any:
    values = table.values

    def get(table: Any, key: Any, default: Any = None) -> Any:
        row = table.find(key)
        return default if row < 0 else values(row)

    return get


@_on_tables("values")
def _values(table: Any) -> Any:
    whole = Table(TableType(f"{table.digest}_values", table.values), 0, 0)
    return lambda table: rows_of(whole, table.start, table.stop)


@_on_tables("items")
def _items(table: Any) -> Any:
    keys, values = table.keys, table.values
    pairs = column(lambda row: (keys(row), values(row)), f"{table.digest}_items")
    whole = Table(TableType(f"{table.digest}_items", pairs), 0, 0)
    return lambda table: rows_of(whole, table.start, table.stop)
