"""A position on one line: moves, or the game's own notation and then `moves` and the moves."""

import re

import numpy as np

from alphazero.errors import UserError, shorten
from alphazero.files.text import plain
from alphazero.rules.contract import CHANCE, CHANCE_MARK
from alphazero.rules.game import Game
from alphazero.rules.notation.move_lists import Note, log, play_moves
from alphazero.rules.notation.names import vocabulary
from alphazero.rules.position import Position

_MOVES_FOLLOW = re.compile(r"\smoves(?:\s|$)")


def read_line(
    game: Game, line: str, rng: np.random.Generator | None = None, note: Note = log.info
) -> Position:
    own, *moves = _MOVES_FOLLOW.split(plain(line, vocabulary(game).characters), maxsplit=1)
    start = Position.set_up(game, own.strip())
    if start is None:
        return play_moves(Position.start(game), line, rng, note)
    if not start.legal_moves() and (game.outcome_names or not start.awaits_chance):
        raise UserError(f"The game is over in '{shorten(own.strip())}': there is no legal move.")
    return play_moves(start, "".join(moves), rng, note)


def write_line(position: Position) -> str:
    """What `read_line` reads back, chance and all."""
    game = position.game
    mark = CHANCE_MARK * (vocabulary(game).overlaps or not game.outcome_names)
    outcomes = game.outcome_names
    moves = " ".join(
        f"{mark}{outcomes[move] if outcomes else move}" if seat == CHANCE else game.move_names[move]
        for seat, move in position.history
    )
    return " moves ".join(filter(None, [position.origin, moves])) or "-"
