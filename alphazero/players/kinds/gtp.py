"""`gtp`: an outside engine for Go or Othello, which speaks the Go Text Protocol."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from alphazero import limits
from alphazero.errors import UserError, shorten
from alphazero.evaluator import Evaluator
from alphazero.players.engine_process import PATIENCE_SECONDS, EngineError, EngineProcess
from alphazero.players.player import Analysis, ForfeitError, Limit, Player, Watch
from alphazero.players.specs import PlayerSpec, key
from alphazero.records.go_board import board_of, is_go
from alphazero.rules.game import Game
from alphazero.rules.position import Position

COLOURS = ("black", "white")
Move = tuple[int, int]  # The seat, and its move.


@dataclass(frozen=True)
class Gtp(PlayerSpec):
    command: str = key(str, "")
    timeout: float = key(float, PATIENCE_SECONDS, 0.01, limits.SECONDS)

    has_opinion = False
    runs_outside = True

    def make(
        self, game: Game, rng: np.random.Generator, evaluator: Evaluator | None = None
    ) -> Player:
        spoken = game.builtin and game.family in ("go", "othello")
        self.refuse(game, {"speaks GTP, which is for go and othello, not for {}": not spoken})
        return GtpPlayer(game, self)

    def conflicts(self) -> Iterator[str]:
        if not self.command:
            yield 'it needs a command, as in gtp:command="gnugo --mode gtp".'


class RefusalError(EngineError):
    """The engine answered with an error."""


class GtpPlayer(Player):
    """Our rules referee: the engine is only told the moves, and asked for its own."""

    one_game_at_a_time = True

    def __init__(self, game: Game, spec: Gtp) -> None:
        self._game, self._timeout = game, spec.timeout
        self._engine = EngineProcess(spec.command)
        self._told: tuple[Move, ...] | None = None  # What is on the engine's board.
        try:
            self._clear_board()
        except BaseException:
            self.close()
            raise

    def analyze(
        self, position: Position, limit: Limit | None = None, watch: Watch | None = None
    ) -> Analysis:
        seat, legal, names = position.to_move, position.legal_moves(), self._game.move_names
        if [names[move] for move in legal] == ["pass"]:
            return Analysis.without_opinion(position, legal[0])
        moves = _set_up_stones(position) + position.history
        self._catch_up(moves)
        self._told = None  # Until the answer proves to be a move.
        answer = self.ask(f"genmove {COLOURS[seat]}").lower()
        if answer == "resign":
            raise ForfeitError(f"{self._engine.name} resigns.")
        if answer not in names or names.index(answer) not in legal:
            raise ForfeitError(
                f"{self._engine.name} chose '{shorten(answer)}', which is illegal here, and loses."
            )
        self._told = (*moves, (seat, names.index(answer)))
        return Analysis.without_opinion(position, names.index(answer))

    def close(self) -> None:
        self._engine.close()

    def _catch_up(self, moves: tuple[Move, ...]) -> None:
        if self._told is None or moves[: len(self._told)] != self._told:
            self._clear_board()
        for seat, move in moves[len(self._told or ()) :]:
            name = self._game.move_names[move]
            try:
                self.ask(f"play {COLOURS[seat]} {name}")
            except RefusalError:
                if name != "pass":  # Some Othello engines pass by themselves.
                    raise

    def _clear_board(self) -> None:
        constants = self._game.definition
        self.ask(f"boardsize {constants['SIZE']}")
        self.ask("clear_board")
        if "KOMI" in constants:
            self.ask(f"komi {constants['KOMI']:g}")
        self._told = ()

    def ask(self, request: str) -> str:
        self._engine.send(request)
        lines = self._engine.answer(request, self._timeout)
        first = next(line for line in lines if re.match(r"[=?]\d*(\s|$)", line))  # Past any banner.
        for line in lines:
            if not line:
                break
        text = first[1:].lstrip("0123456789").strip()
        if first.startswith("?"):
            raise RefusalError(f"{self._engine.name} refused '{request}': {shorten(text)}")
        return text


def _set_up_stones(position: Position) -> tuple[Move, ...]:
    """The board that the moves start from, as moves. On a sound board, none of them captures."""
    start = Position.set_up(position.game, position.origin)
    if start is None:
        return ()
    if not is_go(position.game):
        raise UserError("GTP cannot set up an Othello board. Give the position as --moves.")
    return tuple((stone - 1, cell) for cell, stone in enumerate(board_of(start).tolist()) if stone)
