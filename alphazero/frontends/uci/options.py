"""The options that a client may set. A bot bridge fails on any that is not offered."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from alphazero.errors import UserError, unknown
from alphazero.files.keyvalues import convert, require_range

EMPTY = "<empty>"  # How UCI writes an empty string.


class Option(NamedTuple):
    name: str
    default: Any  # None for a button.
    bounds: tuple[int, int] | None = None
    idle_because: str = ""  # Why it has no effect.

    def offer(self) -> str:
        start = f"option name {self.name} type"
        if self.bounds:
            return "{} spin default {} min {} max {}".format(start, self.default, *self.bounds)
        if isinstance(self.default, bool):
            return f"{start} check default {str(self.default).lower()}"
        return f"{start} button" if self.default is None else f"{start} string default {EMPTY}"

    def read(self, text: str) -> Any:
        if self.default is None:
            return None
        value = convert(self.name, "" if text == EMPTY else text, type(self.default))
        if self.bounds:
            require_range(self.name, value, *self.bounds)
        return value


PLAYER, CLEAR_HASH = Option("Player", ""), Option("Clear Hash", None)
MULTI_PV, PONDER = Option("MultiPV", 1, (1, 500)), Option("Ponder", False)
MOVE_OVERHEAD = Option("Move Overhead", 50, (0, 60_000))
OPTIONS = (
    PLAYER, MULTI_PV, PONDER, MOVE_OVERHEAD, CLEAR_HASH,
    Option("Threads", 1, (1, 1024), "the search uses one core"),
    Option("Hash", 16, (1, 2**25), "the tree takes the memory that it needs"),
    Option("SyzygyPath", "", None, "the engine reads no tablebases"),
    Option("UCI_ShowWDL", False, None, "the network does not tell a draw from an even game"),
)  # fmt: skip


def offers() -> Iterator[str]:
    return map(Option.offer, OPTIONS)


def read_setting(words: list[str]) -> tuple[Option, Any]:
    """From `name NAME value VALUE`. Either may hold spaces, and letter case does not matter."""
    if words[:1] != ["name"]:
        raise UserError("Write setoption name NAME value VALUE.")
    cut = words.index("value") if "value" in words else len(words)
    name, by_name = " ".join(words[1:cut]), {each.name.lower(): each for each in OPTIONS}
    if name.lower() not in by_name:
        raise unknown("option", name, by_name)
    return by_name[name.lower()], by_name[name.lower()].read(" ".join(words[cut + 1 :]))
