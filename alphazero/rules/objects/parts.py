"""What an object is made of: to name the attribute behind a fault, and to weigh a state."""

import contextlib
import gc
import pickle
import sys
from collections import deque
from collections.abc import Callable, Iterator, Mapping
from types import BuiltinFunctionType, FunctionType, MethodType, ModuleType
from typing import Any

import numpy as np

_CODE = (type, ModuleType, FunctionType, BuiltinFunctionType, MethodType)


def parts(value: Any) -> list[tuple[str, Any]]:
    """Each item or attribute, with how Python spells the way to it."""
    if isinstance(value, _CODE):
        return []
    if isinstance(value, Mapping):
        return [(f"[{key!r}]", item) for key, item in value.items()]
    if isinstance(value, list | tuple | deque):
        return [(f"[{index}]", item) for index, item in enumerate(value)]
    slots = [name for base in type(value).__mro__ for name in vars(base).get("__slots__", ())]
    names = [*getattr(value, "__dict__", ()), *(name for name in slots if name[:2] != "__")]
    return [(f".{name}", getattr(value, name)) for name in names if hasattr(value, name)]


def contents(value: Any, path: str) -> dict[str, Any]:
    """A record of all that `value` holds now, by the path to each piece."""
    return dict(_pieces(value, path, set()))


def _pieces(value: Any, path: str, seen: set[int]) -> Iterator[tuple[str, Any]]:
    if value is None or isinstance(value, int | float | str | np.generic):
        yield path, repr(value)
    elif isinstance(value, set | frozenset):
        yield path, frozenset(value)
    elif isinstance(value, np.ndarray):
        yield path, repr(value.tolist()) if value.dtype.hasobject else value.tobytes()
    elif id(value) not in seen and not isinstance(value, _CODE):
        seen.add(id(value))
        inside = parts(value)
        for step, part in inside:
            yield from _pieces(part, path + step, seen)
        if not inside and not isinstance(value, Mapping | list | tuple | deque):
            with contextlib.suppress(Exception):  # What cannot be read cannot be compared.
                yield path, pickle.dumps(value)
        seen.remove(id(value))


def first_difference(before: dict[str, Any], after: dict[str, Any]) -> str | None:
    """Between two results of `contents`: the path, without the indices at its end."""
    path = next((key for key in before | after if before.get(key) != after.get(key)), None)
    while path and path[-1] == "]" and path[path.rindex("[") + 1 : -1].isdigit():
        path = path[: path.rindex("[")]
    return path


def culprit(value: Any, path: str, attempt: Callable[[Any], Any]) -> str:
    """The innermost part of `value` on which `attempt` raises, as "path (a type)"."""
    seen = {id(value)}
    while True:
        for step, part in parts(value) + _used_by(value):
            if id(part) not in seen and _fails(attempt, part):
                seen.add(id(part))
                value, path = part, path + step
                break
        else:
            return f"{path} (a {type(value).__name__})"


def _used_by(value: Any) -> list[tuple[str, Any]]:
    """What is sent to another process along with code, or with an object's class."""
    if isinstance(value, MethodType):
        return [("", value.__self__)]
    if isinstance(value, FunctionType):
        code, cells = value.__code__, value.__closure__ or ()
        used = {name: value.__globals__.get(name) for name in code.co_names}
        used |= dict(zip(code.co_freevars, (cell.cell_contents for cell in cells), strict=True))
        return [(f", which uses {name}", item) for name, item in used.items()]
    if isinstance(value, type):
        own = [item for base in value.__mro__[:-1] for item in vars(base).items()]
        return [(f".{n}", getattr(item, "__func__", item)) for n, item in own if n[0] != "_"]
    return [("", type(value))]


def _fails(attempt: Callable[[Any], Any], value: Any) -> bool:
    try:
        attempt(value)
    except Exception:
        return True
    return False


def own_bytes(value: Any, other: Any) -> int:
    """The memory that Python sees `value` take, without what it shares with `other`."""
    shared = _reachable(other, {})
    return sum(map(sys.getsizeof, _reachable(value, shared).values()))


def _reachable(value: Any, excluded: dict[int, Any]) -> dict[int, Any]:
    found, waiting = {}, [value]
    while waiting:
        item = waiting.pop()
        if id(item) not in found and id(item) not in excluded and not isinstance(item, _CODE):
            found[id(item)] = item
            waiting += [item.base] if isinstance(item, np.ndarray) else gc.get_referents(item)
    return found
