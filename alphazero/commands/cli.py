"""The `alphazero` command: its subcommands, its notes, and how it ends."""

import io
import logging
import sys
import traceback
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import NoReturn

import typer

from alphazero.commands.analyze import analyze
from alphazero.commands.arena import arena
from alphazero.commands.check import check
from alphazero.commands.exam import exam
from alphazero.commands.export import export
from alphazero.commands.games import games
from alphazero.commands.gtp import gtp
from alphazero.commands.output import USER_ERROR
from alphazero.commands.play import play
from alphazero.commands.train import train
from alphazero.errors import UserError

COMMANDS = (train, play, analyze, arena, exam, check, games, export, gtp)

app = typer.Typer(
    help="Train game-playing agents by self-play, then play, study and rate them.",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for command in COMMANDS:
    app.command()(command)


def main(arguments: Sequence[str] | None = None) -> NoReturn:
    """Run a command and exit. Typer itself ends quietly on Ctrl-C and on a closed pipe."""
    for stream in (sys.stdin, sys.stdout):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")
    try:
        with _notes_on_stderr():
            app(arguments, prog_name="alphazero")
    except UserError as error:
        print(f"Error: {error}", file=sys.stderr)
    except MemoryError:
        print("Error: Out of memory. Use fewer simulations or a smaller network.", file=sys.stderr)
    except Exception as error:
        report = _fault_in_game(error)
        if report is None:
            raise
        print(report, file=sys.stderr)
    sys.exit(USER_ERROR)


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


def _fault_in_game(error: Exception) -> str | None:
    """The traceback from the game's own first frame on, or None if the game is not at fault."""
    trace = error.__traceback__
    while trace and not trace.tb_frame.f_globals.get("__name__", "").startswith("_game_"):
        trace = trace.tb_next
    if trace is None and not hasattr(error, "__notes__"):
        return None
    lines = traceback.format_tb(trace) + traceback.format_exception_only(error)
    return (
        f"Error: The game's rules failed.\n{''.join(lines)}`alphazero check` tests a game's rules."
    )
