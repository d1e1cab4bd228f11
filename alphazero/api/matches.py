"""`alphazero.run_arena` and `alphazero.run_exam`."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from alphazero import limits
from alphazero.arena import exams
from alphazero.errors import UserError
from alphazero.files.keyvalues import require_range
from alphazero.players.registry import make_agent, parse_player
from alphazero.rules.loading import GameLike, load_game
from alphazero.seeds import generator


def run_arena(
    game: GameLike, players: Sequence[str], *, games: int = 100, seed: int = 0
) -> dict[str, Any]:
    """Let each pair of `players` play `games` games, and rate them."""
    from alphazero.arena.tournament import round_robin

    game, names = load_game(game), [players] if isinstance(players, str) else players
    specs = [parse_player(name) for name in names]
    require_range("games", games, 1, limits.ARENA_GAMES)
    rng = generator(seed)
    entrants = [
        spec.make(game, own) for spec, own in zip(specs, rng.spawn(len(specs)), strict=True)
    ]
    return round_robin(game, [spec.name for spec in specs], entrants, games, rng)


def run_exam(
    game: GameLike, files: Sequence[str | Path] = (), *, player: str = "az", seed: int = 0
) -> dict[str, Any]:
    """Count a player's errors on the solved positions in `files`, or on the shipped ones."""
    game = load_game(game)
    paths = [files] if isinstance(files, str | Path) else list(files) or exams.shipped_exams(game)
    if not paths:
        raise UserError(f"No exam ships for {game.name}. Name a file of solved positions.")
    papers = [exams.read_exam(game, path) for path in paths]
    return exams.take_exams(papers, make_agent(game, parse_player(player), generator(seed)))
