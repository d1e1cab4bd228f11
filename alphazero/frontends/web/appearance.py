"""What the page draws of a position: as the game says it looks, or else as the rules suggest."""

import re
from collections.abc import Mapping
from itertools import cycle, islice
from typing import Annotated, Any, Literal

import msgspec
import numpy as np

from alphazero.errors import UserError, shorten
from alphazero.frontends.web.layout import LONGEST_SIDE, Spot, observed_cells, spots
from alphazero.rules.game import Game
from alphazero.rules.position import Position

LONGEST_DRAWING = 20_000
Board = Literal["grid", "drop", "lines", "felt", "checkers", "hex", "tiles", "dice", "cards"]
Colour = Annotated[str, msgspec.Meta(pattern=r"^(#[0-9a-fA-F]{3,8}|[a-zA-Z]*)$")]
Cell = Annotated[int, msgspec.Meta(ge=0)] | str  # 0, a seat plus 1, or a text.

RED, BLUE, YELLOW, BLACK, WHITE = "#e5484d", "#3b82f6", "#f7c331", "#22242a", "#f7f5ef"
COLOURS = (RED, BLUE, YELLOW, "#a06be8", "#14b8a6", "#f97f2a", "#ec6cb5", "#8a9a5b")
SIDES = {  # By board: the usual names and colours of two seats.
    "grid": {"X": RED, "O": BLUE},
    "hex": {"Red": RED, "Blue": BLUE},
    "drop": {"Red": RED, "Yellow": YELLOW},
    "lines": {"Black": BLACK, "White": WHITE},
    "felt": {"Black": BLACK, "White": WHITE},
    "checkers": {"White": WHITE, "Black": BLACK},
}
_SQUARE = re.compile(r"([a-zA-Z]+)(\d+)")


class Appearance(msgspec.Struct, forbid_unknown_fields=True):
    """What a game's `appearance` may return. The lists after `ground` go by seat."""

    board: Board = "grid"
    note: str = ""
    cells: list[list[Cell]] = []
    ground: list[list[Colour]] = []
    names: list[str] = []
    colours: list[Colour] = []
    scores: list[str | int | float] = []
    bars: list[list[float]] = []
    cards: list[list[str]] = []


class Picture(Appearance):
    text: str = ""  # The game's `draw`, where the rest may not show all.
    columns: list[str] = []  # Labels.
    rows: list[str] = []

    def spots(self, game: Game) -> list[Spot]:
        found = spots(game, len(self.cells), len(self.cells[0])) if self.cells else []
        if not found or (found[0].column is not None and self.board != "drop"):
            return [Spot()] * game.num_moves
        return found


def picture_of(position: Position, viewer: int) -> Picture:
    """It holds only what `viewer` may see."""
    game = position.game
    picture = Picture(**msgspec.structs.asdict(_stated(position, viewer)))
    if picture.board in ("dice", "cards"):
        picture.cells = []
    else:
        picture.cells = picture.cells or observed_cells(position, viewer)
        if not picture.cells or (game.has("draw") and not game.has("appearance")):
            picture.text = shorten(position.draw(viewer), LONGEST_DRAWING)
    if picture.cells:
        if not game.has("appearance"):
            picture.board = _usual_board(spots(game, *game.board_shape[1:]))
        picture.columns, picture.rows = _labels(game, picture)
    sides = SIDES.get(picture.board) if picture.cells and game.seats == 2 else None
    names = [f"Seat {seat}" for seat in range(game.seats)]
    picture.names = picture.names or list(sides or names)
    colours = sides.values() if sides else cycle(COLOURS)
    picture.colours = picture.colours or list(islice(colours, game.seats))
    return picture


def _stated(position: Position, viewer: int) -> Appearance:
    game = position.game
    if not game.has("appearance"):
        return Appearance()
    stated = position.ask("appearance", position.state, viewer)
    try:
        look = msgspec.convert(_plain(stated), Appearance)
    except msgspec.ValidationError as error:
        raise _fault(game, str(error)) from None
    for name in ("names", "colours", "scores", "bars", "cards"):
        if len(getattr(look, name)) not in (0, game.seats):
            raise _fault(game, f"`{name}` needs one entry for each of the {game.seats} seats")
    widths = {len(row) for row in look.cells}
    if look.cells and (
        len(widths) > 1 or 0 in widths or max(*widths, len(look.cells)) > LONGEST_SIDE
    ):
        raise _fault(
            game, f"`cells` must be up to {LONGEST_SIDE} rows of one length, as many at most"
        )
    return look


def _fault(game: Game, problem: str) -> UserError:
    return UserError(f"The appearance of {game.name} is wrong: {problem}. See docs/web.md.")


def _plain(value: Any) -> Any:
    """With lists for arrays and tuples, and Python's numbers for NumPy's."""
    if isinstance(value, np.ndarray | np.generic):
        return _plain(value.tolist())
    if isinstance(value, Mapping):
        return {key: _plain(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(each) for each in value]
    whole = isinstance(value, bool) or (isinstance(value, float) and value.is_integer())
    return int(value) if whole else value


def _usual_board(places: list[Spot]) -> Board:
    if places[0].column is not None:
        return "drop"
    return "checkers" if any(spot.origin is not None for spot in places) else "grid"


def _labels(game: Game, picture: Picture) -> tuple[list[str], list[str]]:
    """For the columns and the rows, where the names of the moves give them."""
    width = len(picture.cells[0])
    columns, rows = [""] * width, [""] * len(picture.cells)
    for name, spot in zip(game.move_names, picture.spots(game), strict=True):
        cell = spot.target if spot.origin is None else spot.origin
        if spot.column is not None:
            columns[spot.column] = name[:3]
        elif cell is not None and (square := _SQUARE.match(name)):
            columns[cell % width], rows[cell // width] = square[1][:3], square[2][:3]
    distinct = (
        labels if len(set(labels) - {""}) == len(labels) else [] for labels in (columns, rows)
    )
    return next(distinct), next(distinct)
