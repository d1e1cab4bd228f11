"""The formats of game records, and which of them a text or a game has."""

import re
from collections.abc import Iterator, Sequence
from importlib import import_module
from typing import Protocol, cast

import numpy as np

from alphazero.errors import UserError
from alphazero.files.text import decode
from alphazero.records.move_list import named_game
from alphazero.records.record import Record
from alphazero.records.tree import GameTree
from alphazero.rules.game import Game
from alphazero.rules.loading import builtin_games
from alphazero.rules.position import Position

# Each format's module in this folder, which is also its suffix, and the built-in game that uses
# it. Every other game is written as a move list.
FORMATS = {
    "sgf": "go",
    "pgn": "chess",
}
# Options that are numbers. A record must not make us read a file, as `map=1` would.
_BUILT_IN = re.compile(r"(\w+)(:((?!map=)\w+=[-+.e\d]+,?)+)?")


class Format(Protocol):
    """What a format's module defines.

    It may add `encoding_of(data) -> str`, for bytes that are neither UTF-8 nor UTF-16.
    """

    Tree: type[GameTree]

    def find(self, text: str) -> int | None:
        """Where something that is meant to be in this format begins, sound or not."""

    def cleaned(self, text: str, game: Game) -> str:
        """A whole file, as the other functions want it."""

    def ends(self, text: str, game: Game) -> Iterator[int]:
        """Where each game of the file ends."""

    def title(self, text: str) -> str:
        """What tells one game from the file's others."""

    def read(self, text: str, game: Game, rng: np.random.Generator | None) -> GameTree:
        """One game. The tree's game may have the record's own options."""

    def write(self, records: Sequence[Record]) -> str: ...


def write_records(records: Sequence[Record]) -> str:
    """One or more games of one kind, in that kind's format."""
    return module_of(format_for(records[0].position.game)).write(records)


def tree_leading_to(end: Position) -> GameTree:
    """In the format of its game."""
    return module_of(format_for(end.game)).Tree.leading_to(end)


def game_named_in(data: str | bytes) -> str | None:
    """The built-in game that a record is of, if it says."""
    text = record_text(data)
    if name := format_in(text):
        return FORMATS[name]
    plain_name = _BUILT_IN.fullmatch(named_game(text) or "")
    return plain_name[0] if plain_name and plain_name[1] in builtin_games() else None


def suffix_for(game: Game) -> str:
    return f".{format_for(game) or 'txt'}"


def format_for(game: Game) -> str | None:
    return next((name for name in FORMATS if game.builtin and FORMATS[name] == game.family), None)


def format_in(text: str) -> str | None:
    """The one that begins first, since a comment may hold anything."""
    found = {name: module_of(name).find(text) for name in FORMATS}
    places = {name: place for name, place in found.items() if place is not None}
    return min(places, key=places.__getitem__, default=None)


def module_of(name: str | None) -> Format:
    return cast(Format, import_module(f"{__package__}.{name or 'list_record'}"))


def record_text(data: str | bytes) -> str:
    """A record's text, in whatever encoding it was saved."""
    return decoded(data)[0]


def decoded(data: str | bytes) -> tuple[str, str | None]:
    """The text, and its encoding unless that is one of Unicode's."""
    if isinstance(data, str):
        return data, None
    try:
        return decode(data, "The record"), None
    except UserError:
        own_way = getattr(module_of(format_in(data.decode("latin-1"))), "encoding_of", None)
        encoding = own_way(data) if own_way else "cp1252"
        return re.sub(r"\r\n?", "\n", data.decode(encoding, "surrogateescape")), encoding
