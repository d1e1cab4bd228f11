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
    minutes: Annotated[
        float | None,
        typer.Option(help="With hidden information: train a best response for this long."),
    ] = None,
    seed: options.SeedOption = 0,
    as_json: options.JsonOption = False,
) -> None:
    """Measure a player's error rate on solved positions, or its exploitability."""
    from alphazero.api.exams import run_exam

    with results(as_json, _describe) as show:
        rules = options.open_game(game)
        show(run_exam(rules, files or (), player=player, seed=seed, minutes=minutes))


def _describe(result: dict[str, Any]) -> str:
    if "exploitability" in result:
        return _describe_exploitability(result)
    if found := result.get("best_response"):
        return (
            f"The learned best response gains {found['gain']:.4f} a game, with a 95% interval of "
            f"{found['low']:.4f} to {found['high']:.4f}, over {found['games']:,} games.\n"
            "That is a lower bound on the player's exploitability."
        )
    rows = [
        (row["file"], row["positions"], row["errors"], f"{row['errors'] / row['positions']:.2%}")
        for row in result["files"]
    ]
    mean = f"Mean error: {result['mean_error_percent']:.2f}%"
    return f"{table(('file', 'positions', 'errors', 'rate'), rows)}\n{mean}"


def _describe_exploitability(result: dict[str, Any]) -> str:
    pairs = zip(result["returns"], result["best_responses"], strict=True)
    rows = [(seat, f"{own:+.4f}", f"{best:+.4f}") for seat, (own, best) in enumerate(pairs)]
    how = "exactly, over"
    if result["draws"]:
        how = f"at most about this, from {result['draws']} moves by the player at each of"
    return (
        f"{table(('seat', 'return in self-play', 'return of the best response'), rows)}\n"
        f"Exploitability: {result['exploitability']:.4f} ({how} {result['decisions']:,} decisions)"
    )
