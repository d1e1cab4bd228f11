"""The `alphazero` command: its subcommands, its notes, and how it ends."""

import io
import logging
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import NoReturn

import typer

from alphazero import shell
from alphazero.commands.analyze import analyze
from alphazero.commands.arena import arena
from alphazero.commands.bench import bench
from alphazero.commands.check import check
from alphazero.commands.compare import compare
from alphazero.commands.exam import exam
from alphazero.commands.export import export
from alphazero.commands.games import games
from alphazero.commands.gtp import gtp
from alphazero.commands.new import new
from alphazero.commands.play import play
from alphazero.commands.repeats import CommandNotingRepeats
from alphazero.commands.serve import serve
from alphazero.commands.solve import solve
from alphazero.commands.study import study
from alphazero.commands.train import train
from alphazero.commands.uci import uci
from alphazero.commands.web import web
from alphazero.errors import UserError
from alphazero.frontends.terminal.output import USER_ERROR
from alphazero.interrupts import resending_dropped_ctrl_c

COMMANDS = (
    train, play, web, analyze, solve, study, compare, arena, exam,
    new, check, games, bench, export, serve, gtp, uci,
)  # fmt: skip

app = typer.Typer(
    help="Train game-playing agents by self-play, then play, study and rate them.",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for command in COMMANDS:
    app.command(cls=CommandNotingRepeats)(command)


def main(arguments: Sequence[str] | None = None) -> NoReturn:
    """Run a command and exit. Typer itself ends quietly on Ctrl-C and on a closed pipe."""
    sys.stdin = sys.stdin or io.TextIOWrapper(io.BytesIO())  # None if it was closed.
    for stream in (sys.stdin, sys.stdout):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")
    try:
        with _notes_on_stderr(), resending_dropped_ctrl_c():
            app(arguments, prog_name=shell.alphazero())
    except UserError as error:
        print(f"Error: {error}", file=sys.stderr)
    except MemoryError:
        print("Error: Out of memory. Use fewer simulations or a smaller network.", file=sys.stderr)
    sys.exit(USER_ERROR)


def main_uci() -> NoReturn:
    """`alphazero-uci`, for programs that cannot pass a subcommand."""
    main(["uci", *sys.argv[1:]])


def main_gtp() -> NoReturn:
    main(["gtp", *sys.argv[1:]])


@contextmanager
def _notes_on_stderr() -> Iterator[None]:
    log, handler = logging.getLogger("alphazero"), logging.StreamHandler(sys.stderr)
    level, propagate = log.level, log.propagate
    log.addHandler(handler)
    log.setLevel(logging.INFO)
    log.propagate = False  # Some libraries give the root logger a handler of their own.
    try:
        yield
    finally:
        log.removeHandler(handler)
        log.setLevel(level)
        log.propagate = propagate
