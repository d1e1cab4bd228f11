"""A run's checkpoints as players."""

import logging
from pathlib import Path
from typing import Any

from alphazero import limits
from alphazero.errors import UserError
from alphazero.files.keyvalues import require_range
from alphazero.files.storage import DamagedFileError
from alphazero.network.checkpoints import RUN_HISTORY
from alphazero.network.weights import SUFFIX, Weights
from alphazero.players.kinds.tree_search import Az
from alphazero.rules.game import Game
from alphazero.rules.loading import builtin_games, load_game
from alphazero.training.settings import configuration
from alphazero.training.settings.schema import Settings

log = logging.getLogger("alphazero")


def rated_player(settings: Settings, simulations: int, name: str = "az", **keys: Any) -> Az:
    """A checkpoint searches in the arena with the proofs that self-play has."""
    proofs = settings.search.proofs and simulations > 0
    lookahead = settings.search.lookahead if proofs else 0
    return Az(
        name, frozenset({"sims"}), sims=simulations, proofs=proofs, lookahead=lookahead, **keys
    )


def checkpoints_of(run: Path, simulations: int | None, label: str = "") -> list[Az]:
    """The oldest first, with `label` before each name.

    They play as they did in the run's own arena, unless told `simulations`.
    """
    history, stored = _history(run), run / "settings.toml"
    settings = configuration.combine([configuration.read_config(stored)] if stored.exists() else [])
    sims = settings.arena.simulations if simulations is None else simulations
    require_range("sims", sims, 0, limits.SIMULATIONS)
    return [
        rated_player(settings, sims, f"{label}iteration {int(path.stem)}", checkpoint=str(path))
        for path in history
    ]


def game_of(run: Path) -> Game:
    """Only a built-in game: what a folder says never starts a program."""
    name = next(iter(_history(run).values())).game
    if name.partition(":")[0] in builtin_games() and "map=" not in name:
        return load_game(name)
    raise UserError(f"{run} holds a run of {name}. Name that game with --game.")


def _history(run: Path) -> dict[Path, Weights]:
    history = {}
    for path in sorted((run / RUN_HISTORY).glob(f"*{SUFFIX}")):
        try:
            if path.stem.isdecimal():
                history[path] = Weights.load(path)
        except DamagedFileError as error:
            log.warning("%s It is left out of the arena.", error)
    if not history:
        raise UserError(
            f"{run} holds no rated checkpoints in {RUN_HISTORY}/. Give the folder of a run whose "
            "arena.share was above 0."
        )
    return history
