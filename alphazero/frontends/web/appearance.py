"""What the page draws of a position: as the game says it looks, or else as the rules suggest."""

from collections.abc import Mapping
from itertools import cycle, islice
from typing import Annotated, Any, Literal

import msgspec
import numpy as np

from alphazero.errors import UserError, shorten
from alphazero.frontends.viewpoint import drawn_in_full
from alphazero.frontends.web.layout import LONGEST_SIDE, SQUARE, Spot, observed_cells, spots
from alphazero.rules.game import Game
from alphazero.rules.notation.names import vocabulary
from alphazero.rules.position import Position

LONGEST_DRAWING = 20_000
Board = Literal[
    "grid", "drop", "lines", "felt", "checkers", "hex", "tiles", "dots", "points", "dice", "cards"
]  # fmt: skip
Colour = Annotated[str, msgspec.Meta(pattern=r"^(#[0-9a-fA-F]{3,8}|[a-zA-Z]*)$")]
Cell = Annotated[int, msgspec.Meta(ge=0)] | str  # 0, a seat plus 1, or a text.
Point = tuple[int, int]  # A row and a column.
Way = Annotated[list[Point], msgspec.Meta(min_length=1, max_length=2)]  # To a cell, or from and to.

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


class Segment(msgspec.Struct, forbid_unknown_fields=True):
    """A wall between two corners of cells, or an edge between the middles of two cells."""

    start: Point = msgspec.field(name="from")
    end: Point = msgspec.field(name="to")
    seat: Annotated[int, msgspec.Meta(ge=0)] | None = None
    colour: Colour = ""
    move: str = ""  # If there is one, the segment is not there yet, and a click on it plays this.


class Appearance(msgspec.Struct, forbid_unknown_fields=True):
    """What a game's `appearance` may return. The lists from `names` on go by seat."""

    board: Board = "grid"
    note: str = ""
    cells: list[list[Cell]] = []
    ground: list[list[Colour]] = []
    walls: list[Segment] = []
    edges: list[Segment] = []
    winning: list[Point] = []
    danger: list[Point] = []
    moves: dict[str, Way] = {}
    names: list[str] = []
    colours: list[Colour] = []
    scores: list[str | int | float] = []
    bars: list[list[float]] = []
    cards: list[list[str]] = []  # One more list is for the table.


class Picture(Appearance):
    text: str = ""  # The game's `draw`, where the rest may not show all.
    columns: list[str] = []  # Labels.
    rows: list[str] = []

    def spots(self, game: Game) -> list[Spot]:
        """By move, its place on the board."""
        found = spots(game, len(self.cells), len(self.cells[0])) if self.cells else []
        if not found or (found[0].column is not None and self.board != "drop"):
            found = [Spot()] * game.num_moves
        stated = self.stated_spots(game)
        return [
            stated[move] if move in stated and (spot == Spot() or stated[move].slot) else spot
            for move, spot in enumerate(found)
        ]

    def stated_spots(self, game: Game) -> dict[int, Spot]:
        """The places that the game itself gives its moves. A move may have another too."""
        find, width = vocabulary(game).moves.find, len(self.cells[0]) if self.cells else 0
        named = {}
        for name, way in self.moves.items():
            *origin, target = (row * width + column for row, column in way)
            named[name] = Spot(origin[0] if origin else None, target)
        for segments, shift in ((self.walls, 0.5), (self.edges, 0)):
            for each in segments:
                row, column = (np.add(each.start, each.end) / 2 - shift).tolist()
                named[each.move] = Spot(slot=(row, column))
        return {move: spot for name, spot in named.items() if (move := find(name)) is not None}


def picture_of(position: Position, viewer: int, open_hands: bool = False) -> Picture:
    """It holds only what `viewer` may see. With `open_hands`, each seat's own view is added."""
    game = position.game
    picture = Picture(**msgspec.structs.asdict(_stated(position, viewer)))
    if picture.board in ("dice", "cards"):
        picture.cells = []
        for seat in range(game.seats) if open_hands and picture.cards else ():
            picture.cards[seat] = (_stated(position, seat).cards or picture.cards)[seat]
    else:
        picture.cells = picture.cells or observed_cells(position, viewer)
        if not picture.cells or (game.has("draw") and not game.has("appearance")):
            text = drawn_in_full(position, viewer) if open_hands else position.draw(viewer)
            picture.text = shorten(text, LONGEST_DRAWING)
    _check_places(game, picture)
    if picture.cells:
        if not game.has("appearance"):
            picture.board = _usual_board(spots(game, *game.board_shape[1:]))
        picture.columns, picture.rows = _labels(game, picture)
    sides = SIDES.get(picture.board) if picture.cells and game.seats == 2 else None
    names = [f"Player {seat + 1}" for seat in range(game.seats)]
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
        if len(getattr(look, name)) not in (0, game.seats, game.seats + (name == "cards")):
            raise _fault(game, f"`{name}` needs one entry for each of the {game.seats} seats")
    widths = {len(row) for row in look.cells}
    if look.cells and (
        len(widths) > 1 or 0 in widths or max(*widths, len(look.cells)) > LONGEST_SIDE
    ):
        raise _fault(
            game, f"`cells` must be up to {LONGEST_SIDE} rows of one length, as many at most"
        )
    return look


def _check_places(game: Game, picture: Picture) -> None:
    rows, columns = len(picture.cells), len(picture.cells[0]) if picture.cells else 0
    points = {
        "walls": [end for each in picture.walls for end in (each.start, each.end)],
        "edges": [end for each in picture.edges for end in (each.start, each.end)],
        "moves": [cell for way in picture.moves.values() for cell in way],
        "winning": picture.winning,
        "danger": picture.danger,
    }
    for name, listed in points.items():
        if listed and not rows:
            raise _fault(game, f"`{name}` needs `cells`")
        more = name == "walls"  # Corners outnumber cells.
        for row, column in listed:
            if not (0 <= row < rows + more and 0 <= column < columns + more):
                size = f"{rows} rows and {columns} columns"
                raise _fault(game, f"`{name}` has ({row}, {column}), which is outside the {size}")
    slots = (each.move for each in (*picture.walls, *picture.edges) if each.move)
    for name in (*picture.moves, *slots):
        if name not in vocabulary(game).moves:
            raise _fault(game, f"'{shorten(name)}' is not one of its MOVES")


def _fault(game: Game, problem: str) -> UserError:
    return UserError(f"The appearance of {game.name} is wrong: {problem}. See docs/web.md.")


def _plain(value: Any) -> Any:
    """With lists for arrays and tuples, and Python's numbers for NumPy's."""
    if isinstance(value, np.ndarray | np.generic):
        return _plain(value.tolist())
    if isinstance(value, Mapping):
        return {key: _plain(each) for key, each in value.items()}
    if isinstance(value, list | tuple | set):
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
        elif cell is not None and (square := SQUARE.match(name)):
            columns[cell % width], rows[cell // width] = square[1][:3], square[2][:3]
    distinct = (
        labels if len(set(labels) - {""}) == len(labels) else [] for labels in (columns, rows)
    )
    return next(distinct), next(distinct)
