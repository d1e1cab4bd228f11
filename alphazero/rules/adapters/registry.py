"""The adapters: each turns another library's game into the names that a game file would define."""

from importlib import import_module
from types import ModuleType
from typing import Any, NamedTuple


class Adapter(NamedTuple):
    """A module of this folder.

    With a `form`, it has `define(text)` for what follows the prefix in `--game`. With a `mark`, it
    has `adopt(game)` for an object with that method, and may have `construct(kind, options)`.
    """

    name: str
    form: str = ""
    mark: str = ""
    finds_secrets: bool = False  # Its library's games do not say whether they hide anything.

    @property
    def module(self) -> ModuleType:
        return import_module(f"{__package__}.{self.name}")


_ALL = (
    Adapter("openspiel", form="openspiel:NAME", mark="num_distinct_actions"),
    Adapter("gym.environment", form="gym:ID", finds_secrets=True),
    Adapter("pettingzoo", form="pettingzoo:MODULE", finds_secrets=True),
    Adapter("alpha_zero_general", mark="getInitBoard"),
)
ADAPTERS = {each.form.partition(":")[0]: each for each in _ALL if each.form}
ADAPTED_FORMS = ", ".join(each.form for each in ADAPTERS.values())


def adapter_for(game: Any) -> Adapter | None:
    """For a class or an object."""
    return next((each for each in _ALL if each.mark and hasattr(game, each.mark)), None)
