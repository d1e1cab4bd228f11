"""`alphazero uci`."""

import contextlib
import sys

from alphazero.commands import options
from alphazero.files.stdin import take_over_stdin


def uci(player: options.PlayerOption = None, seed: options.FreshSeedOption = None) -> None:
    """Be a chess engine that speaks UCI."""
    from alphazero.frontends.uci.connection import Connection
    from alphazero.frontends.uci.engine import Engine

    # A thread that still waits on a buffered stream would make Python abort as it exits.
    requests = take_over_stdin(buffering=0)
    connection = Connection(requests, sys.stdout)
    with contextlib.redirect_stdout(sys.stderr):
        Engine(connection, player, seed).serve()
