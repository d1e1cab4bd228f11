"""The replay buffer of a run, with a copy of each shard in the run's folder."""

import numpy as np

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

    def add(self, samples: Samples) -> None:
        """Once for each iteration, whose number the shard gets."""
        self._iteration += 1
        self.positions += size(samples)
        self.buffer.add(self._iteration, samples, self.positions)
        if size(samples):
            self._folder.save_shard(self._iteration, samples)
