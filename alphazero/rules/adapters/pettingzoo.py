"""PettingZoo's turn-based environments, with an action mask, under the game contract."""

import inspect
from collections.abc import Mapping
from functools import partial
from importlib import import_module
from importlib.util import find_spec
from pkgutil import iter_modules
from types import ModuleType
from typing import Any

import numpy as np

from alphazero.rules.adapters.episodes.randomness import build_alike
from alphazero.rules.adapters.episodes.rules import Episode, EpisodeRules, action_mask, features
from alphazero.rules.adapters.libraries import (
    import_extra,
    name_and_arguments,
    refusing,
    unknown_id,
)


def define(text: str) -> dict[str, Any]:
    """The names that a game file would define, for `NAME` or `NAME:key=value,key=value`."""
    pettingzoo = import_extra("pettingzoo", "pettingzoo")
    name, arguments = name_and_arguments(text)
    with refusing(f"pettingzoo:{text}", arguments):
        build = _find_builder(pettingzoo, name)
        return _Rules(build_alike(lambda: _peeled(build(**arguments), pettingzoo))).definition()


def _find_builder(pettingzoo: Any, name: str) -> Any:
    """For an id in PettingZoo's registry, one of its modules, or else a module of the user's."""
    name = name.removesuffix(".py").removeprefix("pettingzoo.")
    registry = getattr(pettingzoo, "aec_registry", {})  # Since 1.28, which deprecates the modules.
    by_module = {each.replace("/", ".").replace("-v", "_v"): each for each in registry}
    if name in by_module or (registry and "/" in name):
        return partial(pettingzoo.make, "aec", _registered(pettingzoo, by_module.get(name, name)))
    name = name.replace("/", ".").replace("-v", "_v") if "/" in name else name
    family, _, rest = name.partition(".")
    classic = [each.name for each in iter_modules(import_module("pettingzoo.classic").__path__)]
    known = [*by_module, *(f"classic.{each}" for each in classic if "_v" in each)]
    if name in known or (rest and family != "classic" and find_spec(f"pettingzoo.{family}")):
        return _builder(import_module(f"pettingzoo.{name}"), pettingzoo.AECEnv)
    if family and find_spec(family):
        return _builder(import_module(name), pettingzoo.AECEnv)
    raise unknown_id("PettingZoo module", name, [*{e for e in known if e.startswith("classic")}])


def _registered(pettingzoo: Any, name: str) -> Any:
    try:
        return pettingzoo.spec("aec", name)
    except Exception:
        raise unknown_id("PettingZoo id", name, list(pettingzoo.aec_registry)) from None


def _builder(module: ModuleType, base: type) -> Any:
    own = [
        kind
        for _, kind in inspect.getmembers(module, inspect.isclass)
        if issubclass(kind, base) and kind.__module__ == module.__name__
    ]
    for found in (vars(module).get("env"), vars(module).get("raw_env"), len(own) == 1 and own[0]):
        if callable(found):
            return found
    raise ValueError("The module needs a function `env`, or one class that extends AECEnv.")


def _peeled(env: Any, pettingzoo: Any) -> Any:
    """Without PettingZoo's wrappers, which only guard against calls that we never make."""
    while type(env).__module__.startswith("pettingzoo.utils.wrappers"):
        env = env.env
    if not isinstance(env, pettingzoo.AECEnv) or type(env).__module__.endswith("conversions"):
        raise ValueError("Its agents move at the same time. Choose a turn-based environment.")
    return env


class _Rules(EpisodeRules):
    def __init__(self, env: Any) -> None:
        self._agents = list(env.possible_agents)
        self._seat_of = {agent: seat for seat, agent in enumerate(self._agents)}
        actions = [env.action_space(agent) for agent in self._agents]
        if any(type(space).__name__ != "Discrete" for space in actions):
            raise ValueError(f"A search needs discrete actions, not {actions[0]}.")
        self._first_action = int(actions[0].start)
        self._space = env.observation_space(self._agents[0])
        self._is_nested = isinstance(self._space, Mapping) and "observation" in list(self._space)
        if self._is_nested:
            self._space = self._space["observation"]
        super().__init__(env, len(self._agents), int(max(each.n for each in actions)), actions)

    def reset_env(self, episode: Episode, seed: int) -> None:
        episode.env.reset(seed=seed)
        self._note_turn(episode)

    def step_env(self, episode: Episode, move: int, rewards: np.ndarray) -> bool:
        env = episode.env
        env.step(self._first_action + move)
        for agent, reward in env.rewards.items():
            rewards[self._seat_of[agent]] = reward
        out = {agent for agent in env.agents if env.terminations[agent] or env.truncations[agent]}
        over = len(out) == len(env.agents)
        while not over and env.agent_selection in out:
            out.remove(env.agent_selection)
            env.step(None)  # How an agent leaves.
        self._note_turn(episode)
        return over

    def _note_turn(self, episode: Episode) -> None:
        agent = episode.env.agent_selection
        episode.seat, seen = self._seat_of[agent], episode.env.observe(agent)
        self.show(episode, seen, action_mask(seen, episode.env.infos.get(agent)))

    def legal_moves(self, episode: Episode, legal: np.ndarray) -> None:
        if episode.mask is None:
            raise ValueError("It has no action_mask, either in its observation or in its info.")
        super().legal_moves(episode, legal)

    def view(self, episode: Episode, seat: int) -> np.ndarray:
        seen = episode.seen if seat == episode.seat else episode.env.observe(self._agents[seat])
        return features(self._space, seen["observation"] if self._is_nested else seen)

    def draw(self, episode: Episode, seat: int, _last_move: int | None) -> str:
        """Two planes of marks are taken for each side's pieces, the observer's first."""
        view = self.view(episode, seat)
        if view.ndim != 3 or len(view) != 2 or self.seats != 2:
            return str(view)
        cells = np.select([view[seat] != 0, view[1 - seat] != 0], ["X", "O"], ".")
        return "\n".join(" ".join(row) for row in cells)
