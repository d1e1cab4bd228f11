"""All that a page may ask for. None of it can name a file or a program."""

from typing import Annotated, Literal

import msgspec

from alphazero.errors import UserError, shorten

Count = Annotated[int, msgspec.Meta(ge=0)]


class Request(msgspec.Struct, tag_field="do", tag=str.lower, forbid_unknown_fields=True):
    pass


class Sitter(msgspec.Struct, forbid_unknown_fields=True):
    player: str  # An id from the menu.
    level: Annotated[int, msgspec.Meta(ge=1, le=5)] | None = None


class Offer(Request):
    """Asks who can play a game."""

    game: str


class New(Request):
    game: str
    seats: list[Sitter]
    start: Literal["usual", "given", "present"] = "usual"  # Given: on the command line.


class Move(Request):
    name: str  # Or the names of several parts of a turn.
    place: int | None = None  # Where the page was. The move is dropped if the game has moved on.


class Branch(Request):
    """Takes one of the other moves that the listed move at `place` has beside it."""

    place: Count
    other: Count


class Mark(Request):
    """Changes a group of stones from dead to alive, or back."""

    cell: Count


class Pick(Request):
    """Opens another game of the loaded file."""

    index: Count


class Go(Request):
    place: int | None  # None is the end, which may have moved since the page last heard.


class Step(Request):
    by: Literal[-1, 1]


class Review(Request):
    on: bool


class Pace(Request):
    seconds: Annotated[float, msgspec.Meta(ge=0, le=10)]


class Act(Request):
    what: Literal[
        "undo", "hint", "pause", "resume", "return", "save", "again", "previous", "reveal"
    ]


_DECODER = msgspec.json.Decoder(
    Offer | New | Move | Branch | Mark | Pick | Go | Step | Review | Pace | Act
)


def read_request(text: str) -> Request:
    try:
        request: Request = _DECODER.decode(text)
    except msgspec.DecodeError as error:
        raise UserError(f"That request is not understood: {shorten(str(error), 200)}.") from None
    return request
