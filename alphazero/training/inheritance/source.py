"""The weights that `--init` names."""

from pathlib import Path
from typing import Any

from alphazero.errors import UserError
from alphazero.network.checkpoints import is_of_family, load_checkpoint, shipped_path
from alphazero.network.weights import Weights
from alphazero.rules.game import Game
from alphazero.rules.loading import builtin_games, load_game

SHIPPED = "shipped"


def load_source(game: Game, description: str, into_custom: bool) -> Weights:
    """If they can give anything to a network for `game`."""
    source = load_checkpoint(_path(game, description))
    shape, planes = source.shape, game.board_shape[0]
    if not is_of_family(source, game):
        raise UserError(f"--init {description} holds weights for {source.game}, not {game.family}.")
    if (shape.planes, shape.seats) != (planes, game.seats):
        raise UserError(
            f"--init {description} holds weights for {source.game}, with {shape.sizes}. "
            f"{game.name} has {game.seats} seats and {planes} planes, and those must be the same."
        )
    if shape.is_custom and not into_custom and (source.needs_torch or not shape.fits(game)):
        why = "was not exported" if source.needs_torch else "is for another board"
        raise UserError(
            f"--init {description} holds a module of your own that {why}, so it can pass only to "
            "a module with the same arrays. Name its file with --model."
        )
    return source


def origin_of(source: Weights, description: str) -> dict[str, Any]:
    """What the new weights say of where they came from."""
    facts = {key: source.training.get(key) for key in ("seconds", "games", "origin")}
    return {"weights": description, "game": source.game, "network": str(source.shape), **facts}


def _path(game: Game, description: str) -> Path:
    word, _, named = description.partition(":")
    if word.strip().lower() != SHIPPED or Path(description).exists():
        return Path(description).expanduser()
    if named and named.partition(":")[0].strip().lower() not in builtin_games():
        raise UserError(f"--init {description}: write a built-in game, as in shipped:go:size=7.")
    wanted = load_game(named) if named else game
    if not (wanted.builtin and shipped_path(wanted).exists()):
        raise UserError(f"No weights are shipped for {wanted.name}. The games command lists them.")
    return shipped_path(wanted)
