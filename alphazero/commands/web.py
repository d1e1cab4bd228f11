"""`alphazero web`."""

import contextlib
import logging
import signal
import sys
import threading
from collections.abc import Iterator
from typing import TYPE_CHECKING, Annotated, TextIO

import typer

from alphazero.commands import options

if TYPE_CHECKING:
    import numpy as np

    from alphazero.frontends.web.menu import Menu
    from alphazero.records.files import Start
    from alphazero.rules.game import Game

SWITCH_SECONDS = 0.001  # How long a searching thread may keep a click waiting, at each turn.


def web(
    game: Annotated[
        list[str] | None,
        typer.Option(
            "--game",
            metavar="GAME",
            help="The game to open, as in `play`. Repeat it to offer more, beside the built-in "
            f"games. [default: that of the record in --start, else {options.DEFAULT_GAME}]",
        ),
    ] = None,
    opponent: Annotated[
        list[str] | None,
        typer.Option(
            metavar="PLAYER",
            help="Takes every other seat. Repeat it to offer more. "
            "[default: az, or uct where there are no weights]",
        ),
    ] = None,
    start: options.StartOption = None,
    moves: options.MovesOption = "",
    port: Annotated[
        int | None,
        typer.Option(min=0, max=65535, help="0 takes any. [default: 8765 if it is free, else any]"),
    ] = None,
    no_browser: Annotated[
        bool, typer.Option("--no-browser", help="Only print the address.")
    ] = False,
) -> None:
    """Play and review in a browser."""
    import asyncio

    stdout = sys.stdout
    sys.setswitchinterval(SWITCH_SECONDS)
    with _ending_in_any_fault(), contextlib.redirect_stdout(sys.stderr):  # A game may print.
        menu = menu_for(game or [options.game_for(None, start)], opponent or [], start, moves)
        asyncio.run(_serve(menu, port, not no_browser, stdout))


def menu_for(games: list[str], opponents: list[str], start: str | None, moves: str) -> "Menu":
    from alphazero.frontends.web.appearance import picture_of
    from alphazero.frontends.web.menu import Menu
    from alphazero.records.files import open_start
    from alphazero.rules.loading import load_game
    from alphazero.seeds import generator

    first, *others = map(load_game, games)
    position = open_start(first, start, moves, generator(None)).position

    def opening(game: "Game", rng: "np.random.Generator") -> "Start":
        is_edited = game.recipe.source != first.recipe.source
        return open_start(game if is_edited else first, start, moves, rng)

    picture_of(position, 0)  # A fault in it belongs in the terminal.
    return Menu([position.game, *others], opponents, opening if start or moves else None)


@contextlib.contextmanager
def _ending_in_any_fault() -> Iterator[None]:
    """The server goes on after a fault in a rule, so that no open game is lost. It ends in it."""
    faults: list[Exception] = []

    def note(record: logging.LogRecord) -> bool:
        if not faults and "fault" in vars(record):
            faults.append(vars(record)["fault"])
        return True

    options.log.addFilter(note)
    try:
        yield
    finally:
        options.log.removeFilter(note)
        if faults:
            raise faults[0]


async def _serve(menu: "Menu", port: int | None, browse: bool, stdout: TextIO) -> None:
    import asyncio
    import webbrowser

    from alphazero.frontends.web.server import serving

    ended = asyncio.Event()
    with contextlib.suppress(NotImplementedError):  # On Windows.
        asyncio.get_running_loop().add_signal_handler(signal.SIGTERM, ended.set)
    async with serving(menu, port) as address:
        print(address, file=stdout, flush=True)
        options.log.info("Open that address in a browser. Ctrl-C stops the server.")
        if browse:
            threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()
        await ended.wait()
