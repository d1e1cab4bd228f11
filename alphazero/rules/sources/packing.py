"""How a module, a class or an object travels to a worker."""

import inspect
import linecache
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from types import ModuleType
from typing import Any

from alphazero.errors import UserError, shorten
from alphazero.rules.objects.parts import culprit
from alphazero.rules.sources.holders import names_of
from alphazero.rules.sources.installed import is_installed


def packed(holder: Any, name: str) -> tuple[bytes, dict[str, str]]:
    """The holder as bytes, and the source of its code that is in no file, as a notebook's."""
    import cloudpickle

    with _sent_by_value(inspect.getmodule(holder if _is_named(holder) else type(holder))):
        if isinstance(holder, ModuleType):
            holder = type(name, (), {key: _static(each) for key, each in names_of(holder).items()})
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


def _static(value: Any) -> Any:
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
