"""The replay buffer: the newest positions, kept as one shard for each iteration."""

import numpy as np

Samples = dict[str, np.ndarray]
"""Columns with a row for each position: `observation` (flat), `seat`, `policy`, `value` (by seat,
the mover's first, in [-1, 1]) and, if it is learned, `ownership`."""

FEWEST_SHARDS = 3


def size(samples: Samples) -> int:
    return len(samples["seat"]) if samples else 0


def join(parts: list[Samples]) -> Samples:
    """The columns that all the parts have."""
    parts = [part for part in parts if size(part)]
    names = [name for name in (parts[0] if parts else ()) if all(name in part for part in parts)]
    return {name: np.concatenate([part[name] for part in parts]) for name in names}


class Replay:
    def __init__(
        self, window: float, megabytes: int, shards: dict[int, Samples] | None = None
    ) -> None:
        self._window, self._most_bytes = window, megabytes * 10**6
        self.shards = shards or {}  # By iteration, the oldest first.
        # Kept up to date, since a long run has thousands of shards to count.
        self._sizes = np.array([*map(size, self.shards.values())], np.int64)
        self._bytes = sum(map(_bytes, self.shards.values()))

    def __len__(self) -> int:
        return int(self._sizes.sum())

    def add(self, iteration: int, samples: Samples, total_positions: int) -> None:
        """Add a shard, and drop those that have left the window of `total_positions` so far."""
        if size(samples):
            self.shards[iteration] = samples
            self._sizes = np.append(self._sizes, size(samples))
            self._bytes += _bytes(samples)
        while len(self.shards) > 1:
            spare = len(self) - self._sizes[0] >= self._window * total_positions
            if self._bytes <= self._most_bytes and not (spare and len(self.shards) > FEWEST_SHARDS):
                return
            self._sizes = self._sizes[1:]
            self._bytes -= _bytes(self.shards.pop(next(iter(self.shards))))

    def draw(self, count: int, rng: np.random.Generator) -> Samples:
        """`count` positions at random, with no repeats until all have been drawn."""
        shards = list(self.shards.values())
        firsts = np.cumsum(np.append(0, self._sizes))
        rows = np.sort(np.resize(rng.choice(firsts[-1], min(count, firsts[-1]), False), count))
        bounds = np.searchsorted(rows, firsts)
        parts = []
        for index in np.flatnonzero(np.diff(bounds)):
            picked = rows[bounds[index] : bounds[index + 1]] - firsts[index]
            parts.append({name: column[picked] for name, column in shards[index].items()})
        order = rng.permutation(count)
        return {name: column[order] for name, column in join(parts).items()}


def _bytes(samples: Samples) -> int:
    return sum(column.nbytes for column in samples.values())


def apply_symmetries(
    samples: Samples, symmetries: tuple[np.ndarray, np.ndarray], rng: np.random.Generator
) -> None:
    """Turn each position, and its targets with it, by a random one of `Game.symmetries`."""
    cells, moves = symmetries
    choice = rng.integers(len(cells), size=size(samples))
    for symmetry in range(1, len(cells)):
        rows = np.flatnonzero(choice == symmetry)
        for name, table in (("observation", cells), ("policy", moves), ("ownership", cells)):
            if name in samples:
                width = samples[name].shape[1]
                samples[name][rows] = samples[name][rows][:, table[symmetry, :width] % width]
