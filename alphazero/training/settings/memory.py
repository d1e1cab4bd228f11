"""Refusing settings that are each in range, but together need more memory than there is."""

from alphazero import limits
from alphazero.errors import UserError
from alphazero.machine import address_space_bytes, memory_bytes
from alphazero.network.shape import Shape
from alphazero.rules.game import Game
from alphazero.search.search import TYPICAL_MOVES
from alphazero.search.tree import forest_bytes
from alphazero.training.settings.schema import Settings
from alphazero.training.targets.policy import LISTED, lists_moves

IDLE_WORKER_BYTES = 100_000_000
GPU_WORKER_BYTES = 1_500_000_000  # PyTorch, and the driver's context.
COPIES = 3  # Of a draw from replay as it is shuffled, and of activations in a gradient step.


def require_enough_memory(game: Game, shape: Shape, settings: Settings, local: bool) -> None:
    """The estimates are rough, and err towards accepting. `local` workers share this machine."""
    search, selfplay, learner = settings.search, settings.selfplay, settings.learner
    nodes = max(search.simulations, search.fast_simulations if search.full_share < 1 else 0) + 2
    edges = nodes * min(game.width, TYPICAL_MOVES)
    trees = forest_bytes(selfplay.parallel_games, game.seats, nodes, edges)
    # A tree grows by copying itself.
    _require(trees, limits.TREE_BYTES / 2, "search.simulations", "selfplay.parallel_games")

    share = _usable_bytes() / 2  # The libraries and replay need the rest.
    policy = 8 * LISTED if lists_moves(game) else 2 * game.num_moves
    position = 2 * game.observation_size + policy + 4 * game.seats
    drawn = max(selfplay.positions, selfplay.parallel_games) * max(learner.reuse, 1)
    _require(COPIES * drawn * position, share, "selfplay.positions", "learner.reuse")
    step = _step_bytes(shape, learner.batch)
    _require(step, _usable_bytes(), "learner.batch", "network.blocks", "network.filters")
    if local:
        _require(settings.run.workers * (IDLE_WORKER_BYTES + trees), memory_bytes(), "run.workers")


def has_room_to_grow(shape: Shape, batch: int) -> bool:
    """To this shape. The smaller learner is kept until the larger has caught up."""
    return 2 * _step_bytes(shape, batch) <= _usable_bytes()


def most_gpu_workers(settings: Settings) -> int:
    """As the settings allow, in at most half of the memory."""
    return min(settings.run.gpu_workers, int(memory_bytes() / 2 // GPU_WORKER_BYTES))


def _usable_bytes() -> float:
    return min(memory_bytes(), address_space_bytes())


def _step_bytes(shape: Shape, batch: int) -> int:
    return COPIES * 4 * batch * shape.area * shape.filters * (2 * shape.blocks + 1)


def _require(needed: float, allowed: float, *keys: str) -> None:
    if needed > allowed:
        raise UserError(
            f"These settings need about {needed / 1e9:,.1f} GB of memory for "
            f"{' x '.join(keys)}, and the limit here is {allowed / 1e9:,.1f} GB. "
            f"Lower {' or '.join(keys)}."
        )
