"""The weights that `--init` names."""

import hashlib
import os
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple, Union

from alphazero.errors import UserError, shorten
from alphazero.network.checkpoints import is_of_family, load_checkpoint, shipped_checkpoint
from alphazero.network.shape import RESIDUAL, TABLES
from alphazero.network.weights import Weights
from alphazero.rules.game import Game
from alphazero.rules.loading import builtin_games, load_game

if TYPE_CHECKING:
    from torch import nn

WeightsLike = Union[str, Path, "nn.Module"]
SHIPPED = "shipped"


class Source(NamedTuple):
    description: str  # As given to --init. A module is named by a digest of its weights.
    weights: Weights | None = None  # A module's. A file is read only if a new run needs it.

    @classmethod
    def read(cls, init: WeightsLike, game: Game) -> "Source":
        if isinstance(init, str | os.PathLike):
            return cls(str(init))
        from torch import nn

        from alphazero.network.backends.pytorch import weights_of

        if not isinstance(init, nn.Module):
            raise UserError(
                f"init= takes a weights file, a run folder, '{SHIPPED}' or a module from "
                f"load_network, not {shorten(repr(init))}."
            )
        weights = weights_of(init, game)
        digest = hashlib.sha256(b"".join(each.tobytes() for each in weights.arrays.values()))
        return cls(f"module-{digest.hexdigest()[:8]}", weights)


def load_source(game: Game, init: Source, into_kind: str | None) -> Weights:
    """If they can give anything to a network for `game`. With no kind, one like theirs is meant."""
    description = init.description
    source = init.weights or load_checkpoint(_path(game, description, into_kind))
    shape, planes = source.shape, game.board_shape[0]
    if not is_of_family(source, game):
        raise UserError(f"--init {description} holds weights for {source.game}, not {game.family}.")
    if (shape.planes, shape.seats) != (planes, game.seats):
        raise UserError(
            f"--init {description} holds weights for {source.game}, with {shape.sizes}. "
            f"{game.name} has {game.seats} seats and {planes} planes, and those must be the same."
        )
    if TABLES in (shape.kind, into_kind) and not (shape.fits(game) or source.kind.resized(shape)):
        raise UserError(
            f"--init {description} holds {source.kind} for {source.game}, and nothing of that "
            f"can pass to {game.name}, which has other sizes. Leave out --init."
        )
    into_kind = into_kind or (TABLES if shape.kind == TABLES else RESIDUAL)
    if source.model and shape.fits(game):
        (kind := source.kind).trace(game, source.arrays)  # It teaches as it does from a file.
        source = replace(source, graph=kind.graph, model=None)
    can_teach = not source.needs_torch and (shape.fits(game) or source.kind.resized(shape))
    if shape.kind != into_kind and not can_teach:
        why = "was not exported" if source.needs_torch else "is for another board"
        raise UserError(
            f"--init {description} holds {source.kind} that {why}, so it can pass only to "
            "a module with the same arrays. Name its file with --model."
        )
    return source


def origin_of(source: Weights, description: str) -> dict[str, Any]:
    """What the new weights say of where they came from."""
    facts = {key: source.training.get(key) for key in ("seconds", "games", "origin")}
    return {"weights": description, "game": source.game, "network": str(source.kind), **facts}


def _path(game: Game, description: str, into_kind: str | None) -> Path:
    word, _, named = description.partition(":")
    if word.strip().lower() != SHIPPED or os.path.exists(description):
        return Path(description).expanduser()
    if named and named.partition(":")[0].strip().lower() not in builtin_games():
        raise UserError(f"--init {description}: write a built-in game, as in shipped:go:size=7.")
    wanted = load_game(named) if named else game
    takes_tables = into_kind == TABLES and wanted.name == game.name
    if not (path := shipped_checkpoint(wanted, [TABLES] * takes_tables + [RESIDUAL])):
        raise UserError(f"No weights are shipped for {wanted.name}. The games command lists them.")
    return path
