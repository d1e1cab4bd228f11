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
    game: options.StartGameOption = None,
    player: options.PlayerOption = None,
    start: options.StartOption = None,
    moves: options.MovesOption = "",
    positions: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE", help="One position a line, as moves or in the game's notation."
        ),
    ] = None,
    html: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write a page that shows the search.")
    ] = None,
    seed: options.SeedOption = 0,
    as_json: options.JsonOption = False,
) -> None:
    """Search a position and show each move."""
    if positions and (moves or start or html):
        other = "--moves" if moves else "--start" if start else "--html"
        raise UserError(f"{other} is for one position. Give it or --positions, not both.")
    from alphazero.api.analysis import analyses, one_position, player_for, read_positions

    with results(as_json, _describe) as show:
        rules = options.open_game(options.game_for(game, start))
        if positions:
            found = read_positions(rules, positions, seed)
        else:
            found = [one_position(rules, start, moves, seed)]
        spec, rules = player_for(rules, found[0], player), found[0].game
        if html:
            from alphazero.frontends.search_page.page import write_search_page

            page = write_search_page(rules, spec, found[0], html, seed)
            log.info("Wrote %s. Open it in a browser.", html)
            reports = iter([page.as_json(rules)])
        else:
            reports = analyses(found, spec, seed)
        for position, report in zip(found, reports, strict=True):
            viewer = report["to_move"] or 0
            show(report if as_json else report | {"board": position.draw(viewer)})


def _describe(report: dict[str, Any]) -> str:
    if report["best"] is None:
        returns = " ".join(map(signed, report["value"]))
        end = "was cut off at its limit of moves" if report["cut_off"] else "is over"
        return f"{report['board']}\n\nThe game {end}. Returns by seat: {returns}\n"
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
