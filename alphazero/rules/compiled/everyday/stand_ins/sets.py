"""Sets that are global tables, among those that a rule makes."""

import operator
from typing import Any

from numba import types

from alphazero.rules.compiled.everyday.stand_ins.sequences import widened
from alphazero.rules.compiled.everyday.stand_ins.teaching import by_types, extends
from alphazero.rules.compiled.everyday.table_type import TableType


@by_types
def as_set(items: Any) -> Any:
    def gather(items: Any) -> Any:
        found = set()
        for item in items:
            found.add(widened(item))
        return found

    return (lambda items: items) if isinstance(items, types.Set) else gather


def _as_on_sets(operation: Any, needs_set: bool) -> None:
    @extends(operation)
    def choose(first: Any, second: Any) -> Any:
        tables = sum(isinstance(kind, TableType) for kind in (first, second))
        sets = sum(isinstance(kind, types.Set) for kind in (first, second))
        if tables and tables + sets == 2 and (sets or not needs_set):
            return lambda first, second: operation(as_set(first), as_set(second))
        return None


for _name in ("and_", "or_", "xor", "sub", "le", "lt", "ge", "gt", "iand", "ior", "isub"):
    _as_on_sets(getattr(operator, _name), needs_set=False)
for _name in ("eq", "ne"):  # Two tables may as well be lists.
    _as_on_sets(getattr(operator, _name), needs_set=True)
