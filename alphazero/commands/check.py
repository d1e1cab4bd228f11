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
    """Test a game's rules on random games, and on some that a search plays."""
    from alphazero.api import checking
    from alphazero.rules.loading import load_game

    with results(as_json, _describe) as show:
        loaded = load_game(game)
        result = checking.check(loaded, games=games, seed=seed)
        if loaded.is_linked:
            options.note_speed(loaded)
        show(result)
    if result["faults"]:
        raise typer.Exit(USER_ERROR)


def _describe(result: dict[str, Any]) -> str:
    from alphazero.rules.checker.random_games import Finding, Report
    from alphazero.rules.checker.speed import describe_speed

    faults, warnings = ([Finding(**each) for each in result[key]] for key in ("faults", "warnings"))
    report, speed = (
        Report(result["game"], result["games"], faults, warnings, result["searched_games"]),
        result["steps_per_second"],
    )
    return str(report) if speed is None else f"{report}\n{describe_speed(speed)}"
