"""A Gymnasium environment with no transition table: a search steps copies of it."""

from typing import Any

import numpy as np

from alphazero.rules.adapters.episodes.rules import Episode, EpisodeRules, features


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
        super().__init__(env, 1, len(actions), [env.action_space, self._space])
        if not self._is_control:
            self.require_no_secret()

    def with_range(self, discount: float, max_steps: int) -> dict[str, Any]:
        """Weights that name no scale rely on a control task's range: its rewards, on every step."""
        definition, rewards = self.definition(), self.rewards_seen | {0.0}
        if self._is_control and any(rewards):
            horizon = (1 - discount**max_steps) / (1 - discount)
            definition["RETURN_RANGE"] = min(rewards) * horizon, max(rewards) * horizon
        return definition

    def reset_env(self, episode: Episode, seed: int) -> None:
        episode.seen, _ = episode.env.reset(seed=seed)

    def step_env(self, episode: Episode, move: int, rewards: np.ndarray) -> bool:
        episode.seen, rewards[0], terminated, truncated, _ = episode.env.step(self._actions[move])
        return bool(terminated or truncated)

    def legal_moves(self, _episode: Episode, legal: np.ndarray) -> None:
        legal.fill(1)

    def observe(self, episode: Episode, _seat: int) -> np.ndarray:
        return np.asarray(features(self._space, episode.seen, self._is_control) / self._scale)

    def draw(self, episode: Episode, _seat: int, _last_move: int | None) -> str:
        if self._is_control:
            return "Observation: " + " ".join(f"{value:+.3f}" for value in np.ravel(episode.seen))
        return f"Observation: {episode.seen}"
