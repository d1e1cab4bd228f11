"""`alphazero.check`."""

from typing import Any

from alphazero import limits
from alphazero.files.keyvalues import require_range
from alphazero.rules.loading import GameLike, load_game


def check(game: GameLike, *, games: int = 200, seed: int = 0) -> dict[str, Any]:
    """Play random games, list where the rules break the game contract, and time them."""
    from alphazero.rules.checker.random_games import check_game
    from alphazero.rules.checker.speed import steps_per_second
    from alphazero.rules.compiled.calls import FUNCTIONS

    require_range("games", games, 1, limits.ARENA_GAMES)
    require_range("seed", seed, 0, None)
    game = load_game(game)
    report = check_game(game, games, seed)
    findings = {
        kind: [
            {"message": each.message, "moves": None if each.moves is None else list(each.moves)}
            for each in found
        ]
        for kind, found in (("faults", report.faults), ("warnings", report.warnings))
    }
    linked = game.linked if game.is_linked else None
    return {
        "game": report.name,
        "games": report.games,
        **findings,
        "compiled": linked is not None and all(linked.record[name] >= 0 for name in FUNCTIONS),
        "obstacles": game.obstacles() if linked else [],
        "steps_per_second": None if report.faults else steps_per_second(game),
    }
