"""The formats of game records, between text and positions. Nothing here touches a file."""

from collections.abc import Sequence
from importlib import import_module
from typing import Protocol, cast

import numpy as np

from alphazero.errors import UserError
from alphazero.files.text import decode
from alphazero.records import move_list
from alphazero.records.record import Record
from alphazero.rules.game import Game
from alphazero.rules.loading import load_game
from alphazero.rules.position import Position

# Each format's module in this folder, which is also its suffix, and the built-in game that uses
# it. Every other game is written as a move list.
FORMATS = {
    "sgf": "go",
    "pgn": "chess",
}


class Format(Protocol):
    """What a format's module defines.

    It may add `decode(data) -> str`, for bytes that are neither UTF-8 nor UTF-16.
    """

    def find(self, text: str) -> int | None:
        """Where something that is meant to be in this format begins, sound or not."""

    def read(self, text: str, game: Game) -> Position:
        """The end of the first game's main line. Its game may have the record's own options."""

    def write(self, records: Sequence[Record]) -> str: ...


def read_record(
    data: str | bytes, game: Game | None, rng: np.random.Generator | None = None
) -> Position:
    """The end of a record in any format. Only one that names its game can do without `game`."""
    text = record_text(data)
    name = _format_in(text)
    if name is None:
        if game is None:
            raise UserError("This does not say which game it is from. Name one with --game.")
        return move_list.read(text, game, rng)
    game = game or load_game(FORMATS[name])
    if name != _format_for(game):
        raise UserError(
            f"This is a record of {FORMATS[name]} in {name.upper()}, and the game is {game.name}. "
            f"Use --game {FORMATS[name]}."
        )
    return _module(name).read(text, game)


def write_records(records: Sequence[Record]) -> str:
    """One or more games of one kind, in that kind's format."""
    name = _format_for(records[0].position.game)
    return _module(name).write(records) if name else move_list.write(records)


def game_named_in(data: str | bytes) -> str | None:
    """The built-in game that a record's format is for."""
    return FORMATS.get(_format_in(record_text(data)) or "")


def suffix_for(game: Game) -> str:
    return f".{_format_for(game) or 'txt'}"


def _format_for(game: Game) -> str | None:
    return next((name for name in FORMATS if game.builtin and FORMATS[name] == game.family), None)


def _format_in(text: str) -> str | None:
    """The one that begins first, since a comment may hold anything."""
    places = {name: place for name in FORMATS if (place := _module(name).find(text)) is not None}
    return min(places, key=places.__getitem__, default=None)


def _module(name: str) -> Format:
    return cast(Format, import_module(f"{__package__}.{name}"))


def record_text(data: str | bytes) -> str:
    """A record's text, in whatever encoding it was saved."""
    if isinstance(data, str):
        return data
    try:
        return decode(data, "The record")
    except UserError:  # Only names and comments are beyond ASCII, and neither is used.
        text = decode(data.decode("latin-1").encode(), "The record")
        name = _format_in(text)
        own_way = getattr(_module(name), "decode", None) if name else None
        return own_way(data) if own_way else text
