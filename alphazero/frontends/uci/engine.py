"""The commands of UCI, over the rules of games/chess.py."""

import math
import time
from collections import deque
from dataclasses import replace
from functools import cached_property

from alphazero.errors import UserError, shorten
from alphazero.frontends.uci.connection import END, UNREADABLE, Connection, Request
from alphazero.frontends.uci.go import Go
from alphazero.network import checkpoints
from alphazero.players.kinds.uci import centipawns
from alphazero.players.player import Analysis, Player, Watch
from alphazero.players.registry import named_or_default
from alphazero.rules.loading import load_game
from alphazero.rules.notation import parse_move
from alphazero.rules.position import Position
from alphazero.seeds import generator

WAIT_SECONDS = 0.25  # Windows heeds Ctrl-C only between waits.
LOOK_SECONDS, REPORT_SECONDS = 0.02, 0.5  # Between looks for a proof, and between `info` lines.


class Engine:
    """The client says when a game is drawn, so play goes on for as long as there is a move."""

    def __init__(self, connection: Connection, player: str | None, seed: int | None) -> None:
        self._connection, self._rng = connection, generator(seed)
        self._game = load_game("chess")
        self._spec = spec = named_or_default(self._game, player)
        if spec.is_person or spec.runs_outside:
            raise UserError(f"'{shorten(spec.name)}' cannot be our engine. Use az or uct.")
        if spec.saves_tree:
            raise UserError("A saved tree cannot follow UCI's changes of board. Use reuse=true.")
        if spec.uses_network:
            checkpoints.weights_for(self._game, spec.named_weights)
        self._position = Position.start(self._game)
        self._put_off: deque[Request] = deque()  # What came during a search, and can wait.
        self._stopped = False

    def serve(self) -> None:
        """Answer each request, until `quit` or the end of input."""
        self._connection.listen()
        while True:
            waiting = self._put_off.popleft() if self._put_off else None
            request = waiting or self._connection.receive(WAIT_SECONDS)
            if request and request.command in ("quit", END):
                return
            if request:
                self._answer(request)

    @cached_property
    def _player(self) -> Player:
        """Made at `isready`: a client waits longer for `readyok` than for `uciok`."""
        player = self._spec.make(self._game, self._rng)
        player.prepare(Position.start(self._game))
        return player

    def _answer(self, request: Request) -> None:
        send, remark = self._connection.send, self._connection.remark
        match request.command:
            case "uci":
                send("id name alphazero\nid author the alphazero project\nuciok")
            case "isready":
                _ = self._player
                send("readyok")
            case "ucinewgame":
                self._player.forget()
                self._position = Position.start(self._game)
            case "position":
                try:
                    self._position = self._read_position(request.arguments)
                except UserError as error:
                    remark(f"The position stays as it was. {error}")
            case "go":
                self._go(request)
            case "setoption":
                remark("This engine has no options. Start it with --player instead.")
            case command if command == UNREADABLE:
                remark(request.arguments[0])

    def _read_position(self, words: list[str]) -> Position:
        cut = words.index("moves") if "moves" in words else len(words)
        position, names = None, words[cut + 1 :]
        if words[:cut] == ["startpos"]:
            position = Position.start(self._game)
        elif words[:1] == ["fen"]:
            position = Position.set_up(self._game, " ".join(words[1:cut]))
        if position is None:
            raise UserError("Write position startpos or position fen FEN, and then any moves.")
        known = self._position.move_names()
        if position.origin == self._position.origin and names[: len(known)] == known:
            position, names = self._position, names[len(known) :]  # The clock may be running.
        for name in names:
            after = position.play(parse_move(position, name))
            position = replace(after, ended=after.ended and not after.legal_moves(), steps=0)
        return position

    def _go(self, request: Request) -> None:
        position, names, connection = self._position, self._game.move_names, self._connection
        go = Go.read(request.arguments, position.to_move, request.arrived, connection.remark)
        self._stopped, best = False, "0000"
        heard, self._put_off = self._put_off, deque()
        for each in heard:
            self._hear(each, go)
        if position.legal_moves():
            analysis = self._think(position, go)
            self._show(analysis, go)
            best = names[analysis.best]
            allowed = [each for each in analysis.moves if names[each.move] in go.moves]
            if allowed and best not in go.moves:
                best = names[max(allowed, key=lambda each: (each.visits, each.prior)).move]
        while go.waits and not self._is_stopped(go, WAIT_SECONDS):
            pass
        connection.send(f"bestmove {best}")

    def _think(self, position: Position, go: Go) -> Analysis:
        """It ends early once the move is proven or, on a clock, forced."""
        player, settled, shown = self._player, False, time.perf_counter()
        forced = go.seconds < math.inf and len(position.legal_moves()) == 1

        def show(analysis: Analysis) -> None:
            nonlocal settled, shown
            settled = forced or analysis.proven
            if time.perf_counter() >= shown + REPORT_SECONDS:
                shown = time.perf_counter()
                self._show(analysis, go)

        watch = Watch(lambda: self._is_stopped(go, 0) or settled, show, LOOK_SECONDS)
        analysis = player.analyze(position, go, watch)
        if player.interrupted:
            raise KeyboardInterrupt
        return analysis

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

    def _show(self, analysis: Analysis, go: Go) -> None:
        nodes = analysis.simulations - analysis.kept
        seconds = max(time.perf_counter() - go.started, 0.001)
        value = analysis.value[analysis.to_move]
        score = f"cp {centipawns(value)}"
        if analysis.proven and analysis.proof_length and value:
            score = f"mate {(analysis.proof_length + 1) // 2 * (1 if value > 0 else -1)}"
        line = analysis.main_line or [self._game.move_names[analysis.best]]
        self._connection.send(
            f"info depth {len(line)} score {score} nodes {nodes} "
            f"nps {nodes / seconds:.0f} time {1000 * seconds:.0f} pv {' '.join(line)}"
        )
