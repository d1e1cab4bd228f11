"""Records in files: `--start` and `--record`."""

import logging
import os
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from alphazero.errors import RuleError, UserError, shorten
from alphazero.files.storage import write_atomically
from alphazero.files.text import read_bytes
from alphazero.records.book import Book, first_tree
from alphazero.records.formats import (
    FORMATS,
    format_in,
    game_named_in,
    tree_leading_to,
    write_records,
)
from alphazero.records.move_list import score_doubt
from alphazero.records.record import Record
from alphazero.records.tree import GameTree
from alphazero.rules.game import Game
from alphazero.rules.notation import play_moves
from alphazero.rules.position import Position

log = logging.getLogger("alphazero")

_SUFFIXES = tuple(f".{name}" for name in (*FORMATS, "txt", "fen", "epd", "obf"))


class Start(NamedTuple):
    """What `--start` and then `--moves` give. Use the position's game: a record may set options."""

    tree: GameTree
    book: Book | None  # If `--start` is a record.
    recorded: Position  # The end of the tree's main line.
    position: Position  # After `--moves`.


def starting_position(
    game: Game, start: str | Path | None, moves: str, rng: np.random.Generator
) -> Position:
    return open_start(game, start, moves, rng).position


def open_start(game: Game, start: str | Path | None, moves: str, rng: np.random.Generator) -> Start:
    if not start:
        if doubt := score_doubt(game, moves):
            log.warning("%s Taking the second.", doubt)
        position = play_moves(Position.start(game), moves, rng)
        return Start(tree_leading_to(position), None, position, position)
    data = _contents(start)
    try:
        book = Book(data, game)
        tree = first_tree(book, rng)
        recorded = tree.end()
    except RuleError:
        raise
    except UserError as error:
        if isinstance(data, bytes):
            raise UserError(f"{start}: {error}") from None
        raise UserError(
            f"The start '{shorten(data)}' is no file, and no position of {game.name}. {error}"
        ) from None
    if isinstance(data, str) and not format_in(data):
        tree.is_record = False
    return Start(tree, book if tree.is_record else None, recorded, play_moves(recorded, moves, rng))


def game_of(start: str | Path | None) -> str | None:
    """The game that `--start` implies, if it is a record in one game's format."""
    if not start:
        return None
    return game_named_in(_contents(start)) or FORMATS.get(Path(start).suffix[1:].lower())


def save_record(path: str | Path, data: bytes) -> None:
    file = Path(os.path.expanduser(path))
    if os.path.isdir(file):
        raise UserError(f"{path} is a folder. Name a file.")
    write_atomically(file, data)


class RecordFile:
    """A file that grows as games end. What it held stays until the first of them is added."""

    def __init__(self, path: str | Path, game: Game) -> None:
        """Whatever would keep the games from being saved shows now, before any is played."""
        self._path, self._games = path, 0
        self._write("ab", "")

    def add(self, records: Sequence[Record]) -> None:
        numbered = [each._replace(number=n) for n, each in enumerate(records, self._games + 1)]
        self._write("ab" if self._games else "wb", write_records(numbered))
        self._games += len(records)

    def _write(self, mode: str, text: str) -> None:
        try:
            with open(os.path.expanduser(self._path), mode) as file:
                file.write(text.encode(errors="replace"))
        except OSError as error:
            raise UserError(f"Cannot write {self._path}: {error.strerror}.") from None


def loses_nothing(path: Path, start: str, book: Book | None) -> bool:
    """Whether a game that goes on from `start` can be saved at `path` with no loss to `start`."""
    files = [os.path.expanduser(each) for each in (path, start)]
    is_same = all(map(os.path.isfile, files)) and os.path.samefile(*files)
    return not is_same or bool(book and book.keeps_form)


def _contents(start: str | Path) -> str | bytes:
    """A file's bytes, or else the text itself."""
    text = str(start)
    is_file = "\0" not in text and os.path.exists(os.path.expanduser(text))
    meant_as_file = isinstance(start, Path) or text.lower().endswith(_SUFFIXES)
    return read_bytes(start) if is_file or meant_as_file else text
