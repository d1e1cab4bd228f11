"""PettingZoo's environments under the game contract. Agents that act at once do so in turn."""

import inspect
import math
from collections.abc import Mapping
from copy import deepcopy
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

_HIDING_FAMILIES = tuple(f"pettingzoo.classic.{name}" for name in ("rlcard_envs", "hanabi", "rps"))


def define(text: str) -> dict[str, Any]:
    """The names that a game file would define, for `NAME` or `NAME:key=value,key=value`."""
    pettingzoo = import_extra("pettingzoo", "pettingzoo")
    name, arguments = name_and_arguments(text)
    with refusing(f"pettingzoo:{text}", arguments):
        build = _find_builder(pettingzoo, name)
        env = build_alike(lambda: _peeled(build(**arguments), pettingzoo))
        return _Rules(env).definition() | {"HIDDEN": _is_known_to_hide(env)}


def _is_known_to_hide(env: Any) -> bool:
    """Other environments are tried for secrets as they load."""
    home = type(env).__module__
    acts_at_once = home == "pettingzoo.utils.conversions" and len(env.possible_agents) > 1
    return acts_at_once or home.startswith(_HIDING_FAMILIES)


def _find_builder(pettingzoo: Any, name: str) -> Any:
    """For an id in PettingZoo's registry, one of its modules, or else a module of the user's."""
    name = name.removesuffix(".py").removeprefix("pettingzoo.")
    registry = getattr(pettingzoo, "aec_registry", {})  # Since 1.28, which deprecates the modules.
    by_module = {each.replace("/", ".").replace("-v", "_v"): each for each in registry}
    if name in by_module or (registry and "/" in name):
        return partial(pettingzoo.make, "aec", _registered(pettingzoo, by_module.get(name, name)))
    if f"classic.{name}" in by_module and not find_spec(name):
        return _find_builder(pettingzoo, f"classic.{name}")
    name = name.replace("/", ".").replace("-v", "_v") if "/" in name else name
    family, _, rest = name.partition(".")
    classic = [each.name for each in iter_modules(import_module("pettingzoo.classic").__path__)]
    known = [*by_module, *(f"classic.{each}" for each in classic if "_v" in each)]
    if name in known or (rest and family != "classic" and find_spec(f"pettingzoo.{family}")):
        return _builder(import_module(f"pettingzoo.{name}"), pettingzoo)
    if family and find_spec(family):
        return _builder(import_module(name), pettingzoo)
    raise unknown_id("PettingZoo module", name, [*{e for e in known if e.startswith("classic")}])


def _registered(pettingzoo: Any, name: str) -> Any:
    try:
        return pettingzoo.spec("aec", name)
    except Exception:
        raise unknown_id("PettingZoo id", name, list(pettingzoo.aec_registry)) from None


def _builder(module: ModuleType, pettingzoo: Any) -> Any:
    base, names = (pettingzoo.AECEnv, pettingzoo.ParallelEnv), ("env", "raw_env", "parallel_env")
    own = [
        kind
        for _, kind in inspect.getmembers(module, inspect.isclass)
        if issubclass(kind, base) and kind.__module__ == module.__name__
    ]
    for found in (*map(vars(module).get, names), len(own) == 1 and own[0]):
        if callable(found):
            return found
    raise ValueError(
        "The module needs a function `env`, or one class that extends AECEnv or ParallelEnv."
    )


def _peeled(env: Any, pettingzoo: Any) -> Any:
    """Without PettingZoo's wrappers, which only guard against calls that we never make."""
    if isinstance(env, pettingzoo.ParallelEnv):
        vars(env).setdefault("metadata", getattr(env, "metadata", {}))  # The conversion needs it.
        env = pettingzoo.utils.parallel_to_aec(env)
    while type(env).__module__.startswith("pettingzoo.utils.wrappers"):
        env = env.env
    return env


class _Rules(EpisodeRules):
    def __init__(self, env: Any) -> None:
        self._agents = list(env.possible_agents)
        self._seat_of = {agent: seat for seat, agent in enumerate(self._agents)}
        actions = [env.action_space(agent) for agent in self._agents]
        if any(type(space).__name__ != "Discrete" for space in actions):
            raise ValueError(f"A search needs discrete actions, not {actions[0]}.")
        self._actions = actions
        spaces = [env.observation_space(agent) for agent in self._agents]
        self._is_nested = isinstance(spaces[0], Mapping) and "observation" in list(spaces[0])
        self._spaces = [each["observation"] if self._is_nested else each for each in spaces]
        shapes = {features(each, deepcopy(each).sample()).shape for each in self._spaces}
        # Observations of different shapes become vectors, padded to one length.
        self._shape = shapes.pop() if len(shapes) == 1 else (max(map(math.prod, shapes)),)
        super().__init__(env, len(self._agents), int(max(each.n for each in actions)), actions)

    def reset_env(self, episode: Episode, seed: int) -> None:
        episode.env.reset(seed=seed)
        self._note_turn(episode)

    def step_env(self, episode: Episode, move: int, rewards: np.ndarray) -> bool:
        env = episode.env
        env.step(int(self._actions[episode.seat].start) + move)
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
        super().legal_moves(episode, legal)
        legal[self._actions[episode.seat].n :] = 0

    def view(self, episode: Episode, seat: int) -> np.ndarray:
        agent = self._agents[seat]
        if seat != episode.seat and agent not in episode.env.agents:  # It has left the game.
            return np.zeros(self._shape, np.float32)
        seen = episode.seen if seat == episode.seat else episode.env.observe(agent)
        view = features(self._spaces[seat], seen["observation"] if self._is_nested else seen)
        if view.shape == self._shape:
            return view
        return np.pad(view.ravel(), (0, self._shape[0] - view.size))

    def draw(self, episode: Episode, seat: int, _last_move: int | None) -> str:
        """Two planes of marks are taken for each side's pieces, the observer's first."""
        view = self.view(episode, seat)
        if view.ndim != 3 or len(view) != 2 or self.seats != 2:
            return str(view)
        cells = np.select([view[seat] != 0, view[1 - seat] != 0], ["X", "O"], ".")
        return "\n".join(" ".join(row) for row in cells)
