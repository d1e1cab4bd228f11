"""The kinds of player, and the way to one from `KIND:key=value,...`, a file or a function."""

import logging
import re
from importlib import import_module

import numpy as np

from alphazero import shell
from alphazero.errors import UserError, shorten, unknown
from alphazero.evaluator import Evaluator
from alphazero.files.keyvalues import parse_pairs
from alphazero.players.kinds.tree_search import Az, Uct
from alphazero.players.player import Player
from alphazero.players.specs import PlayerSpec
from alphazero.rules.game import Game
from alphazero.rules.sources.user_code import FILE, CodeLike

log = logging.getLogger("alphazero")

# Each is `FILE.CLASS` under kinds/. A file is imported only when its kind is named.
KINDS = {
    "az": "tree_search.Az",
    "uct": "tree_search.Uct",
    "flat": "tree_search.Flat",
    "alphabeta": "alphabeta.AlphaBeta",
    "gtp": "gtp.Gtp",
    "uci": "uci.Uci",
    "random": "random.Random",
    "human": "human.Human",
}
ANCHOR = Uct.of("uct:sims=1000", sims=1000)  # Rated 0.


def spec_class(kind: str) -> type[PlayerSpec]:
    if kind not in KINDS:
        raise unknown("player", kind, KINDS)
    file, _, name = KINDS[kind].partition(".")
    found: type[PlayerSpec] = getattr(import_module(f"{__package__}.kinds.{file}"), name)
    return found


def parse_player(description: CodeLike) -> PlayerSpec:
    if not isinstance(description, str) or _names_a_file(description):
        from alphazero.players.kinds.user import Users

        return Users.load(description)
    kind, _, pairs = description.partition(":")
    spec = spec_class(kind.strip().lower())
    try:
        return spec.read(description.strip(), parse_pairs(pairs))
    except UserError as error:
        raise UserError(f"Player '{shorten(description)}': {error}") from None


def _names_a_file(description: str) -> bool:
    """`my.py:depth=2` does, and `az:policy=my.py` does not."""
    match = FILE.fullmatch(description.strip())
    return match is not None and not re.match(r"\w+\s*:\s*[\w-]+\s*=", match["path"])


def named_or_default(game: Game, description: CodeLike | None) -> PlayerSpec:
    """With no description, `az` if there are weights for the game, else `uct`."""
    if description is not None:
        return parse_player(description)
    from alphazero.network.checkpoints import default_checkpoint

    if default_checkpoint(game) or (game.hidden and not game.has("resample")):
        return Az.of("az")  # Where uct cannot play either, this one says how to get weights.
    train = shell.alphazero("train", "--game", game.recipe.description)
    log.info("There are no weights for %s yet (see `%s`). Using uct.", game.name, train)
    return Uct.of("uct")


def make_agent(
    game: Game, spec: PlayerSpec, rng: np.random.Generator, evaluator: Evaluator | None = None
) -> Player:
    """The player, where nobody is at the terminal to be one."""
    if spec.is_person:
        raise UserError("A human can only take part in `play` and `arena`, at the terminal.")
    return spec.make(game, rng, evaluator)
