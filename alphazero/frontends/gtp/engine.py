"""The Go commands of GTP, over the rules of games/go.py."""

import logging
import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from importlib import metadata
from itertools import count, islice

import numpy as np

from alphazero.errors import UserError
from alphazero.files.text import read_bytes
from alphazero.frontends.go import counting
from alphazero.frontends.gtp.analysis import KATAGO, LEELA, Query
from alphazero.frontends.gtp.clock import Clock
from alphazero.frontends.gtp.protocol import Channel, Commands, Stream
from alphazero.frontends.gtp.thinker import Thinker
from alphazero.frontends.gtp.words import move_of, number_of, seat_of, vertex_of
from alphazero.frontends.listener import WAIT_SECONDS
from alphazero.players.player import Analysis, Limit, Watch
from alphazero.records import go_board, sgf
from alphazero.records.formats import record_text
from alphazero.records.go_board import BLACK, WHITE, board_of, go_game
from alphazero.records.handicap import handicap_points
from alphazero.rules.game import Game
from alphazero.rules.loading import load_game
from alphazero.rules.position import Position

log = logging.getLogger("alphazero")


class Engine:
    """The controller says whose turn it is and when the game ends, so neither is enforced here.

    The commands that set a board up also compile for it, since no clock runs then.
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
        about = {"name": lambda: "alphazero", "version": _version, "stop": lambda: None}
        analysis = {
            f"{dialect}-{command.__name__}": partial(command, dialect)
            for dialect in (LEELA, KATAGO)
            for command in (self.analyze, self.genmove_analyze)
        }
        return about | {command.__name__: command for command in own} | analysis

    def boardsize(self, size: str) -> None:
        number = number_of(size, int)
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
        game = go_game(self.game.definition["SIZE"], number_of(points, float))
        positions, with_komi = self._positions, game.definition["with_komi"]
        if game.name != self.game.name:  # A tree that was kept has the old komi's results.
            positions = [
                self._new_line(replace(each, game=game, state=with_komi(each.state)))
                for each in positions
            ]
        self._use(game, positions)

    def loadsgf(self, *words: str) -> str:
        """A file, and perhaps the number of the move to stop before. Says who is to move."""
        if not words:
            raise UserError("syntax error")
        numbered = len(words) > 1 and words[-1].isdecimal()
        stop = min(max(number_of(words[-1], int), 1), 10**9) if numbered else None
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
        position, move = self._turn_of(seat_of(colour)), move_of(self.game, vertex)
        after = go_board.play_as(position, position.to_move, move)
        self._positions.append(after if after.origin == position.origin else self._new_line(after))

    def genmove(self, colour: str) -> str:
        position = self._turn_of(seat_of(colour))
        self.thinker.prepare(self.game)
        return self._vertices([self._move(position, Limit()).best])

    def analyze(self, dialect: str, *arguments: str) -> Stream:
        """It goes on until the next line of input."""
        query, position, limit, line = self._inquire(dialect, arguments)

        def stream(channel: Channel) -> None:
            def show(analysis: Analysis) -> None:
                channel.write(line(analysis))

            watch = Watch(lambda: channel.has_request(0), show, query.seconds)
            show(self.thinker.analyze(position, replace(limit, waits=True), watch))
            while not channel.has_request(WAIT_SECONDS):
                pass

        return stream

    def genmove_analyze(self, dialect: str, *arguments: str) -> Stream:
        query, position, limit, line = self._inquire(dialect, arguments)

        def stream(channel: Channel) -> None:
            watch = Watch(bool, lambda analysis: channel.write(line(analysis)), query.seconds)
            analysis = self._move(position, limit, watch)
            channel.write(f"{line(analysis)}\nplay {self._vertices([analysis.best])}")

        return stream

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
        moves = handicap_points(self.game.definition["SIZE"], number_of(stones, int))
        if len(moves) != int(stones) or len(moves) < 2:
            raise UserError("invalid number of stones")
        return self._set_up(moves)

    def place_free_handicap(self, stones: str) -> str:
        """The fixed points. GTP allows fewer stones than were asked for once those run out."""
        if not 2 <= number_of(stones, int) < self.game.definition["CELLS"]:
            raise UserError("invalid number of stones")
        return self._set_up(handicap_points(self.game.definition["SIZE"], int(stones)))

    def set_free_handicap(self, *vertices: str) -> None:
        moves, cells = (
            [move_of(self.game, vertex) for vertex in vertices],
            self.game.definition["CELLS"],
        )
        if not 2 <= len(moves) == len(set(moves)) < cells or self.game.definition["PASS"] in moves:
            raise UserError("bad vertex list")
        self._set_up(moves)

    def time_settings(self, main_time: str, period: str, stones: str) -> None:
        settings = number_of(main_time, float), number_of(period, float), number_of(stones, int)
        self._clocks = Clock(*settings), Clock(*settings)
        for clock in self._clocks:
            clock.reset()
        self.thinker.prepare(self.game)

    def time_left(self, colour: str, seconds: str, stones: str) -> None:
        self._clocks[seat_of(colour)].set(number_of(seconds, float), number_of(stones, int))

    def _use(self, game: Game, positions: Sequence[Position]) -> None:
        self.thinker.prepare(game)
        self.game, self._positions = game, list(positions)

    def _move(self, position: Position, limit: Limit, watch: Watch | None = None) -> Analysis:
        """The clock can cut the player's own budget short, and never adds to it."""
        clock = self._clocks[position.to_move]
        seconds = clock.allowance(int((board_of(position) == 0).sum()))
        analysis = self.thinker.analyze(position, replace(limit, seconds=seconds), watch)
        self._positions.append(position.play(analysis.best))
        clock.spend(time.perf_counter() - limit.started)
        return analysis

    def _inquire(
        self, dialect: str, arguments: Sequence[str]
    ) -> tuple[Query, Position, Limit, Callable[[Analysis], str]]:
        """All that can refuse an analysis comes before its response begins."""
        query = Query.read(dialect, self.game, arguments)
        position = self._turn_of(self._positions[-1].to_move if query.seat is None else query.seat)
        self.thinker.require_opinion()
        self.thinker.prepare(self.game)
        limit = Limit(moves=query.moves(position), variations=True)
        ending = _ownership(position) if query.ownership else ""
        return query, position, limit, lambda x: query.line(self.game, x, limit.moves) + ending

    def _turn_of(self, seat: int) -> Position:
        position = go_board.with_turn(self._positions[-1], seat)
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

    def _vertices(self, moves: Sequence[int]) -> str:
        return " ".join(vertex_of(self.game.move_names[move]) for move in moves)


def _ownership(position: Position) -> str:
    """From -1 to 1 for the mover, by cell."""
    from alphazero.frontends.go.dead_stones import ownership  # It loads Numba.

    shares = ownership(position) * (1 if position.to_move == BLACK else -1)
    return " ".join([" ownership", *(f"{share:.3f}" for share in shares)])


def _version() -> str:
    """Lizzie reads the first word as Leela Zero's version, and objects to any below 0.15."""
    try:
        return f"0.17.0 compatible (alphazero {metadata.version('alphazero')})"
    except metadata.PackageNotFoundError:  # Run from a checkout that was never installed.
        return "0.17.0 compatible"
