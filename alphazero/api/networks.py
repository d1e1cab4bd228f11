"""A network and its games, as a module and as arrays."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from alphazero.api.analysis import one_position
from alphazero.errors import UserError
from alphazero.network.backends.choice import pack
from alphazero.network.checkpoints import default_run_folder, warn_of_changed_rules, weights_for
from alphazero.network.custom.recipe import ModelLike
from alphazero.network.shape import Shape
from alphazero.rules.loading import GameLike, load_game
from alphazero.rules.notation.move_lists import require_open
from alphazero.rules.position import Position
from alphazero.training.replay import join, size
from alphazero.training.run_folder import RunFolder
from alphazero.training.targets.policy import spread

if TYPE_CHECKING:
    from torch import nn


def load_network(
    game: GameLike, checkpoint: str | Path | None = None, *, model: ModelLike | None = None
) -> "nn.Module":
    """A checkpoint as a module that returns logits and values, like one given to `model=`."""
    from alphazero.network.backends.pytorch import module_of

    return module_of(weights_for(load_game(game), checkpoint, model))


def evaluate(
    game: GameLike,
    positions: Sequence[str],
    *,
    checkpoint: str | Path | None = None,
    model: ModelLike | None = None,
    seed: int = 0,
) -> dict[str, np.ndarray]:
    """The bare network's policy and value. A position is a move list, or in the game's notation."""
    game = load_game(game)
    if isinstance(positions, str) or not len(positions):
        raise UserError('positions must be a list of at least one position, as in ["", "44"].')
    found = [
        require_open(Position.set_up(game, text) or one_position(game, None, text, seed), text)
        for text in positions
    ]
    weights, seats = weights_for(game, checkpoint, model), np.array([x.to_move for x in found])
    inputs = weights.shape.encode(np.array([x.observe(x.to_move) for x in found]), seats)
    logits, values = np.hsplit(pack(weights).evaluator()(inputs), [game.num_moves])
    legal = np.array([np.isin(range(game.num_moves), each.legal_moves()) for each in found])
    logits = np.where(legal, logits, -np.inf)
    odds = np.exp(logits - logits.max(1, keepdims=True))
    return {
        "inputs": inputs,
        "seat": seats,
        "legal": legal,
        "policy": odds / odds.sum(1, keepdims=True),
        "value": values * (weights.scale or game.unit),
    }


def load_replay(game: GameLike, run_dir: str | Path | None = None) -> dict[str, np.ndarray]:
    """The positions that a run keeps, the oldest first, with their labels."""
    game = load_game(game)
    folder = RunFolder(default_run_folder(game) if run_dir is None else Path(run_dir).expanduser())
    progress, _ = folder.load_state() or (None, None)
    if progress is None or not (shards := folder.load_shards(progress.shards)):
        raise UserError(f"{folder.path} holds no replay. Give a run that has ended an iteration.")
    if progress.game != game.name or not progress.shape.fits(game):
        raise UserError(
            f"{folder.path} holds a run of {progress.game}, not of {game.name} as it is."
        )
    warn_of_changed_rules(game, progress.rules, folder.path)
    for iteration, shard in shards.items():
        shard["policy"] = spread(shard["policy"], game.num_moves).astype(np.float32)
        shard["iteration"] = np.full(size(shard), iteration)
    samples = join(list(shards.values()))
    inputs = Shape.custom(game).encode(samples.pop("observation"), samples["seat"])
    return {"inputs": inputs, **samples, "value": samples["value"] * game.unit}
