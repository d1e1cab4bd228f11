"""Tables and JSON on standard output."""

import contextlib
import json
import sys
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

USER_ERROR = 2  # The exit status.


@contextlib.contextmanager
def results(as_json: bool, describe: Callable[[Any], str]) -> Iterator[Callable[[Any], None]]:
    """Yields a function that prints a result. What a game prints meanwhile goes to stderr."""
    stdout = sys.stdout

    def show(result: Any) -> None:
        print(json.dumps(result) if as_json else describe(result), file=stdout, flush=True)

    with contextlib.redirect_stdout(sys.stderr):
        yield show


def table(header: Sequence[str], rows: Sequence[Sequence[object]]) -> str:
    """The first column is set to the left, and the others to the right."""
    lines = [[str(cell) for cell in row] for row in (header, *rows)]
    first, *widths = (max(map(len, column)) for column in zip(*lines, strict=True))
    return "\n".join(
        "  ".join([name.ljust(first), *map(str.rjust, cells, widths)]) for name, *cells in lines
    )


def signed(value: float | None) -> str:
    return "-" if value is None else f"{value:+z.2f}"


def elo_cells(rating: Mapping[str, Any]) -> list[str]:
    """A rating and its interval."""
    low, high = rating["elo_low"], rating["elo_high"]
    return [f"{rating['elo']:+z.0f}", "anchor" if low == high else f"{low:+z.0f} to {high:+z.0f}"]
