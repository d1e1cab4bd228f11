"""`alphazero solve`."""

import logging
import time
from collections.abc import Callable
from pathlib import Path
from statistics import fmean
from typing import Annotated, Any

from typer import Option

from alphazero.commands import options
from alphazero.frontends.terminal.output import results

log = logging.getLogger("alphazero")

DEFAULT_PUZZLE = "sliding"


def solve(
    game: options.GameOption = DEFAULT_PUZZLE,
    start: options.StartOption = None,
    moves: options.MovesOption = "",
    positions: Annotated[
        Path | None,
        Option(metavar="FILE", help="One instance a line, as moves or in the game's notation."),
    ] = None,
    player: options.PlayerOption = None,
    seconds: Annotated[
        float | None, Option(help="The most time for each instance. [default: 10]")
    ] = None,
    seed: options.SeedOption = 0,
    as_json: options.JsonOption = False,
) -> None:
    """Find the best solution of a puzzle: a game with one seat."""
    from alphazero.api.solving import read_instances, solutions

    with results(as_json, _describe) as show:
        instances = read_instances(options.open_game(game), start, moves, positions, seed)
        reports = []
        found = solutions(instances, player, seconds, seed, bool if positions else _announcer())
        for number, report in enumerate(found, 1):
            heading = f"{number} of {len(instances)}: {report['start']}"
            heading = heading if positions else f"{instances[0].draw(0)}\n"
            show(report if as_json else report | {"heading": heading})
            reports.append(report)
        if positions:
            log.info("%s", _summary(reports))


def _announcer() -> Callable[[Any], None]:
    """Tells of better solutions as they are found, but not of a quick run of them."""
    said = 0.0

    def announce(line: Any) -> None:
        nonlocal said
        if time.monotonic() > said + 0.2:
            said = time.monotonic()
            log.info("So far: %s, with a return of %g.", _count(line.moves), line.gain)

    return announce


def _describe(report: dict[str, Any]) -> str:
    worth = f"{_count(report['moves'])}, with a return of {report['return']:g}"
    if report["proven"]:
        verdict = f"Solved in {worth}. It is proven that no solution is better."
    elif report["ended"]:
        verdict = f"Solved in {worth}. It is not proven to be the best."
    elif report["impossible"]:
        verdict = "Found no solution, and there is none: no line ends the game within MAX_STEPS."
    else:
        verdict = "Found no solution. There may be none, or it may take more --seconds or training."
    if report["moves"] and not report["ended"]:
        verdict += f"\nThe best unfinished line has {worth}."
    return "\n".join(filter(None, [report["heading"], verdict, " ".join(report["moves"])])) + "\n"


def _summary(reports: list[dict[str, Any]]) -> str:
    solved = [report for report in reports if report["ended"]]
    text = f"Solved {len(solved):,} of {len(reports):,} instances"
    if not solved:
        return f"{text}."
    return (
        f"{text}, and proved {sum(each['proven'] for each in solved):,} of the solutions best. "
        f"They have {fmean(len(each['moves']) for each in solved):.1f} moves and a return of "
        f"{fmean(each['return'] for each in solved):g} on average."
    )


def _count(moves: list[Any]) -> str:
    return f"{len(moves):,} move{'s' * (len(moves) != 1)}"
