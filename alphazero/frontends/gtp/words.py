"""GTP's colours, vertices and numbers, with the errors that it prescribes for them."""

from alphazero.errors import UserError
from alphazero.files.keyvalues import Value, convert
from alphazero.records.go_board import BLACK, WHITE
from alphazero.rules.game import Game

_COLOURS = {"b": BLACK, "black": BLACK, "w": WHITE, "white": WHITE}


def is_colour(word: str) -> bool:
    return word.lower() in _COLOURS


def seat_of(colour: str) -> int:
    if not is_colour(colour):
        raise UserError("invalid color")
    return _COLOURS[colour.lower()]


def move_of(game: Game, vertex: str) -> int:
    if vertex.lower() not in game.move_names:
        raise UserError("invalid coordinate")
    return game.move_names.index(vertex.lower())


def vertex_of(name: str) -> str:
    return name if name == "pass" else name.upper()


def number_of(text: str, kind: type[Value]) -> Value:
    try:
        return convert("argument", text, kind)
    except UserError:
        raise UserError("syntax error") from None
