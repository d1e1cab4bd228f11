"""`alphazero check`."""

from typing import Annotated, Any

import typer

from alphazero.commands import options
from alphazero.frontends.terminal.output import USER_ERROR, results


def check(
    game: options.GameOption = options.DEFAULT_GAME,
    games: Annotated[int, typer.Option(help="How many random games to play.")] = 200,
    seed: options.SeedOption = 0,
    as_json: options.JsonOption = False,
) -> None:
    """Test a game's rules on random games."""
    from alphazero.api import checking

    with results(as_json, _describe) as show:
        result = checking.check(options.open_game(game), games=games, seed=seed)
        show(result)
    if result["faults"]:
        raise typer.Exit(USER_ERROR)


def _describe(result: dict[str, Any]) -> str:
    from alphazero.rules.checker.random_games import Finding, Report

    faults, warnings = ([Finding(**each) for each in result[key]] for key in ("faults", "warnings"))
    return str(Report(result["game"], result["games"], faults, warnings))
