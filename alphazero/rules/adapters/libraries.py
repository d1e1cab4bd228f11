"""What the adapters share: imports, options, errors and the layout of boards."""

import json
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from difflib import get_close_matches
from importlib import import_module
from types import ModuleType
from typing import Any

import numpy as np

from alphazero import shell
from alphazero.errors import UserError, shorten
from alphazero.files.keyvalues import parse_pairs
from alphazero.rules.sources.old_numpy import old_numpy_explained

_OPTIONS = re.compile(r":(?=\s*\w+\s*=)")  # A name may hold a colon too, as in `module:Maze-v0`.


def import_extra(module: str, extra: str) -> ModuleType:
    try:
        return import_module(module)
    except ImportError as error:
        raise UserError(
            f"{extra}: games need {module} ({error}). Install it with: {shell.install(extra)}"
        ) from None


def unknown_id(kind: str, name: str, known: list[str]) -> UserError:
    """Like `errors.unknown`, for names whose letter case varies."""
    by_lower_case = {each.lower(): each for each in known}
    nearest = get_close_matches(name[:100].lower(), by_lower_case, n=1)
    advice = f"Choose from: {', '.join(sorted(known))}."
    if nearest:
        advice = f"Did you mean '{by_lower_case[nearest[0]]}'?"
    return UserError(f"Unknown {kind} '{shorten(name)}'. {advice}")


def name_and_arguments(text: str) -> tuple[str, dict[str, Any]]:
    """For `NAME` or `NAME:key=value,key=value`."""
    name, options = [*_OPTIONS.split(text, maxsplit=1), ""][:2]
    return name.strip(), {key: typed(value) for key, value in parse_pairs(options).items()}


def typed(text: str) -> Any:
    """A number, a truth value or a JSON list where the text is one; else the text."""
    try:
        return json.loads(text.lower() if text.lower() in ("true", "false") else text)
    except ValueError:
        return text


@contextmanager
def refusing(game: str, arguments: dict[str, Any]) -> Iterator[None]:
    """An environment may raise anything at an option that it dislikes, and warns of much."""
    try:
        if "render_mode" in arguments:
            raise ValueError("A search would render each step that it tries. Drop render_mode.")
        with warnings.catch_warnings(), old_numpy_explained():
            warnings.simplefilter("ignore")
            yield
    except UserError:
        raise
    except Exception as error:
        reason = str(error) if type(error) is ValueError else f"{type(error).__name__}: {error}"
        raise UserError(f"{shorten(game)} cannot be used. {shorten(reason, 400)}") from None


def planes_first(board: np.ndarray) -> np.ndarray:
    """Libraries put planes first or last. Two equal sides are the board's, else the two longer."""
    if board.ndim != 3:
        return board
    first, middle, last = board.shape
    planes_last = middle != last and (first == middle or last < first)
    return board.transpose(2, 0, 1) if planes_last else board
