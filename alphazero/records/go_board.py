"""Go as records and board programs have it: any colour may move, and stones may be set up."""

from dataclasses import replace
from functools import lru_cache

import numpy as np

from alphazero.errors import UserError
from alphazero.rules.game import Game
from alphazero.rules.loading import load_game
from alphazero.rules.position import Position

BLACK, WHITE = 0, 1  # Seats. On a board, 0 is empty and a seat's stones are the seat plus 1.


def is_go(game: Game) -> bool:
    return game.builtin and game.family == "go"


def require_go(game: Game, feature: str) -> None:
    if not is_go(game):
        raise UserError(f"{feature} is only for Go, not for {game.name}. Use --game go.")


@lru_cache(maxsize=8)
def go_game(size: int, komi: float) -> Game:
    return load_game(f"go:size={size},komi={komi}")


def board_of(position: Position) -> np.ndarray:
    return np.array(position.game.definition["board"](position.state))


def set_up(game: Game, board: np.ndarray, seat: int) -> Position:
    start = Position.start(game)
    if seat == BLACK and not board.any():
        return start
    return _as_origin(start, game.definition["set_up"](board, seat))


def with_turn(position: Position, seat: int) -> Position:
    """The board, open for play and with `seat` to move. A break in the turns starts a new line."""
    if position.to_move == seat and not position.over:
        return position
    return _as_origin(position, position.game.definition["with_turn"](position.state, seat))


def play_as(position: Position, seat: int, move: int) -> Position:
    """Play a move that somebody else has refereed, perhaps under simple ko."""
    position = with_turn(position, seat)
    if not position.game.definition["obeys_simple_ko"](position.state, move):
        raise UserError("illegal move")
    if move not in position.legal_moves():  # Our rules cannot replay it with the past in view.
        position = _as_origin(position, position.state)
    return position.play(move)


def score_text(position: Position) -> str:
    """Like B+2.5, or 0 for a draw. Every stone counts as alive."""
    lead = float(position.game.definition["score"](position.state))
    return f"{'B' if lead > 0 else 'W'}+{abs(lead):g}" if lead else "0"


def _as_origin(position: Position, state: np.ndarray) -> Position:
    origin = position.game.definition["write_position"](state)
    return replace(Position.start(position.game), state=state, origin=origin)
