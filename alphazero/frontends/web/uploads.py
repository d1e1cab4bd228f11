"""A file that the page has sent: which game it is a record of, if it is one."""

from contextlib import suppress

import numpy as np

from alphazero.errors import RuleError, UserError
from alphazero.frontends.session import GameSession
from alphazero.frontends.web.menu import Menu
from alphazero.records import formats
from alphazero.records.book import Book
from alphazero.records.move_list import named_game
from alphazero.records.pgn_text import FIRST_MOVE
from alphazero.rules.game import Game


def opened_record(
    source: bytes | Book, present: Game, menu: Menu, rng: np.random.Generator
) -> GameSession:
    """A record that does not name its game is taken to be of the present one, or else of chess."""
    text = formats.record_text(source) if isinstance(source, bytes) else ""
    name = named_game(text)
    try:
        if isinstance(source, Book):
            return _session(source, rng)
        if formats.format_in(text) or (formats.game_named_in(text) and name not in menu.games):
            return _session(Book(source, None), rng)  # It sets its game's options.
        if name:
            is_other = name != present.name and name in menu.games
            return _session(Book(source, menu.game(name) if is_other else present), rng)
        if FIRST_MOVE.search(text) and formats.format_for(present) == "pgn":
            return _session(Book(source, present, "pgn"), rng)
    except RuleError:
        raise
    except UserError as error:
        raise UserError(f"That record cannot be loaded. {error}") from None
    return _unnamed(source, text, present, rng)


def _unnamed(data: bytes, text: str, present: Game, rng: np.random.Generator) -> GameSession:
    try:
        return _session(Book(data, present), rng)
    except RuleError:
        raise
    except UserError as error:
        if FIRST_MOVE.search(text):
            with suppress(UserError):
                return _session(Book(data, None, "pgn"), rng)
        is_text = "".join(text.split()).isprintable()
        cause = f" As a list of moves of {present.name}, it cannot be read: {error}" * is_text
        raise UserError(
            f"That file is no record. Load takes SGF, PGN or a list of moves.{cause}"
        ) from None


def _session(book: Book, rng: np.random.Generator) -> GameSession:
    return GameSession(book.tree(rng), rng, book)
