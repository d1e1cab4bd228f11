"""`alphazero study`."""

from pathlib import Path
from typing import Annotated

from typer import Option

from alphazero.commands import options
from alphazero.frontends.terminal.output import results


def study(
    game: Annotated[
        list[str] | None,
        Option(
            "--game",
            metavar="GAME",
            help=f"As elsewhere. Repeat it for variants. [default: {options.DEFAULT_GAME}]",
        ),
    ] = None,
    player: Annotated[
        str | None,
        Option("--player", metavar="PLAYER", help="It takes every seat. [default: az:sims=100]"),
    ] = None,
    games: Annotated[int, Option(help="How many games to play of each variant.")] = 200,
    minutes: Annotated[float, Option(help="How long to train each that has no weights.")] = 2.0,
    html: Annotated[Path | None, Option(metavar="FILE", help="Write a page with plots.")] = None,
    seed: options.SeedOption = 0,
    as_json: options.JsonOption = False,
) -> None:
    """Let an agent play itself, and see which seat is favoured and how games go."""
    from alphazero.api.studying import Survey
    from alphazero.frontends.reports.study import describe
    from alphazero.frontends.terminal.stage_bar import stage_bar

    with results(as_json, describe) as show:
        variants = [options.open_game(each) for each in game or [options.DEFAULT_GAME]]
        survey = Survey(variants, player, games, minutes, html, seed)
        try:
            with stage_bar() as stages:
                survey.run(stages)
        finally:
            if (report := survey.report())["variants"]:
                show(report)
