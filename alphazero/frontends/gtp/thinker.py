"""The engine's player: chosen for the board, compiled ahead of the clock, and held to it."""

import logging
from pathlib import Path

from alphazero import shell
from alphazero.errors import UserError
from alphazero.frontends.go_weights import player_at_any_komi, usual_weights, wants_default_weights
from alphazero.network import checkpoints
from alphazero.network.weights import WEIGHTS
from alphazero.players.kinds.tree_search import Uct
from alphazero.players.player import Limit, Player
from alphazero.players.registry import parse_player
from alphazero.players.specs import PlayerSpec
from alphazero.rules.game import Game
from alphazero.rules.position import Position
from alphazero.seeds import generator

log = logging.getLogger("alphazero")


class Thinker:
    def __init__(self, description: str | None, seed: int | None) -> None:
        self._description, self._rng = description, generator(seed)
        self._spec = None if description is None else parse_player(description)
        if self._spec and self._spec.is_person:
            raise UserError("A human cannot be a GTP engine. Use a player such as az or uct.")
        if self._spec and self._spec.runs_outside:
            raise UserError("That player is an engine itself. Give its command to the controller.")
        if self._spec and self._spec.saves_tree:
            raise UserError("A saved tree cannot follow GTP's changes of board. Use reuse=true.")
        self._checkpoint = self._spec.named_weights if self._spec else None
        self._ready: tuple[str, Player] | None = None  # With the name of its game.

    def own_game(self) -> str | None:
        """The Go that the checkpoint was trained for. Loading it will report whatever is wrong."""
        if not self._checkpoint:
            return None
        path = Path(self._checkpoint).expanduser()
        file = path / checkpoints.RUN_WEIGHTS if path.is_dir() else path
        try:
            name = str(WEIGHTS.read_facts(file).get("game"))
        except UserError:
            return None
        return name if name.startswith("go:") else None

    def require_fit(self, game: Game) -> None:
        if self._checkpoint:
            checkpoints.weights_for(game, self._checkpoint)

    def prepare(self, game: Game) -> Player:
        """The player for `game`, with its weights loaded and its code compiled."""
        if self._ready is None or self._ready[0] != game.name:
            spec = self._spec_for(game)
            player = spec.make(game, self._rng)
            player.prepare(Position.start(game))
            self._ready = game.name, player
        return self._ready[1]

    def move(self, position: Position, seconds: float) -> int:
        """The clock can cut the player's own budget short, and never adds to it."""
        player = self.prepare(position.game)
        return player.analyze(position, Limit(seconds)).best

    def _spec_for(self, game: Game) -> PlayerSpec:
        spec = self._spec
        has_weights = checkpoints.default_checkpoint(game) or usual_weights(game)
        if spec is None or has_weights or not wants_default_weights(spec):
            return player_at_any_komi(game, self._description)
        train = shell.alphazero("train", "--game", game.recipe.description)
        log.warning("There are no weights for %s (see `%s`). Using uct.", game.name, train)
        budget = {key: getattr(spec, key) for key in spec.given & {"sims", "seconds"}}
        return Uct.of("uct", **{key: value for key, value in budget.items() if value})
