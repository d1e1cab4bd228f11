"""A game that a module, a class or an object holds."""

import inspect
from collections.abc import Mapping
from types import ModuleType
from typing import Any

from alphazero.errors import UserError
from alphazero.rules.adapters.libraries import typed
from alphazero.rules.adapters.registry import adapter_for
from alphazero.rules.contract import OptionRequest
from alphazero.rules.sources.old_numpy import old_numpy_explained

_CONTRACT = (
    "MOVES", "SEATS", "RETURN_RANGE", "DISCOUNT", "MAX_STEPS", "OUTCOMES", "SAMPLED_CHANCE",
    "HIDDEN", "MOVE_CELLS", "start", "copy", "to_move", "legal_moves", "play", "observe",
    "symmetries", "draw", "heuristic", "random_move", "heavy_move", "chance_outcomes", "resample",
    "read_position", "write_position", "read_move", "write_move", "move_number", "appearance",
    "announce",
)  # fmt: skip


def rules_in(holder: Any, request: OptionRequest) -> tuple[Mapping[str, Any], bool]:
    """The names that a game file would define, and whether an adapter had to make them."""
    file = getattr(holder, "__file__", None)
    holder = rules_holder(holder)
    if isinstance(holder, type):
        holder = _instance_of(holder, request)
    if isinstance(holder, ModuleType):
        return vars(holder), False
    adapter = adapter_for(holder)
    names = dict(adapter.module.adopt(holder)) if adapter else names_of(holder)
    return names | ({"__file__": file} if file else {}), adapter is not None


def names_of(holder: Any) -> dict[str, Any]:
    return {name: getattr(holder, name) for name in _CONTRACT if hasattr(holder, name)}


def rules_holder(holder: Any) -> Any:
    """The one game class of a module that has no rules of its own. Anything else is its own."""
    if not isinstance(holder, ModuleType) or hasattr(holder, "start"):
        return holder
    found = {each for each in vars(holder).values() if isinstance(each, type) and _is_game(each)}
    found = {each for each in found if each.__module__ == holder.__name__} or found
    found -= {base for each in found for base in each.__mro__[1:]}
    if len(found) > 1:
        names = ", ".join(sorted(each.__name__ for each in found))
        raise UserError(f"There are several games in one file: {names}. Give each its own.")
    return found.pop() if found else holder


def _is_game(kind: type) -> bool:
    own_form = hasattr(kind, "start") and hasattr(kind, "legal_moves")
    return own_form or adapter_for(kind) is not None


def _instance_of(kind: type, request: OptionRequest) -> Any:
    """It gets the options that its file did not ask for. Some classes need no instance."""
    arguments = {k: typed(text) for k, text in request.given.items() if k not in request.values}
    signature = inspect.signature(kind)
    spelled = {name.lower(): each for name, each in signature.parameters.items()}
    for key, value in arguments.items():
        request.values[key] = value
        request.defaults[key] = spelled[key].default if key in spelled else None
    start = getattr(kind, "start", None)
    if callable(start) and not arguments and not inspect.signature(start).parameters:
        return kind
    if (adapter := adapter_for(kind)) and hasattr(adapter.module, "construct"):
        return adapter.module.construct(kind, arguments)
    arguments = {spelled[k].name if k in spelled else k: value for k, value in arguments.items()}
    try:
        signature.bind(**arguments)
    except TypeError as error:
        raise UserError(
            f"Cannot make {kind.__name__}{signature}: {error}. Options go to its constructor, as "
            "in --game FILE.py:key=value. In Python, pass an instance."
        ) from None
    with old_numpy_explained():
        return kind(**arguments)
