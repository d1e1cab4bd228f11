"""Which kind of network a new run gets."""

from typing import NamedTuple

from alphazero.errors import UserError
from alphazero.network.shape import CUSTOM, RESIDUAL, TABLES
from alphazero.rules.game import Game
from alphazero.training.request import Request
from alphazero.training.settings.configuration import KIND, Layer
from alphazero.training.settings.defaults import preset

AUTO = "auto"
SHARED_BY_LEARNERS = ("reuse", "window", "replay_megabytes")


class Choice(NamedTuple):
    kind: str
    reason: str = ""  # Why `auto` chose it.


def named_kind(request: Request) -> Choice | None:
    """The kind that the user's words call for, if they call for one."""
    given = {key: value for layer in request.layers for key, value in layer.items()}
    named = given.get(KIND, AUTO)
    if named == TABLES and (request.model or request.ideas.targets):
        flag = "--model" if request.model else "--target"
        raise UserError(
            f"{flag} needs PyTorch to train, and tables do not use it. Leave out {KIND}."
        )
    if request.model:
        return Choice(CUSTOM)
    if named != AUTO:
        return Choice(named)
    if request.game.hidden:
        return Choice(RESIDUAL)
    residual, tables = residual_keys(given), [key for key in given if key.startswith("tables.")]
    if request.ideas.targets:
        return Choice(RESIDUAL, "a target of your own needs one")
    if residual:
        return Choice(RESIDUAL, f"{residual[0]} is one of its settings")
    return Choice(TABLES, f"{tables[0]} is one of their settings") if tables else None


def residual_keys(layer: Layer) -> list[str]:
    """Those that mean nothing to tables."""
    keys = [key for key in layer if key.startswith(("network.", "learner.")) and key != KIND]
    keys = [key for key in keys if key.partition(".")[2] not in SHARED_BY_LEARNERS]
    keys += ["run.device"] * (layer.get("run.device", AUTO).strip().lower() not in (AUTO, "cpu"))
    return [key for key in keys if layer[key] != AUTO]


def usual_kind(game: Game, is_timed: bool) -> Choice:
    """Tables are far stronger in some games and far weaker in others, so they need evidence."""
    if preset(game, TABLES).get(KIND) != TABLES or game.name != game.family:
        return Choice(RESIDUAL, "tables have not been shown to be stronger in this game")
    if not is_timed:
        return Choice(RESIDUAL, "it learns more in a given number of iterations")
    return Choice(TABLES, f"they have proved the stronger kind in {game.name}")
