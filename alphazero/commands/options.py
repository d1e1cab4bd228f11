"""The options that several commands share, and the opening of --game."""

import logging
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from alphazero.rules.adapters.registry import ADAPTED_FORMS

if TYPE_CHECKING:
    from alphazero.rules.game import Game

log = logging.getLogger("alphazero")

DEFAULT_GAME = "connect4"

GameOption = Annotated[
    str,
    typer.Option(
        "--game",
        metavar="GAME",
        help=f"A name, name:key=value, a .py file, {ADAPTED_FORMS}.",
    ),
]
StartGameOption = Annotated[
    str | None,
    typer.Option(
        "--game",
        metavar="GAME",
        help=f"A name, name:key=value, a .py file, {ADAPTED_FORMS}. "
        f"[default: that of the record in --start, else {DEFAULT_GAME}]",
    ),
]
StartOption = Annotated[
    str | None,
    typer.Option(
        "--start",
        metavar="TEXT|FILE",
        help="A position in the game's own notation, or a record. --moves goes on from there.",
    ),
]
RecordOption = Annotated[
    Path | None,
    typer.Option(
        "--record",
        metavar="FILE",
        help="Save the games: SGF for Go, PGN for chess, else a move list.",
    ),
]
SeedOption = Annotated[int, typer.Option("--seed", min=0, help="Seeds every random choice.")]
FreshSeedOption = Annotated[
    int | None, typer.Option("--seed", min=0, help="Makes the random choices repeat.")
]
JsonOption = Annotated[bool, typer.Option("--json", help="Print only JSON on standard output.")]
MovesOption = Annotated[
    str, typer.Option("--moves", metavar="MOVES", help="Start from the position after these moves.")
]
PlayerOption = Annotated[
    str | None,
    typer.Option(
        "--player",
        metavar="PLAYER",
        help="KIND or FILE.py, then :key=value,... "
        "[default: az, or uct where there are no weights]",
    ),
]


def game_for(description: str | None, start: str | None) -> str:
    """The game that was named, else that of the record in --start, else the default."""
    from alphazero.records.files import game_of

    return (game_of(start) or DEFAULT_GAME) if description is None else description


def open_game(description: str) -> "Game":
    """Load a game. For a user's own, say whether its rules run at full speed."""
    from alphazero.rules.loading import load_game

    game = load_game(description)
    note_speed(game)
    return game


def note_speed(game: "Game") -> None:
    if not game.builtin:
        log.info("%s", game.speed_note())
