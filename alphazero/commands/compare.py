"""`alphazero compare`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from alphazero.commands import options
from alphazero.frontends.terminal.output import results


def compare(
    variants: Annotated[
        list[str] | None,
        Argument(metavar="VARIANT...", help='default, or settings such as "search.c=1"'),
    ] = None,
    game: options.GameOption = options.DEFAULT_GAME,
    minutes: Annotated[float | None, Option(help="Each run's budget. [default: 2]")] = None,
    iterations: Annotated[int | None, Option(help="Each run's budget, in iterations.")] = None,
    seeds: Annotated[int, Option(metavar="N", help="How many runs each variant gets.")] = 3,
    run_dir: Annotated[
        Path | None,
        Option(help="Holds the runs and the report. [default: checkpoints/compare-GAME]"),
    ] = None,
    overrides: Annotated[
        list[str] | None,
        Option("--set", metavar="SECTION.KEY=VALUE", help="Change a setting for all the variants."),
    ] = None,
    player: Annotated[
        str | None,
        Option("--player", metavar="PLAYER", help="How the runs play. [default: az:sims=32]"),
    ] = None,
    games: Annotated[
        int | None, Option(help="How many games each pair of runs plays. [default: 400 a run]")
    ] = None,
    as_json: options.JsonOption = False,
) -> None:
    """Train variants of the settings over several seeds, and rate them. Run again, it resumes."""
    from alphazero.api.comparing import run_comparison, shared_settings
    from alphazero.frontends.reports.comparison import describe
    from alphazero.frontends.terminal.stage_bar import stage_bar
    from alphazero.training.settings.configuration import read_overrides

    shared = shared_settings(minutes, iterations, read_overrides(overrides or []))
    with results(as_json, describe) as show:
        rules = options.open_game(game)
        with stage_bar() as stages:
            result = run_comparison(
                rules, variants or (), shared, seeds, run_dir, player, games, stages
            )
        show(result)
