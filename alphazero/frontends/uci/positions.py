"""The position that a client describes."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

from alphazero.errors import UserError
from alphazero.rules.game import Game
from alphazero.rules.notation import parse_move
from alphazero.rules.position import Position

CASTLING, EN_PASSANT = 2, 3  # Fields of a FEN.


def read_position(
    game: Game, words: list[str], last: Position | None, remark: Callable[[str], None]
) -> Position:
    """The client says when a game is drawn, so play goes on for as long as there is a move."""
    cut = words.index("moves") if "moves" in words else len(words)
    position, names = None, words[cut + 1 :]
    if words[:cut] == ["startpos"]:
        position = Position.start(game)
    elif words[:1] == ["fen"]:
        position = _set_up(game, words[1:cut], remark)
    if position is None:
        raise UserError("Write position startpos or position fen FEN, and then any moves.")
    known = last.move_names() if last else []
    if last and position.origin == last.origin and names[: len(known)] == known:
        position, names = last, names[len(known) :]  # The clock may be running.
    for name in names:
        after = position.play(parse_move(position, name))
        position = replace(after, ended=after.ended and not after.legal_moves(), steps=0)
    return position


def _set_up(game: Game, fields: list[str], remark: Callable[[str], None]) -> Position | None:
    """A board editor leaves rights in the FEN that its pieces no longer have. They are dropped."""

    def with_rights(castling: str, en_passant: str) -> Position | None:
        rest = fields[EN_PASSANT + 1 :]
        return Position.set_up(game, " ".join([*fields[:CASTLING], castling, en_passant, *rest]))

    def allows(castling: str, en_passant: str) -> bool:
        with suppress(UserError):
            return with_rights(castling, en_passant) is not None
        return False

    try:
        return Position.set_up(game, " ".join(fields))
    except UserError as error:
        if len(fields) <= EN_PASSANT or set(fields[CASTLING]) - set("KQkq-"):
            raise
        castling = "".join(x for x in "KQkq" if x in fields[CASTLING] and allows(x, "-")) or "-"
        en_passant = fields[EN_PASSANT] if allows("-", fields[EN_PASSANT]) else "-"
        position = with_rights(castling, en_passant)
        remark(f"{error} Using the rights '{castling} {en_passant}'.")
        return position
