"""The replay buffer: the newest positions, added and dropped as one shard for each iteration."""

from collections.abc import Mapping

import numpy as np

from alphazero.training.targets.target import Target

Samples = dict[str, np.ndarray]
"""Columns with a row for each position: `observation` (flat), `seat`, and each target's label."""

FEWEST_SHARDS = 3
PORTION = 1024
BLOCK_BYTES = 500_000  # Small shards are joined up to this, so that a draw visits few arrays.


def size(samples: Samples) -> int:
    return len(samples["seat"]) if samples else 0


def join(parts: list[Samples]) -> Samples:
    """A part from before a target was switched on, or resized, gets NaN for its label."""
    parts = [part for part in parts if size(part)]
    examples = {name: column for part in parts for name, column in part.items()}

    def column(part: Samples, name: str) -> np.ndarray:
        if name in part and part[name].shape[1:] == examples[name].shape[1:]:
            return part[name]
        return np.full((size(part), *examples[name].shape[1:]), np.nan, examples[name].dtype)

    return {name: np.concatenate([column(part, name) for part in parts]) for name in examples}


class Replay:
    def __init__(
        self, window: float, megabytes: int, shards: dict[int, Samples] | None = None
    ) -> None:
        self._window, self._most_bytes = window, megabytes * 10**6
        self.shards: dict[int, int] = {}  # Positions by iteration, the oldest first.
        self._blocks: list[Samples] = []
        self._size = self._bytes = 0
        for iteration, samples in (shards or {}).items():
            self._append(iteration, samples)

    def __len__(self) -> int:
        return self._size

    def add(self, iteration: int, samples: Samples, total_positions: int) -> None:
        """Add a shard, and drop those that have left the window of `total_positions` so far."""
        self._append(iteration, samples)
        while len(self.shards) > 1:
            oldest = next(iter(self.shards))
            spare = len(self) - self.shards[oldest] >= self._window * total_positions
            if self._bytes <= self._most_bytes and not (spare and len(self.shards) > FEWEST_SHARDS):
                return
            self._drop_oldest(self.shards.pop(oldest))

    def draw(self, count: int, rng: np.random.Generator) -> Samples:
        """`count` positions at random, with no repeats until all have been drawn."""
        firsts = np.cumsum([0, *map(size, self._blocks)])
        rows = np.sort(np.resize(rng.choice(firsts[-1], min(count, firsts[-1]), False), count))
        bounds = np.searchsorted(rows, firsts)
        parts = []
        for index in np.flatnonzero(np.diff(bounds)):
            picked = rows[bounds[index] : bounds[index + 1]] - firsts[index]
            parts.append({name: column[picked] for name, column in self._blocks[index].items()})
        order = rng.permutation(count)
        return {name: column[order] for name, column in join(parts).items()}

    def portions(self, count: int, rng: np.random.Generator) -> list[tuple[Samples, np.ndarray]]:
        """About `count` positions at random, as rows of the arrays that hold them: no copies."""
        sizes = np.array([size(block) for block in self._blocks])
        drawn = rng.choice(len(sizes), -(-count // PORTION), p=sizes / sizes.sum())
        each = count // len(drawn)
        return [(self._blocks[index], rng.integers(sizes[index], size=each)) for index in drawn]

    def _append(self, iteration: int, samples: Samples) -> None:
        if not size(samples):
            return
        self.shards[iteration] = size(samples)
        self._size += size(samples)
        self._bytes += _bytes(samples)
        last = self._blocks[-1] if self._blocks else {}
        if last.keys() == samples.keys() and _bytes(last) + _bytes(samples) <= BLOCK_BYTES:
            self._blocks[-1] = join([last, samples])
        else:
            self._blocks.append(samples)

    def _drop_oldest(self, count: int) -> None:
        block = self._blocks.pop(0)
        rest = {name: column[count:] for name, column in block.items()}
        self._size -= count
        self._bytes -= _bytes(block) - _bytes(rest)
        if size(rest):
            self._blocks.insert(0, rest)


def _bytes(samples: Samples) -> int:
    return sum(column.nbytes for column in samples.values())


def apply_symmetries(
    samples: Samples,
    symmetries: tuple[np.ndarray, np.ndarray],
    rng: np.random.Generator,
    targets: Mapping[str, Target],
) -> None:
    """Turn each position, and its targets with it, by a random one of `Game.symmetries`."""
    targets = {name: target for name, target in targets.items() if name in samples}
    choice = rng.integers(len(symmetries[0]), size=size(samples))
    for symmetry in range(1, len(symmetries[0])):
        rows, (cells, moves) = np.flatnonzero(choice == symmetry), (t[symmetry] for t in symmetries)
        samples["observation"][rows] = samples["observation"][rows][:, cells]
        for name, target in targets.items():
            samples[name][rows] = target.turned(samples[name][rows], cells, moves)
