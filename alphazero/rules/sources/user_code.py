"""A user's network, target, formula or player: read once, and run in any process."""

import inspect
import re
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from types import ModuleType
from typing import Any, Self

from alphazero.errors import UserError, shorten
from alphazero.files.keyvalues import parse_pairs
from alphazero.files.text import read_text
from alphazero.paths import PACKAGE
from alphazero.rules.adapters.libraries import typed
from alphazero.rules.faults.reports import FAULTS
from alphazero.rules.sources import modules, packing
from alphazero.rules.sources.installed import is_installed

CodeLike = str | Path | Callable[..., Any]
FILE = re.compile(r"(?P<path>.*?\.py)(?::(?P<options>.*))?", re.DOTALL | re.IGNORECASE)


@dataclass(frozen=True)
class UserCode:
    description: str  # `FILE.py:key=value` as it was given, or an object's name.
    path: Path | None = None
    source: str = ""  # The file as it was when the command began.
    options: dict[str, Any] = field(default_factory=dict)
    given: Any = None  # In place of a file: a function, a class or an object.

    @classmethod
    def read(cls, named: Any, wanted: str) -> Self:
        """It runs nothing. `wanted` is what a file must define, as in `choose(position)`."""
        if not isinstance(named, str | Path):
            return cls(getattr(named, "__name__", type(named).__name__), given=named)
        match = FILE.fullmatch(str(named).strip())
        if match is None:
            raise UserError(f"'{shorten(str(named))}' is no .py file. It must define {wanted}.")
        path, pairs = Path(match["path"]).expanduser(), parse_pairs(match["options"] or "")
        options = {key: typed(text) for key, text in pairs.items()}
        return cls(match[0], path.resolve(), read_text(path), options)

    @cached_property
    def module(self) -> ModuleType:
        assert self.path is not None
        with self.blamed("loading the file"):
            return modules.execute(self.path, self.source, False)

    def function(self, wanted: str) -> Callable[..., Any]:
        """The one that was given, or the file's of the name that `wanted` starts with."""
        found = getattr(self.module, wanted.partition("(")[0], None) if self.path else self.given
        if not callable(found):
            raise UserError(f"{self.description} does not define {wanted}.")
        return found

    def arguments(self, function: Any, wanted: str, *first: Any) -> inspect.BoundArguments:
        """`first` and then the options, which ignore letter case, if `function` takes them."""
        signature = inspect.signature(function)
        spelled = {name.lower(): name for name in signature.parameters}
        options = {spelled.get(key, key): value for key, value in self.options.items()}
        try:
            return signature.bind(*first, **options)
        except TypeError as error:
            name = getattr(function, "__name__", "it")
            raise UserError(
                f"{self.description}: cannot call {name}{signature} as {wanted}: {error}."
            ) from None

    @contextmanager
    def blamed(self, doing: str) -> Iterator[None]:
        """An exception becomes an error that names the user's line."""
        try:
            yield
        except UserError:
            raise
        except FAULTS as error:
            frames = traceback.extract_tb(error.__traceback__)
            places = [(each.filename, each.lineno) for each in frames if _is_users(each.filename)]
            if isinstance(error, SyntaxError):
                places.append((str(error.filename), error.lineno))
            place = "{}, line {}".format(*places[-1]) if places else self.description
            raise UserError(f"{place}, while {doing}: {type(error).__name__}: {error}") from error

    def __reduce__(self) -> tuple[Any, ...]:
        """A worker gets the source, or the object by value, and needs no file."""
        fields = self.description, self.path, self.source, self.options
        return _unpickled, (type(self), *fields, packing.packed(self.given, self.description))


def _unpickled(kind: type[UserCode], *fields: Any) -> UserCode:
    return replace(kind(*fields[:-1]), given=packing.unpacked(*fields[-1]))


def _is_users(file: str) -> bool:
    return not (is_installed(file) or Path(file).is_relative_to(PACKAGE))
