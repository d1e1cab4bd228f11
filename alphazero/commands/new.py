"""`alphazero new`."""

import re
import sys
from pathlib import Path
from typing import Annotated

import typer

from alphazero import shell
from alphazero.errors import UserError, shorten

TEMPLATE = Path(__file__).with_name("new_game.txt")
_NEEDED = {*sys.stdlib_module_names, "alphazero", "numba", "numpy", "torch"}


def new(name: Annotated[str, typer.Argument(help="The game's name, as in my_game.")]) -> None:
    """Write NAME.py, a small working game to edit."""
    path = Path(f"{name.removesuffix('.py')}.py").expanduser()
    if not re.fullmatch(r"\w[\w -]*", path.stem):
        raise UserError(f"'{shorten(name)}' cannot name a game. Use letters, digits, _ and -.")
    if path.stem in _NEEDED:
        raise UserError(f"{path.name} would hide Python's module {path.stem}. Choose another name.")
    text = TEMPLATE.read_text("utf-8").replace("my_game", path.stem)
    try:
        with path.open("x", encoding="utf-8") as file:
            file.write(text)
    except FileExistsError:
        raise UserError(f"{path} exists already, and is unchanged. Choose another name.") from None
    except OSError as error:
        raise UserError(f"Cannot write {shorten(str(path), 200)}: {error.strerror}.") from None
    typer.echo(f"Wrote {path}. Edit its rules, then:")
    for command, *flags in (("check",), ("train", "--minutes", "1"), ("play",), ("web",)):
        typer.echo(f"  {shell.alphazero(command, '--game', path, *flags)}")
