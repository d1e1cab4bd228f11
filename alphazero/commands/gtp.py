"""`alphazero gtp`."""

import contextlib
import sys
from typing import Annotated

import typer

from alphazero.commands import options
from alphazero.files.stdin import take_over_stdin


def gtp(
    player: options.PlayerOption = None,
    game: Annotated[
        str | None,
        typer.Option(
            metavar="GO",
            help="The size and komi to start with, as in go:size=7. "
            "[default: the checkpoint's, else go]",
        ),
    ] = None,
    seed: options.FreshSeedOption = None,
) -> None:
    """Be a Go engine that speaks GTP version 2."""
    from alphazero.frontends.gtp.engine import Engine
    from alphazero.frontends.gtp.protocol import serve

    # A thread that still waits on a buffered stream would make Python abort as it exits.
    requests, responses = take_over_stdin(buffering=0), sys.stdout
    with contextlib.redirect_stdout(sys.stderr):
        serve(Engine(game, player, seed).commands, requests, responses)
