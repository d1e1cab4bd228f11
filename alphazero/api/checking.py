"""`alphazero.check`."""

from typing import Any

from alphazero import limits
from alphazero.errors import RuleError
from alphazero.files.keyvalues import require_range
from alphazero.rules.loading import GameLike, load_game


def check(game: GameLike, *, games: int = 200, seed: int = 0) -> dict[str, Any]:
    """Play random and searched games, list where the rules break the contract, and time them."""
    from alphazero.rules.checker.random_games import check_game
    from alphazero.rules.checker.report import Finding
    from alphazero.rules.checker.secrets import find_secret
    from alphazero.rules.checker.speed import steps_per_second
    from alphazero.rules.compiled.calls import FUNCTIONS
    from alphazero.search.searched_games import searched_games

    require_range("games", games, 1, limits.ARENA_GAMES)
    require_range("seed", seed, 0, None)
    game = load_game(game)
    report = check_game(game, games, seed, searched=searched_games(game, games, seed))
    speed = None
    try:
        if not report.faults and (secret := find_secret(game, thorough=True)):
            report.faults.append(Finding(secret.message, secret.moves))
        speed = None if report.faults else steps_per_second(game)
    except RuleError as error:
        report.faults.append(Finding(error.problem, error.moves))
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
        "searched_games": report.searched_games,
        **findings,
        "compiled": linked is not None and all(linked.record[name] >= 0 for name in FUNCTIONS),
        "obstacles": game.obstacles() if linked else [],
        "steps_per_second": speed,
    }
