"""A player for Go where a record or a board program, not the user, has set the komi."""

from pathlib import Path

from alphazero.network.checkpoints import default_checkpoint
from alphazero.players.kinds.tree_search import Az
from alphazero.players.registry import named_or_default, parse_player
from alphazero.players.specs import PlayerSpec
from alphazero.records.go_board import is_go
from alphazero.rules.game import Game
from alphazero.rules.loading import load_game
from alphazero.rules.sources.user_code import CodeLike


def player_at_any_komi(game: Game, description: CodeLike | None) -> PlayerSpec:
    """Like `named_or_default`, but weights for the usual komi serve better than none."""
    spec = Az.of("az") if description is None else parse_player(description)
    lacks_weights = is_go(game) and wants_default_weights(spec) and not default_checkpoint(game)
    if lacks_weights and (weights := usual_weights(game)):
        return spec.with_keys(checkpoint=str(weights))
    return named_or_default(game, description)


def wants_default_weights(spec: PlayerSpec) -> bool:
    return spec.uses_network and not spec.named_weights and "network" not in spec.given


def usual_weights(game: Game) -> Path | None:
    return default_checkpoint(load_game(f"go:size={game.definition['SIZE']}"))
