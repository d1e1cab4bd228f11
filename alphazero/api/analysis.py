"""`alphazero.analyze` and `alphazero.position`."""

from collections.abc import Iterator, Sequence
from contextlib import closing
from pathlib import Path
from typing import Any

from alphazero.files.text import read_text
from alphazero.frontends.go_weights import player_at_any_komi
from alphazero.players.player import final_report
from alphazero.players.registry import make_agent, named_or_default
from alphazero.players.specs import PlayerSpec
from alphazero.records import move_list
from alphazero.records.files import starting_position
from alphazero.rules.game import Game
from alphazero.rules.loading import GameLike, load_game
from alphazero.rules.notation.move_lists import require_open
from alphazero.rules.notation.named_position import NamedPosition
from alphazero.rules.position import Position
from alphazero.rules.sources.user_code import CodeLike
from alphazero.seeds import generator


def analyze(
    game: GameLike,
    moves: str = "",
    *,
    start: str | Path | None = None,
    player: CodeLike | None = None,
    seed: int = 0,
) -> dict[str, Any]:
    """Search the position after `moves`, and report on each legal move.

    The moves go on from `start`: a position in the game's notation, or a record's file or text.
    """
    game = load_game(game)
    position = one_position(game, start, moves, seed)
    [report] = analyses([position], player_for(game, position, player), seed)
    return report


def position(
    game: GameLike, moves: str = "", *, start: str | Path | None = None, seed: int = 0
) -> NamedPosition:
    """The position after `moves`, to step by hand. `seed` decides all the chance that is drawn."""
    chance = generator(seed)
    return NamedPosition(starting_position(load_game(game), start, moves, chance), chance)


def one_position(game: Game, start: str | Path | None, moves: str, seed: int) -> Position:
    position = starting_position(game, start, moves, generator(seed))
    return require_open(position, f"{start or ''} {moves}".strip())


def read_positions(game: Game, path: str | Path, seed: int) -> list[Position]:
    return move_list.read_all(read_text(path), game, str(path), lambda: generator(seed))


def player_for(game: Game, position: Position, description: CodeLike | None) -> PlayerSpec:
    """`game` is the one that was asked for. A record may have given `position` other options."""
    choose = named_or_default if position.game is game else player_at_any_komi
    return choose(position.game, description)


def analyses(
    positions: Sequence[Position], player: PlayerSpec, seed: int
) -> Iterator[dict[str, Any]]:
    game = positions[0].game
    with closing(make_agent(game, player, generator(seed))) as thinker:
        for position in positions:
            if position.over:
                yield final_report(position)
                continue
            thinker.forget()  # No line may inherit another's tree.
            analysis = thinker.analyze(position)
            if thinker.interrupted and len(positions) > 1:  # Ctrl-C ends the whole list.
                raise KeyboardInterrupt
            yield analysis.as_json(game)
