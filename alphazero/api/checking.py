"""`alphazero.check`."""

from dataclasses import asdict
from typing import Any

from alphazero import limits
from alphazero.files.keyvalues import require_range
from alphazero.rules.loading import GameLike, load_game


def check(game: GameLike, *, games: int = 200, seed: int = 0) -> dict[str, Any]:
    """Play random games, and list where the rules break the game contract."""
    from alphazero.rules.checker.random_games import check_game

    require_range("games", games, 1, limits.ARENA_GAMES)
    require_range("seed", seed, 0, None)
    report = check_game(load_game(game), games, seed)
    findings = {
        kind: [asdict(each) | {"moves": list(each.moves)} for each in found]
        for kind, found in (("faults", report.faults), ("warnings", report.warnings))
    }
    return {"game": report.name, "games": report.games, **findings}
