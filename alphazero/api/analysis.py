"""`alphazero.analyze`."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from alphazero.errors import UserError
from alphazero.files.text import content_lines, read_text
from alphazero.players.registry import make_agent, named_or_default
from alphazero.rules.game import Game
from alphazero.rules.loading import GameLike, load_game
from alphazero.rules.notation import open_position
from alphazero.rules.position import Position
from alphazero.seeds import generator


def analyze(
    game: GameLike, moves: str = "", *, player: str | None = None, seed: int = 0
) -> dict[str, Any]:
    """Search the position after `moves`, and report on each legal move."""
    game = load_game(game)
    return next(analyses(game, [open_position(game, moves, generator(seed))], player, seed))


def read_positions(game: Game, path: str | Path, seed: int) -> list[Position]:
    positions = []
    for number, line, _ in content_lines(read_text(path)):
        try:
            positions.append(open_position(game, line, generator(seed)))
        except UserError as error:
            raise UserError(f"{path}, line {number}: {error}") from None
    if not positions:
        raise UserError(f"{path} holds no positions. Write one a line, or - for the start.")
    return positions


def analyses(
    game: Game, positions: Sequence[Position], player: str | None, seed: int
) -> Iterator[dict[str, Any]]:
    thinker = make_agent(game, named_or_default(game, player), generator(seed))
    for position in positions:
        thinker.forget()  # No line may inherit another's tree.
        analysis = thinker.analyze(position)
        if thinker.interrupted and len(positions) > 1:  # Ctrl-C ends the list, not just one search.
            raise KeyboardInterrupt
        yield analysis.as_json(game)
