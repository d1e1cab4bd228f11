"""Gymnasium environments with discrete actions, as one-seat games."""

from typing import Any

from alphazero.rules.adapters.episodes.randomness import build_alike
from alphazero.rules.adapters.gym.stepped import SteppedRules
from alphazero.rules.adapters.gym.table import TableRules, has_table
from alphazero.rules.adapters.libraries import (
    import_extra,
    name_and_arguments,
    refusing,
    unknown_id,
)

DISCOUNT = 0.99
_STEPS_WITHOUT_TIME_LIMIT = 200
_NEEDLESS_WRAPPERS = ("TimeLimit", "OrderEnforcing", "PassiveEnvChecker")  # We do their jobs.


def define(text: str) -> dict[str, Any]:
    """The names that a game file would define, for `ID` or `ID:key=value,key=value`."""
    gymnasium = import_extra("gymnasium", "gym")
    name, arguments = name_and_arguments(text)
    if ":" not in name and name not in gymnasium.registry:
        raise unknown_id("Gymnasium id", name, list(gymnasium.registry))
    with refusing(f"gym:{text}", arguments):
        wrapped = gymnasium.make(name, **arguments)
        actions = wrapped.action_space
        if not isinstance(actions, gymnasium.spaces.Discrete):
            kind = "continuous" if isinstance(actions, gymnasium.spaces.Box) else "compound"
            raise ValueError(f"It has {kind} actions, {actions}. A search needs discrete ones.")
        max_steps = wrapped.spec.max_episode_steps or _STEPS_WITHOUT_TIME_LIMIT
        ids = list(range(actions.start, actions.start + actions.n))
        env = build_alike(lambda: _peeled(gymnasium.make(name, **arguments)))
        if has_table(env):
            rules = TableRules(env, ids).definition(DISCOUNT, max_steps)
        else:
            rules = SteppedRules(env, ids).with_range(DISCOUNT, max_steps)
    return rules | {"MOVES": ids, "SEATS": 1, "DISCOUNT": DISCOUNT, "MAX_STEPS": max_steps}


def _peeled(env: Any) -> Any:
    if env is env.unwrapped:
        return env
    env.env = _peeled(env.env)
    return env.env if type(env).__name__ in _NEEDLESS_WRAPPERS else env
