"""A worker: it plays self-play games and rating matches, the same in a process or a Ray actor."""

from dataclasses import dataclass

import numpy as np

from alphazero.evaluator import Evaluator
from alphazero.network.backends.choice import PackedNetwork
from alphazero.rules.game import Game, Recipe
from alphazero.rules.loading import load_recipe
from alphazero.training.ideas import NO_IDEAS, Ideas
from alphazero.training.mirror.selfplay import MirrorSelfPlay
from alphazero.training.rating.examiner import Examiner
from alphazero.training.selfplay.games import Harvest, SelfPlay
from alphazero.training.settings.schema import Settings
from alphazero.training.workers.batching.client import ServedNetwork, working_seconds


@dataclass(frozen=True)
class Job:
    """What a worker is told once."""

    recipe: Recipe
    settings: Settings
    ideas: Ideas = NO_IDEAS
    uses_gpu: bool = False  # For a network of its own. The pool allows that to a few of Ray's.


def new_selfplay(
    game: Game, settings: Settings, evaluator: Evaluator, rng: np.random.Generator, ideas: Ideas
) -> SelfPlay | MirrorSelfPlay:
    if game.hidden:
        return MirrorSelfPlay(game, settings, evaluator, rng)
    return SelfPlay(game, settings, evaluator, rng, ideas)


class Worker:
    def __init__(self, job: Job, seed: tuple[int, ...]) -> None:
        self.game, self.settings = load_recipe(job.recipe), job.settings
        # Two generators, so that when matches happen never changes the self-play.
        self._rng, arena_rng = np.random.default_rng(seed).spawn(2)
        self._uses_gpu, self._ideas = job.uses_gpu, job.ideas
        examiner = Examiner(self.game, self.settings, arena_rng, job.uses_gpu, working_seconds)
        self.match, self.exam = examiner.match, examiner.exam
        self._selfplay: SelfPlay | MirrorSelfPlay | None = None

    def play(self, network: PackedNetwork | ServedNetwork | None, moves: int) -> Harvest:
        """Go on with self-play, with a new network if one is given."""
        if network is not None:
            evaluator = network.evaluator(self._uses_gpu)
            if self._selfplay is None:
                self._selfplay = new_selfplay(
                    self.game, self.settings, evaluator, self._rng, self._ideas
                )
            else:
                self._selfplay.set_evaluator(evaluator)
        assert self._selfplay is not None
        return self._selfplay.play(moves)
