"""`alphazero analyze`."""

import logging
from pathlib import Path
from typing import Annotated, Any

import typer

from alphazero.commands import options
from alphazero.errors import UserError
from alphazero.frontends.terminal.output import results, signed, table

log = logging.getLogger("alphazero")


def analyze(
    game: options.GameOption = options.DEFAULT_GAME,
    player: options.PlayerOption = None,
    moves: options.MovesOption = "",
    positions: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="One position a line, written as for --moves."),
    ] = None,
    html: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write a page that shows the search.")
    ] = None,
    seed: options.SeedOption = 0,
    as_json: options.JsonOption = False,
) -> None:
    """Search a position and show each move."""
    if positions and (moves or html):
        other = "--moves" if moves else "--html"
        raise UserError(f"{other} is for one position. Give it or --positions, not both.")
    from alphazero.api.analysis import analyses, read_positions
    from alphazero.players.registry import named_or_default
    from alphazero.rules.notation import open_position
    from alphazero.seeds import generator

    with results(as_json, _describe) as show:
        rules = options.open_game(game)
        if positions:
            found = read_positions(rules, positions, seed)
        else:
            found = [open_position(rules, moves, generator(seed))]
        if html:
            from alphazero.frontends.search_page.page import write_search_page

            spec = named_or_default(rules, player)
            page = write_search_page(rules, spec, found[0], html, seed)
            log.info("Wrote %s. Open it in a browser.", html)
            reports = iter([page.as_json(rules)])
        else:
            reports = analyses(rules, found, player, seed)
        for position, report in zip(found, reports, strict=True):
            show(report if as_json else report | {"board": position.draw(position.to_move)})


def _describe(report: dict[str, Any]) -> str:
    ranked = sorted(
        report["moves"],
        key=lambda move: (move["move"] != report["best"], -move["visits"], -move["prior"]),
    )
    rows = [
        (move["move"], f"{move['visits']:,}", signed(move["value"]), f"{move['prior']:.1%}")
        for move in ranked
    ]
    seat = report["to_move"]
    return (
        f"{report['board']}\n\n{table(('move', 'visits', 'value', 'prior'), rows)}\n\n"
        f"Best for seat {seat}: {report['best']}, with a {'proven ' * report['proven']}value of "
        f"{signed(report['value'][seat])} after {report['simulations']:,} simulations.\n"
        f"Main line: {' '.join(report['main_line'])}\n"
    )
