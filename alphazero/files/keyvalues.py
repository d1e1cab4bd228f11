"""The `key=value,key=value` lists that describe games and players."""

import math
import re
from typing import TypeVar

from alphazero.errors import UserError, shorten

Value = TypeVar("Value", bool, int, float, str)

# A value runs to the next `,key=`, so a path may hold commas. Quotes protect any other value.
_PAIR = re.compile(
    r"""\s*(?P<key>[A-Za-z_][\w-]*)\s*=
        (?: \s*"(?P<double>[^"]*)"\s* | \s*'(?P<single>[^']*)'\s* | (?P<bare>.*?) )
        (?: ,(?=\s*[A-Za-z_][\w-]*\s*=) | \Z )""",
    re.VERBOSE | re.DOTALL,
)
_TRUTH = {"true": True, "yes": True, "on": True, "1": True}
_TRUTH |= {"false": False, "no": False, "off": False, "0": False}


def parse_pairs(text: str) -> dict[str, str]:
    pairs: dict[str, str] = {}
    position = 0
    while text[position:].strip():
        match = _PAIR.match(text, position)
        if match is None:
            raise UserError(f"Cannot read '{shorten(text)}'. Write it as key=value,key=value.")
        key = match["key"].lower().replace("-", "_")
        if key in pairs:
            raise UserError(f"'{key}' is given twice in '{shorten(text)}'. Give it once.")
        quoted = match["double"] if match["double"] is not None else match["single"]
        pairs[key] = match["bare"].strip() if quoted is None else quoted
        position = match.end()
    return pairs


def convert(key: str, text: str, kind: type[Value]) -> Value:
    """`text` as a bool, int, float or str."""
    try:
        value = kind(_TRUTH[text.lower()]) if kind is bool else kind(text)
        if isinstance(value, float) and not math.isfinite(value):
            raise ValueError(text)
    except (KeyError, ValueError):
        wanted = {bool: "true or false", int: "a whole number", float: "a number"}[kind]
        raise UserError(f"'{key}' must be {wanted}, not '{shorten(text)}'.") from None
    return value


def require_range(key: str, value: float, low: float | None, high: float | None) -> None:
    if low is not None and not value >= low:  # Also if it is not a number.
        raise UserError(f"'{key}' must be at least {low:,}, not {shorten(str(value))}.")
    if high is not None and value > high:
        raise UserError(f"'{key}' must be at most {high:,}, not {shorten(str(value))}.")
