"""A game that a module, a class or an object holds, and how it travels to a worker."""

import inspect
import linecache
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from types import ModuleType
from typing import Any

from alphazero.errors import UserError, shorten
from alphazero.rules.adapters.registry import adapter_for
from alphazero.rules.installed import is_installed
from alphazero.rules.objects.parts import culprit
from alphazero.rules.old_numpy import old_numpy_explained

_CONTRACT = (
    "MOVES", "SEATS", "RETURN_RANGE", "DISCOUNT", "MAX_STEPS", "OUTCOMES", "SAMPLED_CHANCE",
    "HIDDEN", "MOVE_CELLS", "start", "copy", "to_move", "legal_moves", "play", "observe",
    "symmetries", "draw", "heuristic", "random_move", "heavy_move", "chance_outcomes", "resample",
    "read_position", "write_position", "read_move", "appearance",
)  # fmt: skip


def holds_game(holder: Any) -> bool:
    own_form = hasattr(holder, "start") and hasattr(holder, "legal_moves")
    return own_form or adapter_for(holder) is not None


def game_class_in(module: ModuleType) -> type | None:
    """The class that holds the rules, if the module does not hold them itself."""
    if hasattr(module, "start"):
        return None
    found = {each for each in vars(module).values() if isinstance(each, type) and holds_game(each)}
    found = {each for each in found if each.__module__ == module.__name__} or found
    found -= {base for each in found for base in each.__mro__[1:]}
    if len(found) > 1:
        names = ", ".join(sorted(each.__name__ for each in found))
        raise UserError(f"There are several games in one file: {names}. Give each its own.")
    return found.pop() if found else None


def instance_of(kind: type, arguments: Mapping[str, Any]) -> Any:
    """The class itself will do if its functions need no instance."""
    start = getattr(kind, "start", None)
    if callable(start) and not arguments and not inspect.signature(start).parameters:
        return kind
    if (adapter := adapter_for(kind)) and hasattr(adapter.module, "construct"):
        return adapter.module.construct(kind, dict(arguments))
    signature = inspect.signature(kind)
    spelled = {name.lower(): name for name in signature.parameters}  # Options ignore letter case.
    arguments = {spelled.get(name, name): value for name, value in arguments.items()}
    try:
        signature.bind(**arguments)
    except TypeError as error:
        raise UserError(
            f"Cannot make {kind.__name__}{signature}: {error}. Options go to its constructor, as "
            "in --game FILE.py:key=value. In Python, pass an instance."
        ) from None
    with old_numpy_explained():
        return kind(**arguments)


def definition_of(holder: Any) -> Mapping[str, Any]:
    """The names that a game file would define."""
    if isinstance(holder, ModuleType):
        return vars(holder)
    if adapter := adapter_for(holder):
        return dict(adapter.module.adopt(holder))
    return {name: getattr(holder, name) for name in _CONTRACT if hasattr(holder, name)}


def packed(holder: Any, name: str) -> tuple[bytes, dict[str, str]]:
    """The holder as bytes, and the source of its code that is in no file, as a notebook's."""
    import cloudpickle

    with _sent_by_value(inspect.getmodule(holder if _is_named(holder) else type(holder))):
        if isinstance(holder, ModuleType):
            holder = type(name, (), {key: _static(holder, key) for key in _names_in(holder)})
        try:
            data = cloudpickle.dumps(holder)
        except Exception as error:
            part = culprit(holder, name, cloudpickle.dumps)
            raise UserError(
                f"{name} cannot be sent to a worker, because of {part}: "
                f"{shorten(str(error), 200)}. Keep that out of the game."
            ) from None
    cells = [file for file, entry in list(linecache.cache.items()) if entry[1:2] == (None,)]
    return data, {
        file: "".join(linecache.getlines(file)) for file in cells if file.encode() in data
    }


def unpacked(data: bytes, sources: Mapping[str, str]) -> Any:
    import cloudpickle

    for file, source in sources.items():
        remember_source(file, source)
    return cloudpickle.loads(data)


def remember_source(file: str, source: str) -> None:
    """For tracebacks, and for the compiler."""
    linecache.cache[file] = (len(source), None, source.splitlines(keepends=True), file)


def _is_named(holder: Any) -> bool:
    return isinstance(holder, type | ModuleType)


def _names_in(module: ModuleType) -> list[str]:
    return [name for name in _CONTRACT if hasattr(module, name)]


def _static(module: ModuleType, name: str) -> Any:
    value = getattr(module, name)
    return staticmethod(value) if callable(value) else value


@contextmanager
def _sent_by_value(module: ModuleType | None) -> Iterator[None]:
    """A worker may not find the user's module, or may find it changed. A library it does find."""
    import cloudpickle

    installed = is_installed(getattr(module, "__file__", None))
    if not module or installed or sys.modules.get(module.__name__) is not module:
        yield
        return
    cloudpickle.register_pickle_by_value(module)
    try:
        yield
    finally:
        cloudpickle.unregister_pickle_by_value(module)
