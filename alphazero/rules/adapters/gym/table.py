"""A Gymnasium environment with a transition table `P`, as a game with listed chance.

The state is the environment's cell, then the action whose outcome chance has yet to choose.
An outcome is a place in the list of branches of that action, or in the list of starting cells.
"""

from collections import defaultdict
from typing import Any, NamedTuple

import numpy as np

from alphazero.rules.adapters.episodes.rules import action_mask
from alphazero.rules.contract import CHANCE

CELL, PENDING = 0, 1
NO_ACTION, RESET = -1, -2
_TRIAL_STEPS = 5000


class _Branch(NamedTuple):
    probability: float
    cell: int
    reward: float
    over: bool


def has_table(env: Any) -> bool:
    """Whether a table says all. It knows nothing of wrappers, of `truncated` or of masks."""
    if env is not env.unwrapped or not (
        hasattr(env, "P") and hasattr(env, "initial_state_distrib")
    ):
        return False
    return type(env).__module__.startswith("gymnasium.") or not _says_more(env)


def _says_more(env: Any) -> bool:
    rng, actions = np.random.default_rng(0), env.action_space
    for _ in range(_TRIAL_STEPS):
        _, _, terminated, truncated, info = env.step(int(actions.start + rng.integers(actions.n)))
        if truncated or action_mask(info) is not None or hasattr(env, "action_masks"):
            return True
        if terminated:
            env.reset(seed=int(rng.integers(2**31)))
    return False


class TableRules:
    def __init__(self, env: Any, actions: list[int]) -> None:
        if getattr(env, "fickle_passenger", False):
            raise ValueError("Its table leaves out the fickle passenger. Drop that option.")
        self._env = env
        self._table = [
            [_merged(env.P[cell][action]) for action in actions] for cell in range(len(env.P))
        ]
        is_masked = action_mask(env.reset(seed=0)[1]) is not None  # As Taxi is.
        self._masks = [env.action_mask(cell) if is_masked else 1 for cell in range(len(env.P))]
        self._starts = [
            _Branch(float(probability), cell, 0.0, False)
            for cell, probability in enumerate(env.initial_state_distrib)
            if probability > 0
        ]

    def definition(self, discount: float, max_steps: int) -> dict[str, Any]:
        names = ("start", "to_move", "legal_moves", "play", "observe", "draw")
        definition = {name: getattr(self, name) for name in names}
        definition["RETURN_RANGE"] = self._return_range(discount, max_steps)
        definition["_DECLARES_HIDING"] = True  # The observation is the whole state.
        widest = max(len(self._starts), *(len(each) for row in self._table for each in row))
        if widest > 1:
            definition["OUTCOMES"] = [f"branch{index}" for index in range(widest)]
            definition["chance_outcomes"] = self.chance_outcomes
        return definition

    def _return_range(self, discount: float, max_steps: int) -> tuple[float, float]:
        """The worst and the best return along any path, which the step limit may cut anywhere."""
        edges = [
            (source, branch.cell, branch.reward, 0.0 if branch.over else discount)
            for source, row in enumerate(self._table)
            for branches in row
            for branch in branches
        ]
        sources, targets, rewards, discounts = map(np.array, zip(*edges, strict=True))
        bounds = []
        for sign in (-1, 1):
            best = np.zeros(len(self._table))
            for _ in range(min(max_steps, 5_000)):  # The discount leaves nothing of later steps.
                np.maximum.at(best, sources, sign * rewards + discounts * best[targets])
            bounds.append(sign * float(best.max()) + 0.0)
        return (bounds[0], bounds[1]) if bounds[0] < bounds[1] else (0.0, 1.0)

    def _branches(self, state: np.ndarray) -> list[_Branch]:
        cell, pending = state.tolist()
        return self._starts if pending == RESET else self._table[cell][pending]

    def start(self) -> np.ndarray:
        pending = RESET if len(self._starts) > 1 else NO_ACTION
        return np.array([self._starts[0].cell, pending], np.int32)

    def to_move(self, state: np.ndarray) -> int:
        return 0 if state.item(PENDING) == NO_ACTION else CHANCE

    def legal_moves(self, state: np.ndarray, legal: np.ndarray) -> None:
        legal[:] = self._masks[state.item(CELL)]

    def chance_outcomes(self, state: np.ndarray, probabilities: np.ndarray) -> None:
        for index, branch in enumerate(self._branches(state)):
            probabilities[index] = branch.probability

    def play(self, state: np.ndarray, move: int, rewards: np.ndarray) -> bool:
        cell, pending = state.tolist()
        if pending != NO_ACTION:
            branch = self._branches(state)[move]
        elif len(self._table[cell][move]) == 1:
            branch = self._table[cell][move][0]
        else:
            state[PENDING] = move
            return False
        state[CELL], state[PENDING], rewards[0] = branch.cell, NO_ACTION, branch.reward
        return branch.over

    def observe(self, state: np.ndarray, _seat: int) -> np.ndarray:
        features = np.zeros(len(self._table), np.float32)
        features[state.item(CELL)] = 1
        return features

    def draw(self, state: np.ndarray, _seat: int, _last_move: int | None) -> str:
        cell, grid = state.item(CELL), np.asarray(getattr(self._env, "desc", ()))
        if grid.ndim != 2 or grid.size != len(self._table):
            return f"State {cell}"
        tiles = [
            f"[{tile}]" if index == cell else f" {tile} "
            for index, tile in enumerate(grid.astype(str).ravel())
        ]
        return "\n".join("".join(row).rstrip() for row in np.reshape(tiles, grid.shape))


def _merged(transitions: list[tuple[float, int, float, bool]]) -> list[_Branch]:
    """One branch for each distinct result."""
    totals: dict[tuple[int, float, bool], float] = defaultdict(float)
    for probability, cell, reward, over in transitions:
        totals[int(cell), float(reward), bool(over)] += float(probability)
    return [_Branch(total, *result) for result, total in totals.items() if total > 0]
