"""From what `--model` takes to the user's module, in any process."""

import inspect
import pickle
import re
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

from alphazero.errors import UserError, shorten
from alphazero.files.keyvalues import parse_pairs
from alphazero.files.text import read_text
from alphazero.network.shape import Shape
from alphazero.paths import PACKAGE
from alphazero.rules import modules
from alphazero.rules.adapters.libraries import typed
from alphazero.rules.installed import is_installed

ModelLike = str | Path | Callable[..., Any]
SIGNATURE = "network(inputs, moves, seats, **options)"
_FILE = re.compile(r"(?P<path>.*?\.py)(?::(?P<options>.*))?", re.DOTALL | re.IGNORECASE)


@dataclass(frozen=True)
class ModelRecipe:
    description: str  # As given to --model, or a function's name.
    path: Path | None = None
    source: str = ""  # The file as it was when the command began.
    options: dict[str, Any] = field(default_factory=dict)
    given_function: Callable[..., Any] | None = None

    @classmethod
    def read(cls, model: ModelLike) -> "ModelRecipe":
        if hasattr(model, "state_dict") and not isinstance(model, type):
            raise UserError(
                f"model= takes a function {SIGNATURE} that makes the module. "
                "To start from a module's weights, use init=."
            )
        if callable(model):
            return cls(getattr(model, "__name__", "network"), given_function=model)
        match = _FILE.fullmatch(str(model).strip())
        if match is None:
            raise UserError(f"'{shorten(str(model))}' is no .py file. It must define {SIGNATURE}.")
        path, pairs = Path(match["path"]).expanduser(), parse_pairs(match["options"] or "")
        options = {key: typed(text) for key, text in pairs.items()}
        return cls(match[0], path.resolve(), read_text(path), options)

    def build(self, shape: Shape) -> Any:
        """A module that shares nothing with any other."""
        import torch

        from alphazero.network.custom.copies import copy_of, share_parts

        if shape not in self._is_shared:
            with torch.random.fork_rng(devices=[]):
                self._is_shared[shape] = share_parts(self._call(shape), self._call(shape))
        module = self._call(shape)
        with self.blamed("copying the module"):
            return copy_of(module) if self._is_shared[shape] else module

    @cached_property
    def _is_shared(self) -> dict[Shape, bool]:
        """Whether the function hands out a module, or layers, that exist already."""
        return {}

    def _call(self, shape: Shape) -> Any:
        import torch

        signature = inspect.signature(self._function)
        spelled = {name.lower(): name for name in signature.parameters}  # Options ignore case.
        options = {spelled.get(key, key): value for key, value in self.options.items()}
        try:
            call = signature.bind(shape.inputs, shape.moves, shape.seats, **options)
        except TypeError as error:
            raise UserError(
                f"{self.description}: cannot call network{signature} as {SIGNATURE}: {error}."
            ) from None
        with self.blamed("making the module"):
            module = self._function(*call.args, **call.kwargs)
        if not isinstance(module, torch.nn.Module):
            raise UserError(
                f"{self.description}: network must return a torch.nn.Module, "
                f"not {shorten(repr(module))}."
            )
        return module

    @contextmanager
    def blamed(self, doing: str) -> Iterator[None]:
        """An exception becomes an error that names the user's line."""
        try:
            yield
        except UserError:
            raise
        except Exception as error:
            frames = traceback.extract_tb(error.__traceback__)
            places = [(each.filename, each.lineno) for each in frames if _is_users(each.filename)]
            if isinstance(error, SyntaxError):
                places.append((str(error.filename), error.lineno))
            place = "{}, line {}".format(*places[-1]) if places else self.description
            raise UserError(f"{place}, while {doing}: {type(error).__name__}: {error}") from error

    def __reduce__(self) -> tuple[Any, ...]:
        import cloudpickle

        with self.blamed("sending the function to a worker"):
            function = cloudpickle.dumps(self.given_function)
        return _unpickled, (self.description, self.path, self.source, self.options, function)

    @cached_property
    def _function(self) -> Callable[..., Any]:
        if self.given_function:
            return self.given_function
        assert self.path is not None
        with self.blamed("loading the file"):
            function = getattr(modules.execute(self.path, self.source, False), "network", None)
        if not callable(function):
            raise UserError(f"{self.description} does not define {SIGNATURE}.")
        return function


def _unpickled(
    description: str, path: Path | None, source: str, options: dict[str, Any], function: bytes
) -> ModelRecipe:
    return ModelRecipe(description, path, source, options, pickle.loads(function))


def _is_users(file: str) -> bool:
    return not (is_installed(file) or Path(file).is_relative_to(PACKAGE))
