"""An environment as a game whose state is a copy of it.

Trial episodes show where it draws random numbers. There, sampled chance gives it a seed.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from alphazero.rules.adapters.episodes import randomness
from alphazero.rules.adapters.episodes.randomness import GENERATORS, layers, marks, reseed
from alphazero.rules.adapters.libraries import planes_first
from alphazero.rules.contract import CHANCE
from alphazero.rules.objects.copying import deep_copy
from alphazero.rules.objects.parts import culprit

NOTHING, RESET = -1, -2
_TRIAL_EPISODES, _TRIAL_STEPS, _STEPS_IN_ALL = 60, 200, 1000
_SHORT_TRIAL_STEPS = 2  # Once those are spent, only the starts are compared.


@dataclass(slots=True)
class Episode:
    env: Any
    pending: int = NOTHING  # The move, or RESET, that waits for its seed.
    seat: int = 0
    seen: Any = None  # What the environment last showed that seat.


class EpisodeRules:
    """A subclass says how its library resets, steps and observes."""

    def __init__(self, env: Any, seats: int, moves: int, spaces: list[Any]) -> None:
        self.seats, self.moves = seats, moves
        self._shared = {id(part): part for part in randomness.fixed_parts(env)}
        self._own_generators = [
            (depth, name, part)
            for depth, layer in enumerate(layers(env))
            for name, part in vars(layer).items()
            if isinstance(part, GENERATORS)
        ]
        generators = [part for _, _, part in self._own_generators]
        generators += [space.np_random for space in spaces] + randomness.GLOBAL_GENERATORS
        self._reset_draws_from = self._step_draws_from = generators
        self._first = Episode(env)
        try:
            self.copy(self._first)
        except Exception as error:
            part = culprit(env, "env", lambda part: deep_copy(part, self._shared.copy()))
            raise ValueError(f"It cannot be copied, because of {part}: {error}.") from None
        self.rewards_seen: set[float] = set()
        self.keeps_a_secret = False
        with randomness.seeded_globals():
            self._reset(self._first, 0)
            self._try_out(generators)

    def reset_env(self, episode: Episode, seed: int) -> None:
        raise NotImplementedError

    def step_env(self, episode: Episode, move: int, rewards: np.ndarray) -> bool:
        raise NotImplementedError

    def legal_moves(self, episode: Episode, legal: np.ndarray) -> None:
        raise NotImplementedError

    def observe(self, episode: Episode, seat: int) -> np.ndarray:
        raise NotImplementedError

    def draw(self, episode: Episode, seat: int, last_move: int | None) -> str:
        raise NotImplementedError

    def definition(self) -> dict[str, Any]:
        names = ("start", "copy", "to_move", "legal_moves", "play", "observe", "draw")
        chance = self._first.pending == RESET or bool(self._step_draws_from)
        constants = {"MOVES": self.moves, "SEATS": self.seats, "SAMPLED_CHANCE": chance}
        return constants | {name: getattr(self, name) for name in names}

    def require_no_secret(self) -> None:
        if self.keeps_a_secret:
            raise ValueError(
                "Its reset draws something that the observation hides, so a search on copies of "
                "it would cheat. Write it as a game file with `resample`."
            )

    def start(self) -> Episode:
        return self.copy(self._first)

    def copy(self, episode: Episode) -> Episode:
        env = deep_copy(episode.env, self._shared.copy())
        return Episode(env, episode.pending, episode.seat, episode.seen)

    def to_move(self, episode: Episode) -> int:
        return episode.seat if episode.pending == NOTHING else CHANCE

    def play(self, episode: Episode, move: int, rewards: np.ndarray) -> bool:
        pending, episode.pending = episode.pending, NOTHING
        if pending == RESET:
            self._reset(episode, move)
        elif pending != NOTHING:
            reseed(self._step_draws_from, move)
            return self.step_env(episode, pending, rewards)
        elif self._step_draws_from:
            episode.pending = move
        else:
            return self.step_env(episode, move, rewards)
        return False

    def _reset(self, episode: Episode, seed: int) -> None:
        reseed(self._reset_draws_from, seed)
        self.reset_env(episode, seed)
        for depth, name, generator in self._own_generators:  # A reset makes new ones.
            setattr(layers(episode.env)[depth], name, generator)

    def _try_out(self, generators: list[Any]) -> None:
        rng, first = np.random.default_rng(0), randomness.snapshot(self._first.env)
        in_reset, in_step = np.zeros((2, len(generators)), bool)
        results: dict[Any, Any] = {}
        starts_vary, steps_left = False, _STEPS_IN_ALL
        for seed in range(_TRIAL_EPISODES):
            episode = self.start()
            reseed(generators, seed)
            before = marks(generators)
            self._reset(episode, seed)
            in_reset |= [a != b for a, b in zip(before, marks(generators), strict=True)]
            starts_vary = starts_vary or randomness.snapshot(episode.env) != first
            reseed(generators, 0)
            before = marks(generators)
            longest = min(_TRIAL_STEPS, max(steps_left, _SHORT_TRIAL_STEPS))
            steps_left -= self._try_episode(episode, longest, rng, results)
            in_step |= [a != b for a, b in zip(before, marks(generators), strict=True)]
        self._reset_draws_from = [generators[index] for index in np.flatnonzero(in_reset)]
        self._step_draws_from = [generators[index] for index in np.flatnonzero(in_step)]
        self._first.pending = RESET if starts_vary else NOTHING
        self.keeps_a_secret &= starts_vary

    def _try_episode(
        self, episode: Episode, longest: int, rng: np.random.Generator, results: dict[Any, Any]
    ) -> int:
        """Returns its length. Episodes that have looked alike so far should go on alike."""
        story = hash(self.observe(episode, episode.seat).tobytes())
        for length in range(1, longest + 1):
            legal, rewards = np.zeros(self.moves, np.int32), np.zeros(self.seats)
            self.legal_moves(episode, legal)
            move = int(rng.choice(np.flatnonzero(legal)))
            over = self.step_env(episode, move, rewards)
            result = hash(
                (story, move, over, *rewards, self.observe(episode, episode.seat).tobytes())
            )
            self.keeps_a_secret |= results.setdefault((story, move), result) != result
            self.rewards_seen.update(rewards.tolist())
            story = result
            if over:
                return length
        return longest


def features(space: Any, observation: Any, flat: bool = False) -> np.ndarray:
    """An observation as the network reads it: a board with its planes first, or else a vector."""
    if not hasattr(space, "high"):
        from gymnasium.spaces import flatten

        return np.asarray(flatten(space, observation), np.float32)
    array = np.asarray(observation, np.float32).reshape(space.shape)
    if flat or not 1 < array.ndim <= 3:
        return array.ravel()
    return planes_first(array)
