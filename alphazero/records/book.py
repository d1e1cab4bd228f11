"""The text of a record, which may hold many games. Nothing here touches a file."""

import copy
import logging
from collections.abc import Iterator
from itertools import chain, islice, pairwise

import numpy as np

from alphazero.errors import UserError
from alphazero.records import formats
from alphazero.records.formats import FORMATS
from alphazero.records.tree import GameTree
from alphazero.rules.game import Game
from alphazero.rules.loading import load_game
from alphazero.rules.position import Position

log = logging.getLogger("alphazero")


class Book:
    """It is open at one game. Saving changes only that game's text, and keeps the encoding."""

    def __init__(self, data: str | bytes, game: Game | None, form: str | None = None) -> None:
        """Only a record that names its game can do without `game`."""
        text, self._encoding = formats.decoded(data)
        self._form = form = form or formats.format_in(text)
        if game is None:
            if (name := FORMATS[form] if form else formats.game_named_in(text)) is None:
                raise UserError("This does not say which game it is from. Name one with --game.")
            game = load_game(name)
        if form and form != formats.format_for(game):
            raise UserError(
                f"This is a record of {FORMATS[form]} in {form.upper()}, and the game is "
                f"{game.name}. Use --game {FORMATS[form]}."
            )
        self._game, self._format = game, formats.module_of(form)
        self._text = self._format.cleaned(text, game)
        self.index = 0

    @property
    def keeps_form(self) -> bool:
        """Whether it is saved in the format that it came in. A FEN, for one, becomes a PGN."""
        return self._form == formats.format_for(self._game)

    def holds_several(self) -> bool:
        return len(list(islice(self._spans(), 2))) > 1

    def titles(self) -> list[str]:
        return [self._format.title(self._text[begin:end]) for begin, end in self._spans()]

    def tree(self, rng: np.random.Generator | None) -> GameTree:
        tree = self._format.read(self._text[slice(*self._span())], self._game, rng)
        if self.keeps_form:
            return tree
        converted = formats.tree_leading_to(tree.end())
        converted.is_record = tree.is_record
        return converted

    def opened_at(self, index: int, present: str) -> "Book":
        """`present` is the text of the game that has been open."""
        book = copy.copy(self)
        book.index, book._text = index, self._with(present) if self.keeps_form else self._text
        return book

    def saved_with(self, present: str) -> bytes:
        if self.keeps_form and self._encoding:
            return self._with(present).encode(self._encoding, "surrogateescape")
        return (self._with(present) if self.keeps_form else present).encode(errors="replace")

    def _with(self, present: str) -> str:
        begin, end = self._span()
        earlier, later = self._text[:begin], self._text[end:]
        return earlier + "\n" * (earlier[-1:] not in ("", "\n")) + present + later.lstrip("\n")

    def _spans(self) -> Iterator[tuple[int, int]]:
        return pairwise(chain([0], self._format.ends(self._text, self._game)))

    def _span(self) -> tuple[int, int]:
        if span := next(islice(self._spans(), self.index, None), None):
            return span
        raise UserError(f"The record has no game {self.index + 1}.")


def first_tree(book: Book, rng: np.random.Generator | None) -> GameTree:
    """For those who offer no choice of game."""
    tree = book.tree(rng)
    if book.holds_several():
        log.warning("The record holds several games. Using the first.")
    return tree


def read_record(
    data: str | bytes, game: Game | None, rng: np.random.Generator | None = None
) -> Position:
    """The end of the first game's main line."""
    return first_tree(Book(data, game), rng).end()
