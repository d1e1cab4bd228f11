"""A game class in the form that alpha-zero-general uses, under the game contract.

As in that project's search, the rules only ever see the canonical board, with player 1 to move.
"""

import contextlib
import io
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from alphazero.errors import UserError
from alphazero.rules.adapters.libraries import planes_first

_METHODS = (
    "getInitBoard", "getActionSize", "getNextState", "getValidMoves", "getGameEnded",
    "getCanonicalForm",
)  # fmt: skip
_DRAW = 0.01  # A draw is a result too small to matter, since 0 means that the game goes on.


def adopt(game: Any) -> dict[str, Any]:
    """The names that a game file would define, for an instance of such a class."""
    if missing := [name for name in _METHODS if not hasattr(game, name)]:
        raise UserError(f"{type(game).__name__} does not define {', '.join(missing)}.")
    rules = _Rules(game)
    names = ("start", "copy", "to_move", "legal_moves", "play", "observe", "symmetries", "draw")
    return {"MOVES": int(game.getActionSize())} | {name: getattr(rules, name) for name in names}


@dataclass(slots=True)
class _State:
    board: Any
    seat: int


class _Rules:
    def __init__(self, game: Any) -> None:
        self._game = game

    def start(self) -> _State:
        return _State(self._game.getCanonicalForm(self._game.getInitBoard(), 1), 0)

    def copy(self, state: _State) -> _State:
        return _State(state.board, state.seat)  # Such rules make new boards, and change none.

    def to_move(self, state: _State) -> int:
        return state.seat

    def legal_moves(self, state: _State, legal: np.ndarray) -> None:
        legal[:] = self._game.getValidMoves(state.board, 1)

    def play(self, state: _State, move: int, rewards: np.ndarray) -> bool:
        board, player = self._game.getNextState(state.board, 1, move)
        state.board = self._game.getCanonicalForm(board, player)
        state.seat = state.seat if player == 1 else 1 - state.seat
        result = self._game.getGameEnded(state.board, 1)
        if abs(result) > _DRAW:
            rewards[state.seat], rewards[1 - state.seat] = result, -result
        return bool(result != 0)

    def observe(self, state: _State, seat: int) -> np.ndarray:
        """The board's positive numbers, which are the observer's, then its negative ones."""
        planes = _planes(_numbers(self._board_for(state, seat)))
        return np.concatenate([planes, -planes]).clip(0)

    def symmetries(
        self, planes: np.ndarray, policy: np.ndarray
    ) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """The class rearranges a board of cell numbers. What does anything else is left out."""
        board = _numbers(self.start().board)
        cells = np.arange(board.size).reshape(board.shape)
        place = np.argsort(_planes(cells), axis=None)
        with contextlib.suppress(Exception):
            for image, moves in self._game.getSymmetries(cells, policy.tolist()):
                same_cells = np.array_equal(np.sort(image, axis=None), cells.ravel())
                if same_cells and sorted(moves) == policy.tolist():
                    order = place[_planes(np.reshape(image, board.shape).astype(int)).ravel()]
                    yield planes.reshape(2, -1)[:, order], np.array(moves)

    def draw(self, state: _State, _seat: int, _last_move: int | None) -> str:
        board, printed = self._board_for(state, 0), io.StringIO()
        with contextlib.suppress(Exception), contextlib.redirect_stdout(printed):
            self._game.display(board)  # A custom, not a part of the form.
        return printed.getvalue().rstrip() or str(board)

    def _board_for(self, state: _State, seat: int) -> Any:
        return state.board if seat == state.seat else self._game.getCanonicalForm(state.board, -1)


def _numbers(board: Any) -> np.ndarray:
    """Some boards are objects that only `astype` turns into numbers."""
    return np.asarray(board.astype(np.float32) if hasattr(board, "astype") else board, np.float32)


def _planes(board: np.ndarray) -> np.ndarray:
    return board[None] if board.ndim == 2 else planes_first(board)
