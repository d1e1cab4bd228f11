"""The Go commands of GTP, over the rules of games/go.py."""

import logging
import time
from collections.abc import Sequence
from dataclasses import replace
from importlib import metadata
from itertools import count, islice

import numpy as np

from alphazero.errors import UserError
from alphazero.files.keyvalues import Value, convert
from alphazero.files.text import read_bytes
from alphazero.frontends.go import counting
from alphazero.frontends.gtp.clock import Clock
from alphazero.frontends.gtp.protocol import Commands
from alphazero.frontends.gtp.thinker import Thinker
from alphazero.records import go_board, sgf
from alphazero.records.formats import record_text
from alphazero.records.go_board import BLACK, WHITE, board_of, go_game
from alphazero.records.handicap import handicap_points
from alphazero.rules.game import Game
from alphazero.rules.loading import load_game
from alphazero.rules.position import Position

log = logging.getLogger("alphazero")

_COLOURS = {"b": BLACK, "black": BLACK, "w": WHITE, "white": WHITE}


class Engine:
    """The controller says whose turn it is and when the game ends, so neither is enforced here.

    The commands that set a game up also compile for it, since no clock runs then.
    """

    def __init__(self, game: str | None, player: str | None, seed: int | None) -> None:
        self.thinker = Thinker(player, seed)
        self.game = load_game(game or self.thinker.own_game() or "go")
        go_board.require_go(self.game, "GTP")
        self.thinker.require_fit(self.game)
        self._clocks, self._lines_of_play = (Clock(), Clock()), count()
        self._positions = [Position.start(self.game)]  # The last is on the board.

    @property
    def commands(self) -> Commands:
        own = (
            self.boardsize, self.clear_board, self.komi, self.play, self.genmove, self.undo,
            self.showboard, self.final_score, self.final_status_list, self.fixed_handicap,
            self.place_free_handicap, self.set_free_handicap, self.time_settings, self.time_left,
            self.loadsgf,
        )  # fmt: skip
        about = {"name": lambda: "alphazero", "version": _version}
        return about | {command.__name__: command for command in own}

    def boardsize(self, size: str) -> None:
        number = _number(size, int)
        try:
            game = go_game(number, self.game.definition["KOMI"])
            self.thinker.require_fit(game)
        except UserError as error:
            log.warning("%s", error)
            raise UserError("unacceptable size") from None
        self._use(game, [Position.start(game)])
        self.clear_board()

    def clear_board(self) -> None:
        self._use(self.game, [self._new_line(Position.start(self.game))])
        for clock in self._clocks:
            clock.reset()

    def komi(self, points: str) -> None:
        self._use(go_game(self.game.definition["SIZE"], _number(points, float)), self._positions)

    def loadsgf(self, *words: str) -> str:
        """A file, and perhaps the number of the move to stop before. Says who is to move."""
        if not words:
            raise UserError("syntax error")
        numbered = len(words) > 1 and words[-1].isdecimal()
        stop = min(max(_number(words[-1], int), 1), 10**9) if numbered else None
        path = " ".join(words[:-1] if numbered else words).strip('"')
        try:
            positions = list(islice(sgf.main_line(record_text(read_bytes(path)), self.game), stop))
            self.thinker.require_fit(positions[-1].game)
        except UserError as error:
            log.warning("%s", error)
            raise UserError("cannot load file") from None
        self._use(positions[-1].game, [self._new_line(each) for each in positions])
        return ("black", "white")[positions[-1].to_move]

    def play(self, colour: str, vertex: str) -> None:
        position, move = self._turn_of(colour), self._move(vertex)
        after = go_board.play_as(position, position.to_move, move)
        self._positions.append(after if after.origin == position.origin else self._new_line(after))

    def genmove(self, colour: str) -> str:
        started, position = time.perf_counter(), self._turn_of(colour)
        clock = self._clocks[position.to_move]
        move = self.thinker.move(position, clock.allowance(int((board_of(position) == 0).sum())))
        self._positions.append(position.play(move))
        clock.spend(time.perf_counter() - started)
        return self._vertices([move])

    def undo(self) -> None:
        if len(self._positions) == 1:
            raise UserError("cannot undo")
        self._positions.pop()

    def showboard(self) -> str:
        return f"{self.game.name}\n{self._positions[-1].draw(BLACK)}"

    def final_score(self) -> str:
        return counting.count(self._positions[-1]).result

    def final_status_list(self, status: str) -> str:
        """Stones in seki are listed as alive."""
        if status.lower() not in ("alive", "dead", "seki"):
            raise UserError("syntax error")
        dead = counting.count(self._positions[-1]).dead
        alive = [cell for cell in self._stones() if cell not in dead]
        return self._vertices({"alive": alive, "dead": dead}.get(status.lower(), []))

    def fixed_handicap(self, stones: str) -> str:
        moves = handicap_points(self.game.definition["SIZE"], _number(stones, int))
        if len(moves) != int(stones) or len(moves) < 2:
            raise UserError("invalid number of stones")
        return self._set_up(moves)

    def place_free_handicap(self, stones: str) -> str:
        """The fixed points. GTP allows fewer stones than were asked for once those run out."""
        if not 2 <= _number(stones, int) < self.game.definition["CELLS"]:
            raise UserError("invalid number of stones")
        return self._set_up(handicap_points(self.game.definition["SIZE"], int(stones)))

    def set_free_handicap(self, *vertices: str) -> None:
        moves, cells = [self._move(vertex) for vertex in vertices], self.game.definition["CELLS"]
        if not 2 <= len(moves) == len(set(moves)) < cells or self.game.definition["PASS"] in moves:
            raise UserError("bad vertex list")
        self._set_up(moves)

    def time_settings(self, main_time: str, period: str, stones: str) -> None:
        settings = _number(main_time, float), _number(period, float), _number(stones, int)
        self._clocks = Clock(*settings), Clock(*settings)
        for clock in self._clocks:
            clock.reset()
        self.thinker.prepare(self.game)

    def time_left(self, colour: str, seconds: str, stones: str) -> None:
        self._clocks[_seat(colour)].set(_number(seconds, float), _number(stones, int))

    def _use(self, game: Game, positions: Sequence[Position]) -> None:
        self.thinker.prepare(game)
        self.game, self._positions = game, [replace(each, game=game) for each in positions]

    def _turn_of(self, colour: str) -> Position:
        position = go_board.with_turn(self._positions[-1], _seat(colour))
        return position if position is self._positions[-1] else self._new_line(position)

    def _new_line(self, position: Position) -> Position:
        """A player keeps its tree along one line of play, but no tree holds a move out of turn.
        Equal boards can differ in what superko forbids, so each line gets an origin of its own.
        """
        return replace(position, origin=f"line {next(self._lines_of_play)}")

    def _set_up(self, black_stones: Sequence[int]) -> str:
        board = board_of(self._positions[-1])
        if board.any():
            raise UserError("board not empty")
        board[list(black_stones)] = 1
        self._positions = [self._new_line(go_board.set_up(self.game, board, WHITE))]
        return self._vertices(black_stones)

    def _stones(self) -> list[int]:
        return np.flatnonzero(board_of(self._positions[-1])).tolist()

    def _move(self, vertex: str) -> int:
        if vertex.lower() not in self.game.move_names:
            raise UserError("invalid coordinate")
        return self.game.move_names.index(vertex.lower())

    def _vertices(self, moves: Sequence[int]) -> str:
        names = (self.game.move_names[move] for move in moves)
        return " ".join(name if name == "pass" else name.upper() for name in names)


def _seat(colour: str) -> int:
    if colour.lower() not in _COLOURS:
        raise UserError("invalid color")
    return _COLOURS[colour.lower()]


def _number(text: str, kind: type[Value]) -> Value:
    try:
        return convert("argument", text, kind)
    except UserError:
        raise UserError("syntax error") from None


def _version() -> str:
    try:
        return metadata.version("alphazero")
    except metadata.PackageNotFoundError:  # Run from a checkout that was never installed.
        return ""
