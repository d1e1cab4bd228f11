"""A Gymnasium environment with no transition table: a search steps copies of it."""

from typing import Any

import numpy as np

from alphazero.rules.adapters.episodes.randomness import layers
from alphazero.rules.adapters.episodes.rules import Episode, EpisodeRules, action_mask, features


class SteppedRules(EpisodeRules):
    def __init__(self, env: Any, actions: list[int]) -> None:
        self._actions, self._space = actions, env.observation_space
        is_box = hasattr(self._space, "high")
        # As CartPole: a physical system, whose observation is a vector of measurements.
        self._is_control = is_box and isinstance(getattr(env, "state", None), np.ndarray | tuple)
        self._scale: Any = np.float32(1)
        if is_box:  # A network learns faster when features are of like size.
            reach = np.maximum(np.abs(self._space.low), np.abs(self._space.high))
            scale = np.where((reach > 0) & (reach < 1e6), reach, 1)
            self._scale = features(self._space, scale, self._is_control)
        self._is_own = type(env.unwrapped).__module__.startswith("gymnasium.")
        self._has_mask_method = any(hasattr(type(each), "action_masks") for each in layers(env))
        super().__init__(env, 1, len(actions), [env.action_space, self._space])

    def with_range(self, discount: float, max_steps: int) -> dict[str, Any]:
        """Gymnasium's control tasks can earn their rewards on every step. Others may fall far
        short of that, so for them it is only the unit of stored values.
        """
        definition, rewards = self.definition(), self.rewards_seen | {0.0}
        if self._is_control and any(rewards):
            horizon = (1 - discount**max_steps) / (1 - discount)
            if self._is_own:
                definition["RETURN_RANGE"] = min(rewards) * horizon, max(rewards) * horizon
            else:
                definition["_UNIT"] = max(map(abs, rewards)) * horizon
        return definition

    def reset_env(self, episode: Episode, seed: int) -> None:
        self._note(episode, *episode.env.reset(seed=seed))

    def step_env(self, episode: Episode, move: int, rewards: np.ndarray) -> bool:
        seen, rewards[0], terminated, truncated, info = episode.env.step(self._actions[move])
        self._note(episode, seen, info)
        return bool(terminated or truncated)

    def _note(self, episode: Episode, seen: Any, info: Any) -> None:
        mask = action_mask(seen, info)
        if mask is None and self._has_mask_method:  # The form that Stable Baselines asks for.
            mask = episode.env.get_wrapper_attr("action_masks")()
        self.show(episode, seen, mask)

    def view(self, episode: Episode, _seat: int) -> np.ndarray:
        return np.asarray(features(self._space, episode.seen, self._is_control) / self._scale)

    def draw(self, episode: Episode, _seat: int, _last_move: int | None) -> str:
        if self._is_control:
            return "Observation: " + " ".join(f"{value:+.3f}" for value in np.ravel(episode.seen))
        return f"Observation: {episode.seen}"
