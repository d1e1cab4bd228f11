"""The commands of UCI, over the rules of games/chess.py."""

import math
import time
from collections import deque
from functools import cached_property

from alphazero.errors import UserError, shorten
from alphazero.frontends.candidates import Candidate, candidates
from alphazero.frontends.listener import WAIT_SECONDS
from alphazero.frontends.uci import options
from alphazero.frontends.uci.connection import END, UNREADABLE, Connection, Request
from alphazero.frontends.uci.go import Go, Pace, read_go
from alphazero.frontends.uci.info import info_lines
from alphazero.frontends.uci.positions import read_position
from alphazero.network import checkpoints
from alphazero.players.player import Analysis, Limit, Player, Watch
from alphazero.players.registry import named_or_default
from alphazero.players.specs import PlayerSpec
from alphazero.rules.loading import load_game
from alphazero.rules.position import Position
from alphazero.seeds import generator

LOOK_SECONDS, REPORT_SECONDS = 0.02, 0.5  # Between looks for a proof, and between `info` lines.
GLANCE = 4  # Simulations for a move that MultiPV must show, if the search never tried it.


class Engine:
    def __init__(self, connection: Connection, player: str | None, seed: int | None) -> None:
        self._connection, self._rng = connection, generator(seed)
        self._game = load_game("chess")
        self._spec = self._first_spec = self._read_player(player)
        self._settings = {option: option.default for option in options.OPTIONS}
        self._position: Position | None = Position.start(self._game)  # None if it was refused.
        self._put_off: deque[Request] = deque()  # What came during a search, and can wait.
        self._stopped = False

    def serve(self) -> None:
        """Answer each request, until `quit` or the end of input."""
        while True:
            waiting = self._put_off.popleft() if self._put_off else None
            request = waiting or self._connection.receive(WAIT_SECONDS)
            if request and request.command in ("quit", END):
                return
            if request:
                self._answer(request)

    def _read_player(self, description: str | None) -> PlayerSpec:
        spec = named_or_default(self._game, description)
        if spec.is_person or spec.runs_outside:
            raise UserError(f"'{shorten(spec.name)}' cannot be our engine. Use az or uct.")
        if spec.saves_tree:
            raise UserError("A saved tree cannot follow UCI's changes of board. Use reuse=true.")
        if spec.uses_network:
            checkpoints.weights_for(self._game, spec.named_weights)
        return spec

    @cached_property
    def _player(self) -> Player:
        """Made at `isready`: a client waits longer for `readyok` than for `uciok`."""
        return self._make(self._spec)

    def _make(self, spec: PlayerSpec) -> Player:
        player = spec.make(self._game, self._rng)
        player.prepare(Position.start(self._game))
        return player

    def _answer(self, request: Request) -> None:
        send, remark = self._connection.send, self._connection.remark
        match request.command:
            case "uci":
                about = ("id name alphazero", "id author the alphazero project")
                send("\n".join([*about, *options.offers(), "uciok"]))
            case "isready":
                _ = self._player
                send("readyok")
            case "ucinewgame":
                self._player.forget()
                self._position = Position.start(self._game)
            case "position":
                last, self._position = self._position, None
                try:
                    self._position = read_position(self._game, request.arguments, last, remark)
                except UserError as error:
                    remark(f"There is no position now. {error}")
            case "go":
                self._go(request)
            case "setoption":
                try:
                    self._set(*options.read_setting(request.arguments))
                except UserError as error:
                    remark(f"No option is changed. {error}")
            case command if command == UNREADABLE:
                remark(request.arguments[0])

    def _set(self, option: options.Option, value: object) -> None:
        if option.idle_because and value != option.default:
            self._connection.remark(f"{option.name} has no effect: {option.idle_because}.")
        elif option is options.CLEAR_HASH:
            vars(self).pop("_player", None)
        elif option is options.PLAYER and value != self._settings[option]:
            spec = self._read_player(str(value)) if value else self._first_spec
            self._spec, self._player = spec, self._make(spec)
        self._settings[option] = value

    def _go(self, request: Request) -> None:
        position, connection = self._position, self._connection
        pace = Pace(self._settings[options.MOVE_OVERHEAD] / 1000, self._settings[options.PONDER])
        go = read_go(
            request.arguments,
            position or Position.start(self._game),
            pace,
            request.arrived,
            connection.remark,
        )
        go.variations = self._settings[options.MULTI_PV] > 1
        self._stopped, line = False, ["0000"]
        heard, self._put_off = self._put_off, deque()
        for each in heard:
            self._hear(each, go)
        if position is None:
            connection.remark("There is no move, since the last position was refused.")
        elif position.legal_moves():
            line = self._think(position, go)
        else:
            is_mate = position.state[self._game.definition["IN_CHECK"]]
            connection.send(f"info depth 0 score {'mate' if is_mate else 'cp'} 0")
        while go.waits and not self._is_stopped(go, WAIT_SECONDS):
            pass
        connection.send(f"bestmove {' ponder '.join(line[:2])}")

    def _think(self, position: Position, go: Go) -> list[str]:
        """The best line. A search for one ends early once it is proven or, on a clock, forced."""
        player, settled = self._player, False
        began = shown = time.perf_counter()
        forced = go.seconds < math.inf and len(position.legal_moves()) == 1

        def show(analysis: Analysis, moves: list[Candidate]) -> None:
            nodes = analysis.simulations - analysis.kept
            self._connection.send("\n".join(info_lines(moves, nodes, time.perf_counter() - began)))

        def look(analysis: Analysis) -> None:
            nonlocal settled, shown
            settled = forced or (analysis.proven and not go.variations)
            if time.perf_counter() >= shown + REPORT_SECONDS:
                shown, (best, *others) = time.perf_counter(), self._best_moves(analysis, go)
                show(analysis, [best, *(each for each in others if each.searched)])

        watch = Watch(lambda: self._is_stopped(go, 0) or settled, look, LOOK_SECONDS)
        analysis = player.analyze(position, go, watch)
        if player.interrupted:
            raise KeyboardInterrupt
        best, *others = self._best_moves(analysis, go)
        others = [each if each.searched else self._glance(position, each) for each in others]
        show(analysis, [best, *(each for each in others if each.searched)])
        return best.line

    def _best_moves(self, analysis: Analysis, go: Go) -> list[Candidate]:
        return candidates(self._game, analysis, go.moves)[: self._settings[options.MULTI_PV]]

    def _glance(self, position: Position, move: Candidate) -> Candidate:
        if not self._spec.has_opinion:
            return move
        limit = Limit(LOOK_SECONDS, GLANCE, moves=[move.report.move])
        return candidates(self._game, self._player.analyze(position, limit), limit.moves)[0]

    def _is_stopped(self, go: Go, seconds: float) -> bool:
        """Deal with what has come in during the search, after waiting `seconds` for it."""
        while not self._stopped and (request := self._connection.receive(seconds)):
            self._hear(request, go)
            seconds = 0
        return self._stopped

    def _hear(self, request: Request, go: Go) -> None:
        command = request.command
        for_later_search = any(each.command == "go" for each in self._put_off)
        if command in ("stop", "quit") or (go.waits and command in ("go", END)):
            self._stopped = True
        if for_later_search or command not in ("isready", "ponderhit", "stop"):
            self._put_off.append(request)
        elif command == "isready":
            self._answer(request)
        elif command == "ponderhit" and go.waits and not go.infinite:
            go.waits, go.started = False, request.arrived
