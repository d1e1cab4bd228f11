"""What each move is worth under the newest policy, from games that older policies played."""

from typing import NamedTuple

import numpy as np

from alphazero.jit.kernels import entry_kernel
from alphazero.training.replay import Samples

TRUST = 0.9  # Lambda: how far the rest of a game counts against the critic's guess.
LARGEST_REACH = 4.0
# Products over many moves would shrink to nothing, and the result would never reach the first
# moves. So in longer games than this, each move counts for only a part of one.
LONG_GAME = 10


class Estimates(NamedTuple):
    returns: np.ndarray  # [rows, seats]: of the move that was played, the mover's first
    reach: np.ndarray  # [decisions]: the rows' weights, summed
    worth: np.ndarray  # [decisions, moves]: for the mover, as the rows' weighted mean
    values: np.ndarray  # [decisions, seats]: likewise, the mover's first


def estimate(rows: Samples, policy: np.ndarray, guesses: np.ndarray) -> Estimates:
    """`rows` name their `decision` in `policy`, and their `situation` in the critic's `guesses`.

    Those are [situations, seats, moves]. A row's weight is how much likelier the other seats now
    are to lead to it, so the mean at a decision is over what the mover should now believe.
    """
    decisions, situations, moves = rows["decision"], rows["situation"], rows["move"]
    count, seats = rows["reward"].shape
    ratios = policy[decisions, moves] / rows["drawn"]
    part = min(LONG_GAME * np.count_nonzero(rows["depth"] == 0) / count, 1)
    weights, returns = np.zeros(count, np.float32), np.zeros((count, seats), np.float32)
    _follow_reach(rows["seat"], rows["depth"], ratios**part, np.zeros(seats), weights)
    expected = np.einsum("rm,rsm->rs", policy[decisions], guesses[situations])
    played, traces = guesses[situations, :, moves], (TRUST * np.minimum(ratios, 1)) ** part
    _back_up(rows["seat"], rows["reward"], rows["discount"], expected, played, traces, returns)

    # The critic only lessens the noise: what it gets wrong is added back, without bias.
    worth = guesses[situations, 0]
    worth[np.arange(count), moves] += (returns[:, 0] - played[:, 0]) / rows["drawn"]
    reach = np.bincount(decisions, weights).astype(np.float32) + 1e-20
    means = np.zeros(policy.shape, np.float32), np.zeros((len(policy), seats), np.float32)
    for terms, sums in zip((worth, expected), means, strict=True):
        _add_rows(decisions, weights / reach[decisions], np.ascontiguousarray(terms), sums)
    return Estimates(returns, reach, *means)


def compile_estimates() -> None:
    rows: Samples = {
        name: np.zeros(1, int) for name in ["decision", "situation", "move", "seat", "depth"]
    }
    rows["discount"] = np.zeros(1, np.float32)
    rows |= {"drawn": np.ones(1, np.float32), "reward": np.zeros((1, 1), np.float32)}
    estimate(rows, np.ones((1, 1), np.float32), np.zeros((1, 1, 1), np.float32))


@entry_kernel
def _follow_reach(
    movers: np.ndarray, depths: np.ndarray, ratios: np.ndarray, work: np.ndarray, reach: np.ndarray
) -> None:
    for row in range(len(movers)):
        for seat in range(len(work)):
            if depths[row] == 0:
                work[seat] = 1
            if seat == movers[row]:
                reach[row] = work[seat]
            else:
                work[seat] = min(work[seat] * ratios[row], LARGEST_REACH)


@entry_kernel
def _back_up(
    movers: np.ndarray,
    rewards: np.ndarray,
    discounts: np.ndarray,
    expected: np.ndarray,
    played: np.ndarray,
    traces: np.ndarray,
    returns: np.ndarray,
) -> None:
    """Retrace (Munos et al., 2016): the critic's value of the next row, and some of its error."""
    seats = rewards.shape[1]
    for row in range(len(movers) - 1, -1, -1):
        for place in range(seats):
            seat, after = (movers[row] + place) % seats, row + 1
            returns[row, place] = rewards[row, seat]
            if discounts[row] > 0:
                there = (seat - movers[after]) % seats
                error = returns[after, there] - played[after, there]
                later = expected[after, there] + traces[after] * error
                returns[row, place] += discounts[row] * later


@entry_kernel
def _add_rows(places: np.ndarray, weights: np.ndarray, terms: np.ndarray, sums: np.ndarray) -> None:
    for row in range(len(places)):
        for column in range(terms.shape[1]):
            sums[places[row], column] += weights[row] * terms[row, column]
