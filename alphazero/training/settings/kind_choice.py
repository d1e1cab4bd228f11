"""Which kind of network a new run gets."""

from typing import NamedTuple

from alphazero.errors import UserError
from alphazero.network.shape import CUSTOM, RESIDUAL, TABLES
from alphazero.rules.game import Game
from alphazero.training.request import Request
from alphazero.training.settings.configuration import KIND, Layer
from alphazero.training.settings.defaults import has_own_preset, preset

AUTO = "auto"
SHARED_BY_LEARNERS = ("reuse", "window", "replay_megabytes")
SHORTEST_WITH_TRIAL = 1  # Minutes.


class Choice(NamedTuple):
    kind: str
    reason: str = ""  # Why `auto` chose it.


TO_BE_TRIED = Choice(RESIDUAL, "only that kind can use the GPU")  # With none, a trial decides.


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


def usual_kind(game: Game, minutes: float) -> Choice:
    """`TO_BE_TRIED`, unless the answer is known or a trial would not pay."""
    from alphazero.network.tables.survey import why_unfit

    if not minutes:
        return Choice(RESIDUAL, "it learns more in a given number of iterations")
    if has_own_preset(game):
        takes_tables = has_own_preset(game, TABLES) and preset(game, TABLES).get(KIND) == TABLES
        kind = TABLES if takes_tables else RESIDUAL
        return Choice(kind, f"the preset for {game.name} is tuned for that kind")
    if minutes < SHORTEST_WITH_TRIAL:
        return Choice(RESIDUAL, "a run of under a minute is too short for a trial of both kinds")
    if game.linked.is_slow:
        return Choice(RESIDUAL, "the rules run as Python, so a quicker network would save little")
    if why := why_unfit(game):
        return Choice(RESIDUAL, f"tables cannot represent the game, since {why}")
    return TO_BE_TRIED
