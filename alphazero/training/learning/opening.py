"""Making the learner for a run's kind of network."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from alphazero.network.kind import kind_of
from alphazero.network.shape import TABLES, Shape
from alphazero.rules.game import Game
from alphazero.training.devices import repeatable, with_threads
from alphazero.training.gpu_memory import explained
from alphazero.training.learning.kernels import compile_learning
from alphazero.training.learning.tables import TablesLearner
from alphazero.training.mirror.estimates import compile_estimates
from alphazero.training.request import Request
from alphazero.training.run_folder import Progress
from alphazero.training.settings.schema import Settings

if TYPE_CHECKING:
    from alphazero.training.learning.learner import Learner
    from alphazero.training.mirror.learner import MirrorLearner

log = logging.getLogger("alphazero")


def compile_learner(game: Game, settings: Settings, shape: Shape) -> None:
    if game.hidden:
        compile_estimates()
    elif shape.kind == TABLES:
        TablesLearner(game, shape, settings).compile()
    elif (kind := kind_of(shape)).has_kernels:
        kind.compile()
        compile_learning()


@contextmanager
def open_learner(
    request: Request, settings: Settings, progress: Progress, device: str
) -> "Iterator[Learner | TablesLearner | MirrorLearner]":
    """Dropout is seeded, and the caller gets its own generator and threads back."""
    game, shape, seed = request.game, progress.shape, settings.run.seed
    if shape.kind == TABLES:
        yield TablesLearner(game, shape, settings)
        return
    import torch

    from alphazero.training.learning.learner import Learner
    from alphazero.training.mirror.learner import MirrorLearner

    learning, targets, threads = (
        with_threads(settings),
        request.ideas.targets,
        torch.get_num_threads(),
    )
    torch.set_num_threads(1)
    try:
        with torch.random.fork_rng(devices=[]), explained("learning"), repeatable(settings):
            torch.default_generator.manual_seed(seed + (progress.sessions << 33))
            if game.hidden:
                yield MirrorLearner(game, kind_of(shape, request.model), settings.mirror, seed)
                return
            learner = Learner(
                shape, learning, device, seed, request.model, game.symmetries, targets
            )
            torch.set_num_threads(learner.torch_threads)
            if not learner.kind.has_trunk:
                log.info("No trunk was found in the module, so it learns only policy and value.")
            yield learner
    finally:
        torch.set_num_threads(threads)
