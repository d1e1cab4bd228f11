"""Ways to read a cell's planes as one small number, its kind."""

import math
from typing import NamedTuple

import numpy as np

from alphazero.network.tables.survey import Survey

MOST_KINDS = 64  # Of a reading that joins planes.
FEW_KINDS = 4.5  # With about so many in play, a window can afford to read every plane.


class Reading(NamedTuple):
    """A cell's kind is the sum of its planes' digits, each times a weight."""

    weights: dict[int, int]  # By plane.
    kinds: int

    def of(self, digits: np.ndarray) -> np.ndarray:
        """[positions, cells]"""
        return np.einsum("npc,p->nc", digits[:, list(self.weights)], list(self.weights.values()))


class Readings(NamedTuple):
    main: Reading  # What stands on the cell. Windows read this.
    rest: list[Reading]  # What it leaves out.
    counters: list[int]  # The planes that are the same on every cell.


def readings_of(survey: Survey) -> Readings:
    digits, sizes = survey.digits, np.isfinite(survey.thresholds).sum(1) + 1
    is_lit = np.asarray(digits.any((0, 2)))
    is_fixed = (digits == digits[0]).all((0, 2)) & is_lit
    is_counter = (digits == digits[:, :, :1]).all((0, 2)) & (is_lit | (digits.shape[2] == 1))
    planes = np.flatnonzero(~is_fixed & ~is_counter).tolist()
    counters = np.flatnonzero(is_counter & ~is_fixed).tolist()
    if not is_lit[planes].any():
        return Readings(Reading({}, 1), [], counters)

    main, *others = _exclusive_runs(digits, planes, sizes)
    for other in others:
        if other.kinds > main.kinds and _decides(other.of(digits), main.of(digits)):
            main = other
    left = [x for x in planes if x not in main.weights]
    left = [x for x in left if not (is_lit[x] and _decides(main.of(digits), digits[:, x]))]
    rest = _joined(left, sizes)
    whole = joint([main, *rest])
    if rest and _perplexity(whole.of(digits)) <= FEW_KINDS:
        return Readings(whole, [], counters)
    return Readings(main, rest, counters)


def joint(parts: list[Reading]) -> Reading:
    """Tells apart all that its parts do."""
    weights, kinds = dict[int, int](), 1
    for part in parts:
        weights |= {plane: weight * kinds for plane, weight in part.weights.items()}
        kinds = min(kinds * part.kinds, 2**40 - 87)
    return Reading(weights, kinds)


def common_kinds(reading: Reading, digits: np.ndarray) -> int:
    """A joint reading has room for many kinds that never occur."""
    is_dense = sorted(reading.weights.values()) == list(range(1, len(reading.weights) + 1))
    return reading.kinds if is_dense else len(np.unique(reading.of(digits)))


def _exclusive_runs(digits: np.ndarray, planes: list[int], sizes: np.ndarray) -> list[Reading]:
    """Neighbouring planes of 0 and 1, of which a cell has at most one. Any other stands alone."""
    runs: list[list[int]] = []
    for plane in planes:
        is_binary = runs and sizes[plane] == sizes[runs[-1][0]] == 2
        if is_binary and not (digits[:, runs[-1]].any(1) & (digits[:, plane] != 0)).any():
            runs[-1].append(plane)
        else:
            runs.append([plane])
    for run in runs:
        if len(run) > 1 and digits[:, run].any(1).all():  # The commonest is the empty cell.
            del run[digits[:, run].sum((0, 2)).argmax()]
    return [
        Reading({x: 1 + place for place, x in enumerate(run)}, len(run) - 1 + int(sizes[run[0]]))
        for run in runs
    ]


def _joined(planes: list[int], sizes: np.ndarray) -> list[Reading]:
    readings: list[Reading] = []
    for plane in planes:
        alone = Reading({plane: 1}, int(sizes[plane]))
        if readings and readings[-1].kinds * alone.kinds <= MOST_KINDS:
            readings[-1] = joint([readings[-1], alone])
        else:
            readings.append(alone)
    return readings


def _decides(kinds: np.ndarray, other: np.ndarray) -> bool:
    return len(np.unique(kinds * 2**16 + other)) == len(np.unique(kinds))


def _perplexity(kinds: np.ndarray) -> float:
    shares = np.unique(kinds, return_counts=True)[1] / kinds.size
    return math.exp(-(shares * np.log(shares)).sum())
