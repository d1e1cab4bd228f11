"""What a request may ask of a game with hidden information, and what only such a game reads."""

import logging

from alphazero.errors import UserError
from alphazero.network.shape import TABLES
from alphazero.training.request import Request
from alphazero.training.settings.configuration import KIND, flatten
from alphazero.training.settings.schema import Settings

log = logging.getLogger("alphazero")

FOR_SEARCH = ("search.", "learner.", "tables.", "selfplay.", "arena.simulations")
SHARED = ("selfplay.positions", "selfplay.parallel_games", "selfplay.iteration_share")


def require_mirror_suits(request: Request) -> None:
    given = {key: value for layer in request.layers for key, value in layer.items()}
    asked = {
        "--target": request.ideas.targets,
        "search.policy": request.ideas.policy,
        f"{KIND}={TABLES}": given.get(KIND) == TABLES,
        "network.growth": given.get("network.growth"),
        "arena.gating": given.get("arena.gating"),
    }
    for name in (name for name, is_asked in asked.items() if is_asked):
        raise UserError(
            f"{request.game.name} has hidden information, so it is learned by mirror descent, "
            f"to which {name} does not apply. Leave that out. See docs/hidden.md."
        )


def warn_of_idle_settings(request: Request, usual: Settings) -> None:
    """A run's own settings.toml names every key, so only a changed one counts."""
    hidden, defaults = request.game.hidden, flatten(usual)
    given = {key: value for layer in request.layers for key, value in layer.items()}
    for key, value in given.items():
        is_idle = key.startswith(FOR_SEARCH if hidden else "mirror.") and key not in SHARED
        if is_idle and value != defaults[key]:
            kind = "with" if hidden else "without"
            log.warning("%s has no effect in a game %s hidden information.", key, kind)
