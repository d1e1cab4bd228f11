"""`alphazero arena`."""

from pathlib import Path
from typing import Annotated

import typer
from typer import Option

from alphazero.commands import options
from alphazero.errors import UserError
from alphazero.frontends.terminal.output import results


def arena(
    players: Annotated[
        list[str] | None,
        typer.Argument(metavar="PLAYER PLAYER...", help="KIND or FILE.py, then :key=value,..."),
    ] = None,
    game: Annotated[
        str | None,
        Option("--game", metavar="GAME", help="As elsewhere. [default: the run's, else connect4]"),
    ] = None,
    games: Annotated[
        int | None,
        Option(help="How many games each pair plays. [default: 100; with --sprt, up to 20,000]"),
    ] = None,
    sprt: Annotated[
        str | None,
        Option(metavar="LOW,HIGH", help="Stop once the first's lead in Elo is seen to be either."),
    ] = None,
    runs: Annotated[
        list[Path] | None,
        Option("--run", metavar="DIR", help="Enter this run's rated checkpoints. Repeatable."),
    ] = None,
    sims: Annotated[
        int | None, Option(help="Their simulations a move. [default: the run's arena.simulations]")
    ] = None,
    seconds: Annotated[
        float | None, Option(help="The time for a move, for each player that names no budget.")
    ] = None,
    workers: Annotated[
        int | None,
        Option(help="Processes that play. [default: one a core with a clock or an engine, else 1]"),
    ] = None,
    at_once: Annotated[
        int | None,
        Option(help="Games in each process, for az with no clock against an engine. [default: 8]"),
    ] = None,
    record: options.RecordOption = None,
    seed: options.SeedOption = 0,
    as_json: options.JsonOption = False,
) -> None:
    """Play a round robin and rate the players."""
    from alphazero.api.matches import open_tournament
    from alphazero.frontends.terminal.arena_view import describe, play_with_progress

    with results(as_json, describe) as show:
        if runs and game is None:
            from alphazero.training.rating.entrants import game_of

            rules = game_of(runs[0].expanduser())
        else:
            rules = options.open_game(options.DEFAULT_GAME if game is None else game)
        tournament = open_tournament(
            rules,
            players or (),
            games,
            seed,
            sprt,
            runs or (),
            sims,
            record,
            seconds,
            workers,
            at_once,
        )
        try:
            for _ in play_with_progress(tournament):
                pass
        except (KeyboardInterrupt, UserError):
            if tournament.standings.games:
                show(tournament.table())
            raise
        show(tournament.table())
