"""Finding the weights that a player should use."""

import contextlib
import logging
import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from alphazero import paths, shell
from alphazero.errors import UserError, shorten
from alphazero.files.storage import DamagedFileError
from alphazero.network.custom.recipe import ModelLike, ModelRecipe
from alphazero.network.shape import CUSTOM, RESIDUAL, TABLES
from alphazero.network.weights import SUFFIX, Weights
from alphazero.rules.fingerprint import Fingerprint
from alphazero.rules.game import Game

log = logging.getLogger("alphazero")

RUN_WEIGHTS = f"weights{SUFFIX}"  # In a run's folder: its newest network,
RUN_HISTORY = "history"  # and the earlier ones that were rated.
STRONGEST_FIRST = (TABLES, RESIDUAL)  # Tables are shipped only where they win at equal time.


def default_run_folder(game: Game) -> Path:
    return paths.RUNS / game.slug


def shipped_path(game: Game, kind: str = RESIDUAL) -> Path:
    return paths.PRETRAINED / f"{game.slug}{f'.{kind}' * (kind == TABLES)}{SUFFIX}"


def shipped_checkpoint(game: Game, kinds: Sequence[str] = STRONGEST_FIRST) -> Path | None:
    """The shipped weights of the first of these kinds that has any."""
    found = (shipped_path(game, kind) for kind in kinds if game.builtin)
    return next(filter(Path.exists, found), None)


def default_checkpoint(game: Game, kinds: Sequence[str] = STRONGEST_FIRST) -> Path | None:
    """The user's own run of the game, of whatever kind, else the shipped weights."""
    if (default_run_folder(game) / RUN_WEIGHTS).exists():
        return default_run_folder(game)
    return shipped_checkpoint(game, kinds)


def weights_for(
    game: Game,
    checkpoint: str | Path | None = None,
    model: ModelLike | None = None,
    kinds: Sequence[str] = (RESIDUAL,),
) -> Weights:
    """The weights in a file or a run folder; else the user's own run; else the shipped ones."""
    path = default_checkpoint(game, kinds) if checkpoint is None else Path(checkpoint).expanduser()
    if path is None:
        train = shell.alphazero("train", "--game", game.recipe.description)
        raise UserError(
            f"There are no weights for {game.name} yet. Train some with `{train}`, "
            "name a checkpoint with az:checkpoint=PATH, or use a player with no network, "
            "such as uct."
        )
    if checkpoint is None and path.is_dir():
        log.info("Using your own run in %s.", path)
    elif checkpoint is None:
        log.info("Using the shipped weights for %s.", game.name)
    weights = load_checkpoint(path)
    if not (is_of_family(weights, game) and weights.shape.fits(game)):
        what = weights.game if weights.game != game.name else "earlier rules, with other sizes"
        raise UserError(f"{path} was trained for {what}, and does not fit {game.name}.")
    if weights.game != game.name:
        log.warning("%s was trained for %s, not for %s.", path, weights.game, game.name)
    else:
        warn_of_changed_rules(game, weights.rules, path)
    if model is None:
        return weights
    if weights.shape.kind != CUSTOM:
        raise UserError(f"{path} holds the built-in network, so it takes no model. Leave that out.")
    return replace(weights, model=ModelRecipe.read(model))


def warn_of_changed_rules(game: Game, rules: Fingerprint | None, path: Path) -> None:
    if rules and (change := rules.change_in(game)):
        log.warning(
            "The rules of %s have changed since %s was trained: %s. It learned the old rules, "
            "and may misjudge the new ones. Train a new run.",
            *(game.name, path, change),
        )


def is_of_family(weights: Weights, game: Game) -> bool:
    return weights.game == game.name or weights.game.split(":")[0] == game.family


def load_checkpoint(path: Path) -> Weights:
    """From a weights file or a run folder."""
    if not os.path.exists(path):  # It may be no name that the system accepts.
        raise UserError(
            f"The checkpoint {shorten(str(path), 300)} does not exist. "
            "Give a weights file or a run folder."
        )
    return _load_run(path) if path.is_dir() else Weights.load(path)


def _load_run(folder: Path) -> Weights:
    if not (folder / RUN_WEIGHTS).exists():
        raise UserError(
            f"The folder {folder} holds no {RUN_WEIGHTS}. "
            "Give the folder of a run that has finished an iteration."
        )
    try:
        return Weights.load(folder / RUN_WEIGHTS)
    except DamagedFileError as error:
        advice = "Resuming the run writes the file again."
        for path in sorted((folder / RUN_HISTORY).glob(f"*{SUFFIX}"), reverse=True):
            with contextlib.suppress(DamagedFileError):
                weights = Weights.load(path)
                log.warning("%s Using %s instead. %s", error, path, advice)
                return weights
        raise DamagedFileError(f"{error} {advice}") from None
