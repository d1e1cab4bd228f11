"""A Gymnasium environment that keeps all its state in `env.state`, such as CartPole.

The state is whether the environment has been reset, then `env.state`, then the observation.
The reset is sampled chance, and the steps must have no randomness.
"""

from typing import Any

import numpy as np

from alphazero.rules.contract import CHANCE

STARTED = 0
_TRIAL_EPISODES, _TRIAL_STEPS = 5, 60
_NOT_COPYABLE = (
    "Its state cannot be copied: that needs a transition table `P` with `initial_state_distrib`, "
    "or an array `state` that decides each step."
)


class ControlRules:
    def __init__(self, env: Any, actions: list[int]) -> None:
        self._env, self._actions = env, actions
        observation, _ = env.reset(seed=0)
        space = env.observation_space
        inner = np.asarray(getattr(env, "state", None))
        if inner.dtype.kind not in "iuf" or not hasattr(space, "high"):
            raise ValueError(_NOT_COPYABLE)
        self._inner_shape = inner.shape
        self._inner_type = np.float64 if inner.dtype.kind == "f" else inner.dtype
        self._inner = slice(1, 1 + inner.size)
        self._seen = slice(self._inner.stop, self._inner.stop + np.size(observation))
        # A network learns faster when features are of like size, so bounded ones are scaled.
        reach = np.maximum(np.abs(space.low), np.abs(space.high)).ravel()
        self._scale = np.where((reach > 0) & (reach < 1e6), reach, 1)

    def definition(self, discount: float, max_steps: int) -> dict[str, Any]:
        rewards = [0.0, *self._trial_rewards()]
        horizon = (1 - discount**max_steps) / (1 - discount)
        if not any(rewards):
            raise ValueError("Random play earned no reward, so the range of returns is unknown.")
        low, high = min(rewards) * horizon, max(rewards) * horizon
        return {"SAMPLED_CHANCE": True, "RETURN_RANGE": (low, high)}

    def _trial_rewards(self) -> list[float]:
        """Play the environment itself, then check that each step repeats from a copied state."""
        rng, trials = np.random.default_rng(0), []
        for seed in range(_TRIAL_EPISODES):
            state = self.start()
            self.play(state, seed, np.zeros(1))
            for move in rng.integers(len(self._actions), size=_TRIAL_STEPS).tolist():
                before = state.copy()
                reward, over = self._step(state, move)
                trials.append((before, move, [*state, reward, over]))
                if over:
                    break
        for state, move, expected in reversed(trials):
            rewards = np.zeros(1)
            over = self.play(state, move, rewards)
            if not np.allclose([*state, rewards[0], over], expected, atol=1e-5):
                raise ValueError(_NOT_COPYABLE)
        return [expected[-2] for _, _, expected in trials]

    def _step(self, state: np.ndarray, move: int) -> tuple[float, bool]:
        observation, reward, over, _, _ = self._env.step(self._actions[move])
        self._store(state, observation)
        return float(reward), bool(over)

    def _store(self, state: np.ndarray, observation: np.ndarray) -> None:
        state[STARTED] = 1
        state[self._inner], state[self._seen] = np.ravel(self._env.state), np.ravel(observation)

    def start(self) -> np.ndarray:
        return np.zeros(self._seen.stop)

    def to_move(self, state: np.ndarray) -> int:
        return 0 if state.item(STARTED) else CHANCE

    def play(self, state: np.ndarray, move: int, rewards: np.ndarray) -> bool:
        if not state.item(STARTED):
            self._store(state, self._env.reset(seed=move)[0])
            return False
        self._env.state = state[self._inner].astype(self._inner_type).reshape(self._inner_shape)
        self._env.steps_beyond_terminated = None  # CartPole remembers that its pole once fell.
        rewards[0], over = self._step(state, move)
        return over

    def observe(self, state: np.ndarray, _seat: int) -> np.ndarray:
        return (state[self._seen] / self._scale).astype(np.float32)

    def draw(self, state: np.ndarray, _seat: int, _last_move: int | None) -> str:
        return "Observation: " + " ".join(f"{value:+.3f}" for value in state[self._seen])
