"""The replay buffer of a run, with a copy of each shard in the run's folder.

Tables fill the buffer within seconds, and would wear out a disk. They store only the newest shard.
"""

import numpy as np

from alphazero.network.shape import TABLES
from alphazero.rules.game import Game
from alphazero.training.replay import Replay, Samples, size
from alphazero.training.run_folder import Progress, RunFolder
from alphazero.training.settings.schema import LearnerSettings
from alphazero.training.targets.policy import listed, lists_moves


class StoredReplay:
    def __init__(
        self, game: Game, settings: LearnerSettings, so_far: Progress, folder: RunFolder
    ) -> None:
        shards = folder.load_shards(so_far.shards)
        for shard in shards.values():
            if (
                lists_moves(game) and (policy := shard["policy"]).ndim == 2
            ):  # Version 1 has no lists.
                shard["policy"] = listed(policy, np.indices(policy.shape)[1], policy)
        self.buffer = Replay(settings.window, settings.replay_megabytes, shards)
        self.positions = so_far.positions  # All that it has ever been given.
        self._folder, self._iteration = folder, so_far.iteration
        self._stores_all, self._stored = so_far.shape.kind != TABLES, list(self.buffer.shards)
        self._unstored: tuple[int, Samples] | None = None

    def add(self, samples: Samples) -> None:
        """Once for each iteration, whose number the shard gets."""
        self._iteration += 1
        self.positions += size(samples)
        self.buffer.add(self._iteration, samples, self.positions)
        if size(samples):
            self._unstored = self._iteration, samples
        if self._stores_all:
            self.store()

    def store(self) -> list[int]:
        """Returns the shards that a resumed run will find."""
        if self._unstored:
            self._folder.save_shard(*self._unstored)
            self._stored, self._unstored = [self._unstored[0]], None
        return list(self.buffer.shards) if self._stores_all else self._stored
