"""An environment as a game whose state is a copy of it.

Trial episodes show where it draws random numbers. There, sampled chance gives it a seed.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from alphazero.errors import UserError
from alphazero.rules.adapters.episodes import randomness
from alphazero.rules.adapters.episodes.randomness import layers
from alphazero.rules.adapters.libraries import planes_first
from alphazero.rules.contract import CHANCE
from alphazero.rules.faults.reports import FAULTS, Route, located
from alphazero.rules.faults.watchdog import watched
from alphazero.rules.objects.copying import deep_copy
from alphazero.rules.objects.parts import culprit
from alphazero.rules.seeding import GENERATORS, GLOBAL_GENERATORS, marks, reseed, seeded_globals
from alphazero.rules.sources.old_numpy import old_numpy_explained

NOTHING, RESET = -1, -2
_TRIAL_EPISODES, _TRIAL_STEPS, _STEPS_IN_ALL = 60, 200, 1000
_SHORT_TRIAL_STEPS = 2  # Once those are spent, only the starts are compared.
_LARGE_FEATURE = 2048  # Past this, float16 skips whole numbers.


@dataclass(slots=True)
class Episode:
    env: Any
    pending: int = NOTHING  # The move, or RESET, that waits for its seed.
    seat: int = 0
    seen: Any = None  # What the environment last showed that seat.
    mask: Any = None  # The actions that it allows that seat, if it says.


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
        generators += [space.np_random for space in spaces] + GLOBAL_GENERATORS
        self._reset_draws_from = self._step_draws_from = generators
        self._first = Episode(env)
        try:
            self.copy(self._first)
        except Exception as error:
            part = culprit(env, "env", lambda part: deep_copy(part, self._shared.copy()))
            raise ValueError(f"It cannot be copied, because of {part}: {error}.") from None
        self.rewards_seen: set[float] = set()
        self._largest = np.zeros(())  # Of each feature, in the trials.
        trial_rules = {"start": self.reset_env, "play": self.step_env, "observe": self.view}
        with seeded_globals(), watched(trial_rules):
            self._reset(self._first, 0)
            self._try_out(generators)
        self._divisors = _divisors(self._largest)

    def reset_env(self, episode: Episode, seed: int) -> None:
        raise NotImplementedError

    def step_env(self, episode: Episode, move: int, rewards: np.ndarray) -> bool:
        raise NotImplementedError

    def view(self, episode: Episode, seat: int) -> np.ndarray:
        raise NotImplementedError

    def draw(self, episode: Episode, seat: int, last_move: int | None) -> str:
        raise NotImplementedError

    def definition(self) -> dict[str, Any]:
        names = ("start", "copy", "to_move", "legal_moves", "play", "observe", "draw")
        chance = self._first.pending == RESET or bool(self._step_draws_from)
        constants = {"MOVES": self.moves, "SEATS": self.seats, "SAMPLED_CHANCE": chance}
        return constants | {name: getattr(self, name) for name in names}

    def show(self, episode: Episode, seen: Any, mask: Any) -> None:
        """Note what the environment tells the seat to move."""
        episode.seen = seen
        episode.mask = None if mask is None else np.ravel(mask) != 0
        if mask is not None and len(episode.mask) > self.moves:
            raise ValueError(f"Its action_mask is longer than its {self.moves} actions.")

    def start(self) -> Episode:
        return self.copy(self._first)

    def copy(self, episode: Episode) -> Episode:
        env = deep_copy(episode.env, self._shared.copy())
        return Episode(env, episode.pending, episode.seat, episode.seen, episode.mask)

    def legal_moves(self, episode: Episode, legal: np.ndarray) -> None:
        if episode.mask is None:
            legal.fill(1)
        else:
            legal[: len(episode.mask)] = episode.mask

    def observe(self, episode: Episode, seat: int) -> np.ndarray:
        view = self.view(episode, seat)
        return view if self._divisors is None else view / self._divisors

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
            steps_left -= self._try_episode(episode, seed, longest, rng)
            in_step |= [a != b for a, b in zip(before, marks(generators), strict=True)]
        self._reset_draws_from = [generators[index] for index in np.flatnonzero(in_reset)]
        self._step_draws_from = [generators[index] for index in np.flatnonzero(in_step)]
        self._first.pending = RESET if starts_vary else NOTHING

    def _try_episode(
        self, episode: Episode, seed: int, longest: int, rng: np.random.Generator
    ) -> int:
        """Returns its length."""
        moves: list[str] = []
        for length in range(1, longest + 1):
            legal, rewards = np.zeros(self.moves, np.int32), np.zeros(self.seats)
            self._largest = np.fmax(self._largest, np.abs(self.view(episode, episode.seat)))
            self.legal_moves(episode, legal)
            if not legal.any():
                raise ValueError("Its action_mask allows no action, though the episode goes on.")
            move = int(rng.choice(np.flatnonzero(legal)))
            moves.append(str(move))
            try:
                with old_numpy_explained():
                    over = self.step_env(episode, move, rewards)
            except UserError:
                raise
            except FAULTS as error:
                route = Route(tuple(moves), remark=f"That trial was reset with the seed {seed}.")
                raise located("the environment", "step", error, route) from error
            self.rewards_seen.update(rewards.tolist())
            if over:
                return length
        return longest


def _divisors(largest: np.ndarray) -> np.ndarray | None:
    """A power of two for each feature that is too large to learn from, and 1 for the others."""
    too_large = np.isfinite(largest) & (largest > _LARGE_FEATURE)
    if not too_large.any():
        return None
    return np.exp2(np.ceil(np.log2(np.where(too_large, largest, 1)))).astype(np.float32)


def action_mask(*sources: Any) -> Any:
    """From the first observation or info that has one, else None."""
    holders = (each for each in sources if isinstance(each, Mapping) and "action_mask" in each)
    return next((each["action_mask"] for each in holders), None)


def features(space: Any, observation: Any, flat: bool = False) -> np.ndarray:
    """An observation as the network reads it: a board with its planes first, or else a vector."""
    if not hasattr(space, "high"):
        from gymnasium.spaces import flatten

        return np.asarray(flatten(space, observation), np.float32)
    array = np.asarray(observation, np.float32).reshape(space.shape)
    if flat or not 1 < array.ndim <= 3:
        return array.ravel()
    return planes_first(array)
