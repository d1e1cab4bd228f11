"""The engine's player: chosen for the board, compiled ahead of the clock, and held to it."""

import logging
from pathlib import Path

from alphazero import shell
from alphazero.errors import UserError, shorten
from alphazero.frontends.go_weights import player_at_any_komi, usual_weights, wants_default_weights
from alphazero.network import checkpoints
from alphazero.network.weights import WEIGHTS
from alphazero.players.kinds.tree_search import Uct
from alphazero.players.player import Analysis, Limit, Player, Watch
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
        self._player: Player | None = None
        self._game_name = ""  # What the player was last prepared for.
        self._made_for: tuple[int, Path | None] | None = None  # A size, and weights.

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
        """The player for `game`, with its weights loaded and its code compiled.

        A state holds its own komi, so one player serves every komi that has the same weights.
        """
        if self._player and game.name == self._game_name:
            return self._player
        spec, weights = self._spec_for(game), None
        if spec.uses_network:
            named = spec.named_weights
            weights = Path(named) if named else checkpoints.default_checkpoint(game)
        if self._player is None or self._made_for != (game.definition["SIZE"], weights):
            player = spec.make(game, self._rng)
            player.prepare(Position.start(game))
            self._player, self._made_for = player, (game.definition["SIZE"], weights)
        elif weights:
            checkpoints.weights_for(game, weights)  # It warns if they learned another komi.
        self._game_name = game.name
        return self._player

    def require_opinion(self) -> None:
        if self._spec and not self._spec.has_opinion:
            raise UserError(f"the player {shorten(self._spec.name)} gives no analysis")

    def analyze(self, position: Position, limit: Limit, watch: Watch | None) -> Analysis:
        player = self.prepare(position.game)
        analysis = player.analyze(position, limit, watch)
        if player.interrupted:
            raise KeyboardInterrupt
        return analysis

    def _spec_for(self, game: Game) -> PlayerSpec:
        spec = self._spec
        has_weights = checkpoints.default_checkpoint(game) or usual_weights(game)
        if spec is None or has_weights or not wants_default_weights(spec):
            return player_at_any_komi(game, self._description)
        train = shell.alphazero("train", "--game", game.recipe.description)
        log.warning("There are no weights for %s (see `%s`). Using uct.", game.name, train)
        budget = {key: getattr(spec, key) for key in spec.given & {"sims", "seconds"}}
        return Uct.of("uct", **{key: value for key, value in budget.items() if value})
