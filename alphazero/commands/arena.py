"""`alphazero arena`."""

from typing import Annotated, Any

import typer

from alphazero.commands import options
from alphazero.frontends.terminal.output import results, signed, table


def arena(
    players: Annotated[
        list[str],
        typer.Argument(metavar="PLAYER PLAYER...", help="Each is KIND or KIND:key=value,..."),
    ],
    game: options.GameOption = options.DEFAULT_GAME,
    games: Annotated[int, typer.Option(help="How many games each pair plays.")] = 100,
    seed: options.SeedOption = 0,
    as_json: options.JsonOption = False,
) -> None:
    """Play a round robin and rate the players."""
    from alphazero.api import matches

    with results(as_json, _describe) as show:
        show(matches.run_arena(options.open_game(game), players, games=games, seed=seed))


def _describe(result: dict[str, Any]) -> str:
    header = ("player", "wins", "draws", "losses", "score", "return", "Elo", "95% interval")
    summary = f"{result['games']:,} games, {result['distinct_games']:,} of them distinct."
    return f"{table(header, [_row(player) for player in result['players']])}\n{summary}"


def _row(player: dict[str, Any]) -> list[object]:
    wins, draws, losses = player["wins"], player["draws"], player["losses"]
    low, high = player["elo_low"], player["elo_high"]
    return [
        player["name"],
        wins,
        draws,
        losses,
        f"{(wins + draws / 2) / (wins + draws + losses):.1%}",
        signed(player["mean_return"]),
        f"{player['elo']:+z.0f}",
        "anchor" if low == high else f"{low:+z.0f} to {high:+z.0f}",
    ]
