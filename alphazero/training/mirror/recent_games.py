"""The replay buffer for hidden information. Old games soon mislead, so none is kept on disk."""

from collections.abc import Iterator

import numpy as np

from alphazero.training.replay import Samples, join, size

SHARDS = 4


class RecentGames:
    """It stands in for both a `StoredReplay` and its `buffer`."""

    def __init__(self, positions: int = 0) -> None:
        self.buffer, self.positions = self, positions
        self.games: Samples = {}
        self._sizes: list[int] = []

    def __len__(self) -> int:
        return size(self.games)

    def add(self, samples: Samples) -> None:
        if size(samples):
            self.positions += size(samples)
            dropped = self._sizes.pop(0) if len(self._sizes) == SHARDS else 0
            self.games = join([{name: x[dropped:] for name, x in self.games.items()}, samples])
            self._sizes.append(size(samples))

    def store(self) -> list[int]:
        return []

    def batches(self, rows: int, rng: np.random.Generator) -> Iterator[np.ndarray]:
        """Without end: about so many rows, as whole games that are drawn at random."""
        starts = np.flatnonzero(self.games["depth"] == 0)
        lengths = np.diff(starts, append=len(self))
        count = int(np.clip(rows / lengths.mean(), 1, len(starts)))
        while True:
            drawn = rng.integers(len(starts), size=count)
            ends = lengths[drawn].cumsum()
            yield (starts[drawn] + lengths[drawn] - ends).repeat(lengths[drawn]) + np.arange(
                ends[-1]
            )
