"""What a game file may import. docs/games.md describes the whole contract."""

from collections.abc import Iterator, Sequence
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from alphazero.files.keyvalues import Value, convert, require_range
from alphazero.files.text import read_text

CHANCE = -1
"""What `to_move` returns when the dice or the deck act next."""
MOVE_MARK, CHANCE_MARK = "move:", "chance:"  # Before a name, to say which of the two it is.


@dataclass
class OptionRequest:
    """The options that a user gave, and those that the game file has asked for so far."""

    given: dict[str, str] = field(default_factory=dict)
    files: dict[str, str] = field(default_factory=dict)  # The text of each file option.
    defaults: dict[str, Any] = field(default_factory=dict)
    values: dict[str, Any] = field(default_factory=dict)


current_request: ContextVar[OptionRequest] = ContextVar("current_request")


def option(name: str, default: Value, low: float | None = None, high: float | None = None) -> Value:
    """The value of `name` in `--game my_game.py:name=value`, of the same type as `default`."""
    request = current_request.get(OptionRequest())
    value = default
    if name in request.given:
        value = convert(name, request.given[name], type(default))
        if not isinstance(value, str):
            require_range(name, value, low, high)
    request.defaults[name], request.values[name] = default, value
    return value


def option_file(name: str, default_text: str) -> tuple[str, str]:
    """The path that option `name` gives and that file's text, or else `name` and `default_text`."""
    path = option(name, "")
    if not path:
        return name, default_text
    files = current_request.get().files
    if name not in files:
        files[name] = read_text(path)
    return path, files[name]


def square_symmetries(
    planes: np.ndarray, policy: np.ndarray
) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """The eight turns and reflections of a square board.

    The first moves must be its cells, row by row. Any moves after those, such as a pass, stay put.
    """
    size = planes.shape[-1]
    cells, others = policy[: size * size].reshape(size, size), policy[size * size :]
    for view, moves in zip(all_turns(planes), all_turns(cells), strict=True):
        yield view, np.concatenate([moves.ravel(), others])


def all_turns(grids: np.ndarray) -> list[np.ndarray]:
    """The eight turns and reflections of the last two axes."""
    sides = grids, grids[..., ::-1]
    return [np.rot90(side, quarters, axes=(-2, -1)) for side in sides for quarters in range(4)]


def draw_board(
    cells: np.ndarray,
    columns: Sequence[str],
    rows: Sequence[str] = (),
    marked: int | None = None,
    symbols: str = ".XO",
) -> str:
    """A board as text. `cells[row, column]` indexes `symbols`; cell `marked` gets brackets."""
    labels = list(rows) or [""] * len(cells)
    margin = max(len(label) for label in labels)
    lines = [" " * margin + "".join(f"{name:^3}" for name in columns)]
    for row, (label, values) in enumerate(zip(labels, cells, strict=True)):
        drawn = (
            f"[{symbols[value]}]" if index == marked else f" {symbols[value]} "
            for index, value in enumerate(values, row * len(columns))
        )
        lines.append(f"{label:>{margin}}" + "".join(drawn))
    return "\n".join(line.rstrip() for line in lines)
