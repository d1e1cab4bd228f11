"""Gymnasium environments with discrete actions and a copyable state, as one-seat games."""

import json
import re
import warnings
from typing import Any

from alphazero.errors import UserError, shorten
from alphazero.files.keyvalues import parse_pairs
from alphazero.rules.adapters.gym.control import ControlRules
from alphazero.rules.adapters.gym.table import TableRules
from alphazero.rules.adapters.libraries import import_extra, unknown_id

DISCOUNT = 0.99
_STEPS_WITHOUT_TIME_LIMIT = 200
_OPTIONS = re.compile(r":(?=\s*\w+\s*=)")  # An id may hold a colon too, as in `module:Maze-v0`.


def define(text: str) -> dict[str, Any]:
    """The names that a game file would define, for `ID` or `ID:key=value,key=value`."""
    gymnasium = import_extra("gymnasium", "gym")
    name, options = [*_OPTIONS.split(text, maxsplit=1), ""][:2]
    name = name.strip()
    if ":" not in name and name not in gymnasium.registry:
        raise unknown_id("Gymnasium id", name, list(gymnasium.registry))
    arguments = {key: _value(value) for key, value in parse_pairs(options).items()}
    try:
        if "render_mode" in arguments:
            raise ValueError("A search would render each step that it tries. Drop render_mode.")
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            return _definition(gymnasium, gymnasium.make(name, **arguments))
    except Exception as error:  # An environment may raise anything at an option that it dislikes.
        reason = str(error) if type(error) is ValueError else f"{type(error).__name__}: {error}"
        raise UserError(f"gym:{shorten(text)} cannot be used. {shorten(reason, 400)}") from None


def _definition(gymnasium: Any, wrapped: Any) -> dict[str, Any]:
    env, actions = wrapped.unwrapped, wrapped.action_space
    if not isinstance(actions, gymnasium.spaces.Discrete):
        kind = "continuous" if isinstance(actions, gymnasium.spaces.Box) else "compound"
        raise ValueError(f"It has {kind} actions, {actions}. A search needs discrete ones.")
    if wrapped.spec.additional_wrappers:
        raise ValueError("It has wrappers, whose state cannot be copied. Register it without them.")
    max_steps = wrapped.spec.max_episode_steps or _STEPS_WITHOUT_TIME_LIMIT
    ids = list(range(actions.start, actions.start + actions.n))
    tabular = hasattr(env, "P") and hasattr(env, "initial_state_distrib")
    rules = (TableRules if tabular else ControlRules)(env, ids)

    def legal_moves(_state: Any, legal: Any) -> None:
        legal[:] = 1

    return rules.definition(DISCOUNT, max_steps) | {
        "MOVES": ids,
        "SEATS": 1,
        "DISCOUNT": DISCOUNT,
        "MAX_STEPS": max_steps,
        "start": rules.start,
        "to_move": rules.to_move,
        "legal_moves": legal_moves,
        "play": rules.play,
        "observe": rules.observe,
        "draw": rules.draw,
    }


def _value(text: str) -> Any:
    """A number, a truth value or a JSON list where the text is one; else the text."""
    try:
        return json.loads(text.lower() if text.lower() in ("true", "false") else text)
    except ValueError:
        return text
