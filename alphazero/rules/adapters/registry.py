"""The adapters, by the prefix that `--game` gives them."""

from importlib import import_module
from typing import Any, NamedTuple


class Adapter(NamedTuple):
    module: str  # In this folder. Its `define(text)` returns the names that a game file would.
    argument: str  # What follows the prefix, for help texts.

    def define(self, text: str) -> dict[str, Any]:
        return dict(import_module(f"{__package__}.{self.module}").define(text))


ADAPTERS = {
    "openspiel": Adapter("openspiel", "NAME"),
    "gym": Adapter("gym.environment", "ID"),
    "pettingzoo": Adapter("pettingzoo", "MODULE"),
}
ADAPTED_FORMS = ", ".join(f"{prefix}:{each.argument}" for prefix, each in ADAPTERS.items())
