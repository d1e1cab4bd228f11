"""The larger network and batches that a new run takes where it has a GPU."""

from alphazero.network.shape import RESIDUAL, Shape
from alphazero.rules.game import Game
from alphazero.training.settings.configuration import Layer
from alphazero.training.settings.schema import Settings

BLOCKS, FILTERS, BATCH = 4, 64, 1024


def gpu_sizes(game: Game, settings: Settings, shape: Shape) -> Layer:
    """To lie beneath the user's own settings. `settings` and `shape` are those for a CPU.

    A small game needs no more, and rules that run as Python could not fill the batches.
    """
    if shape.kind != RESIDUAL or not shape.is_board or game.hidden or game.linked.is_slow:
        return {}
    network, times = settings.network, max(BATCH // settings.learner.batch, 1)
    return {
        "network.blocks": max(network.blocks, BLOCKS),
        "network.filters": max(network.filters, FILTERS),
        "network.growth": network.growth,
        # An iteration keeps its number of gradient steps.
        "learner.batch": settings.learner.batch * times,
        "selfplay.positions": settings.selfplay.positions * min(times, 8),
        "learner.replay_megabytes": 2000,
    }
