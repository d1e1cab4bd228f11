"""How a stand-in is declared: as a function from its arguments' types to the code for them.

It returns None for types that are not its business, and Numba then looks elsewhere.
"""

from typing import Any

from numba import types
from numba.extending import overload, overload_method

OPTIONS = {"strict": False, "jit_options": {"boundscheck": True}}
SCALARS = (types.Number, types.Boolean)


def by_types(choose: Any) -> Any:
    """Under a name of our own."""

    def stand_in(*_arguments: Any, **_named: Any) -> Any:
        raise NotImplementedError("only compiled code calls this")

    stand_in.__name__ = stand_in.__qualname__ = choose.__name__
    overload(stand_in, **OPTIONS)(choose)
    return stand_in


def extends(function: Any) -> Any:
    return overload(function, **OPTIONS)


def method(kind: type, name: str) -> Any:
    return overload_method(kind, name, **OPTIONS)


def is_absent(kind: Any) -> bool:
    return kind is None or isinstance(kind, types.NoneType | types.Omitted)


def tuple_function(arguments: str, item: str, length: int, **names: Any) -> Any:
    """No compiled loop can make a tuple, so one is written out. `{n}` counts in `item`."""
    items = "".join(f"{item.format(n=n)}, " for n in range(length))
    return eval(f"lambda {arguments}: ({items})", {"__name__": __name__, **names})
