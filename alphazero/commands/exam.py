"""`alphazero exam`."""

from typing import Annotated, Any

import typer

from alphazero.commands import options
from alphazero.frontends.terminal.output import results, table


def exam(
    files: Annotated[
        list[str] | None,
        typer.Argument(metavar="[FILE]...", help="Solved positions. [default: the shipped ones]"),
    ] = None,
    game: options.GameOption = options.DEFAULT_GAME,
    player: Annotated[
        str, typer.Option("--player", metavar="PLAYER", help="KIND or FILE.py, then :key=value,...")
    ] = "az",
    seed: options.SeedOption = 0,
    as_json: options.JsonOption = False,
) -> None:
    """Measure a player's error rate on solved positions."""
    from alphazero.api import matches

    with results(as_json, _describe) as show:
        show(matches.run_exam(options.open_game(game), files or (), player=player, seed=seed))


def _describe(result: dict[str, Any]) -> str:
    rows = [
        (row["file"], row["positions"], row["errors"], f"{row['errors'] / row['positions']:.2%}")
        for row in result["files"]
    ]
    mean = f"Mean error: {result['mean_error_percent']:.2f}%"
    return f"{table(('file', 'positions', 'errors', 'rate'), rows)}\n{mean}"
