"""Bandits: the tree policies with no tree. Each pull of an arm pays a random reward."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from alphazero.errors import UserError, unknown
from alphazero.files.keyvalues import require_range
from alphazero.jit.kernels import entry_kernel
from alphazero.rules.stepping.steps import random_below, random_fraction
from alphazero.search.options import EPSILON_GREEDY, LEAST_VISITED, UCB1, Options
from alphazero.search.ucb import ucb_bonus

POLICIES = {
    "uniform": LEAST_VISITED,
    "greedy": EPSILON_GREEDY,  # With an epsilon of 0.
    "epsilon": EPSILON_GREEDY,
    "ucb1": UCB1,
}


class Arms(NamedTuple):
    pulls: np.ndarray  # [arms]
    totals: np.ndarray  # [arms]: the sum of each arm's rewards
    rng: np.ndarray  # [1] uint64


class Bandit:
    """Call `choose`, pull that arm, and `update` with its reward. Each arm is tried once first."""

    def __init__(
        self,
        arms: int,
        policy: str = "ucb1",
        *,
        c: float = math.sqrt(2),
        epsilon: float = 0.1,
        seed: int | np.random.Generator | None = None,
    ) -> None:
        if policy not in POLICIES:
            raise unknown("bandit policy", policy, POLICIES)
        require_range("arms", arms, 1, None)
        require_range("c", c, 0, None)
        require_range("epsilon", epsilon, 0, 1)
        epsilon = 0 if policy == "greedy" else epsilon
        self._options = Options(policy=POLICIES[policy], c=c, epsilon=epsilon).typed()
        rng = np.random.default_rng(seed).integers(2**63, size=1, dtype=np.uint64)
        self._arms = Arms(np.zeros(arms), np.zeros(arms), rng)

    @property
    def pulls(self) -> list[int]:
        return self._arms.pulls.astype(int).tolist()

    def choose(self) -> int:
        return _choose_arm(self._options, self._arms)

    def update(self, arm: int, reward: float) -> None:
        require_range("arm", arm, 0, len(self._arms.pulls) - 1)
        if not math.isfinite(reward):
            raise UserError(f"A reward must be a finite number, not {reward}.")
        self._arms.pulls[arm] += 1
        self._arms.totals[arm] += reward


def regret_curve(
    chances: Sequence[float],
    policy: str = "ucb1",
    *,
    pulls: int = 10_000,
    runs: int = 100,
    c: float = math.sqrt(2),
    epsilon: float = 0.1,
    seed: int | None = None,
) -> np.ndarray:
    """What a policy has lost against the best arm after each pull, as a mean over runs: [pulls].

    Arm `i` pays 1 with probability `chances[i]`, and otherwise 0.
    """
    means = np.array(chances, np.float64)
    if means.ndim != 1 or not ((means >= 0) & (means <= 1)).all():
        raise UserError("chances must list one probability, from 0 to 1, for each arm.")
    require_range("pulls", pulls, 1, None)
    require_range("runs", runs, 1, None)
    rng, chosen, lost = np.random.default_rng(seed), np.zeros(pulls, np.int64), np.zeros(pulls)
    for _ in range(runs):
        bandit = Bandit(len(means), policy, c=c, epsilon=epsilon, seed=rng)
        _pull_arms(bandit._options, bandit._arms, means, chosen)
        lost += means.max() - means[chosen]
    return lost.cumsum() / runs


@entry_kernel
def _choose_arm(options: Options, arms: Arms) -> int:
    pulls = 0.0
    for arm in range(len(arms.pulls)):
        pulls += arms.pulls[arm]
    log_pulls = math.log(max(pulls, 1.0))
    best, best_score, ties = 0, -math.inf, 0
    for arm in range(len(arms.pulls)):
        count = arms.pulls[arm]
        score = arms.totals[arm] / max(count, 1.0)
        if options.policy == LEAST_VISITED:
            score = -count
        elif options.policy == UCB1 or count == 0:
            score += ucb_bonus(options.c, log_pulls, count)
        if score > best_score:
            best_score, ties = score, 0
        if score == best_score:
            ties += 1
            if random_below(arms.rng, ties) == 0:
                best = arm
    may_explore = options.policy == EPSILON_GREEDY and best_score < math.inf
    if may_explore and random_fraction(arms.rng) < options.epsilon:
        return random_below(arms.rng, len(arms.pulls))
    return best


@entry_kernel
def _pull_arms(options: Options, arms: Arms, chances: np.ndarray, chosen: np.ndarray) -> None:
    for pull in range(len(chosen)):
        arm = chosen[pull] = _choose_arm(options, arms)
        arms.pulls[arm] += 1
        arms.totals[arm] += random_fraction(arms.rng) < chances[arm]
