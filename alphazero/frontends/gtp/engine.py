"""The Go commands of GTP, over the rules of games/go.py."""

import logging
from collections.abc import Sequence
from dataclasses import replace
from importlib import metadata
from itertools import count
from pathlib import Path

from alphazero.errors import UserError
from alphazero.files.keyvalues import Value, convert
from alphazero.frontends.gtp.protocol import Commands
from alphazero.network import checkpoints
from alphazero.network.checkpoints import default_checkpoint
from alphazero.network.weights import WEIGHTS
from alphazero.players.kinds.tree_search import Az
from alphazero.players.player import Player
from alphazero.players.registry import named_or_default, parse_player
from alphazero.players.search_keys import SearchKeys
from alphazero.players.specs import PlayerSpec
from alphazero.records.sgf import require_go, score_text
from alphazero.rules.contract import CHANCE
from alphazero.rules.game import Game
from alphazero.rules.loading import load_game
from alphazero.rules.position import Position
from alphazero.seeds import generator

log = logging.getLogger("alphazero")

BLACK, WHITE = 0, 1
_COLOURS = {"b": BLACK, "black": BLACK, "w": WHITE, "white": WHITE}


class Engine:
    """The controller says whose turn it is and when the game ends, so neither is enforced here."""

    def __init__(self, game: str | None, player: str | None, seed: int | None) -> None:
        self._spec = None if player is None else parse_player(player)
        if self._spec and self._spec.is_person:
            raise UserError("A human cannot be a GTP engine. Use a player such as az or uct.")
        search = self._spec if isinstance(self._spec, SearchKeys) else None
        if search and search.tree:
            raise UserError("A saved tree cannot follow GTP's changes of board. Use reuse=true.")
        self._checkpoint = search.checkpoint if search else None
        self._needs_network = bool(search and search.leaf == "network")
        if game is None and self._checkpoint:
            game = _go_of(Path(self._checkpoint).expanduser())
        self.game = load_game(game or "go")
        require_go(self.game, "GTP")
        if self._checkpoint:
            checkpoints.weights_for(self.game, self._checkpoint)
        self._rng, self._lines_of_play = generator(seed), count()
        self._player: Player | None = None
        self.clear_board()

    @property
    def commands(self) -> Commands:
        own = (
            self.boardsize, self.clear_board, self.komi, self.play, self.genmove, self.undo,
            self.showboard, self.final_score, self.final_status_list, self.fixed_handicap,
            self.place_free_handicap, self.set_free_handicap, self.time_settings, self.time_left,
        )  # fmt: skip
        about = {"name": lambda: "alphazero", "version": _version}
        return about | {command.__name__: command for command in own}

    def boardsize(self, size: str) -> None:
        number = _number(size, int)
        try:
            game = _go(number, self.game.definition["KOMI"])
            if self._needs_network:
                checkpoints.weights_for(game, self._checkpoint or _weights_at_any_komi(game))
        except UserError as error:
            log.warning("%s", error)
            raise UserError("unacceptable size") from None
        self._use(game)
        self.clear_board()

    def clear_board(self) -> None:
        self._positions = [self._new_line(Position.start(self.game))]  # The last is on the board.

    def komi(self, points: str) -> None:
        self._use(_go(self.game.definition["SIZE"], _number(points, float)))
        self._positions = [replace(each, game=self.game) for each in self._positions]

    def play(self, colour: str, vertex: str) -> None:
        position, move = self._turn_of(colour), self._move(vertex)
        if move not in position.legal_moves():
            raise UserError("illegal move")
        self._positions.append(position.play(move))

    def genmove(self, colour: str) -> str:
        position = self._turn_of(colour)
        self._player = self._player or self._current_spec().make(self.game, self._rng)
        move = self._player.analyze(position).best
        self._positions.append(position.play(move))
        return self._vertices([move])

    def undo(self) -> None:
        if len(self._positions) == 1:
            raise UserError("cannot undo")
        self._positions.pop()

    def showboard(self) -> str:
        return f"{self.game.name}\n{self._positions[-1].draw(BLACK)}"

    def final_score(self) -> str:
        return score_text(self._positions[-1])

    def final_status_list(self, status: str) -> str:
        """Under these rules, a stone that has not been captured is alive."""
        if status.lower() not in ("alive", "dead", "seki"):
            raise UserError("syntax error")
        return self._vertices(self._stones()) if status.lower() == "alive" else ""

    def fixed_handicap(self, stones: str) -> str:
        moves = _handicap_points(self.game.definition["SIZE"], _number(stones, int))
        if len(moves) != int(stones) or len(moves) < 2:
            raise UserError("invalid number of stones")
        return self._set_up(moves)

    def place_free_handicap(self, stones: str) -> str:
        """The fixed points. GTP allows fewer stones than were asked for once those run out."""
        if not 2 <= _number(stones, int) < self.game.definition["CELLS"]:
            raise UserError("invalid number of stones")
        return self._set_up(_handicap_points(self.game.definition["SIZE"], int(stones)))

    def set_free_handicap(self, *vertices: str) -> None:
        moves, cells = [self._move(vertex) for vertex in vertices], self.game.definition["CELLS"]
        if not 2 <= len(moves) == len(set(moves)) < cells or self.game.definition["PASS"] in moves:
            raise UserError("bad vertex list")
        self._set_up(moves)

    def time_settings(self, main_time: str, period: str, stones: str) -> None:
        """Accepted and not used: the player's `sims` or `seconds` set the pace."""
        for text in (main_time, period, stones):
            _number(text, float)

    def time_left(self, colour: str, time: str, stones: str) -> None:
        _seat(colour)
        self.time_settings(time, "0", stones)

    def _use(self, game: Game) -> None:
        if game.name != self.game.name:
            self.game, self._player = game, None

    def _current_spec(self) -> PlayerSpec:
        spec, weights = self._spec, _weights_at_any_komi(self.game)
        if spec and (self._checkpoint or not self._needs_network):
            return spec
        if weights is None or default_checkpoint(self.game):
            return spec or named_or_default(self.game, None)
        return (spec or Az.of("az")).with_keys(checkpoint=str(weights))

    def _turn_of(self, colour: str) -> Position:
        """The board, open for play and with `colour` to move."""
        position, seat = replace(self._positions[-1], ended=False, steps=0), _seat(colour)
        if position.to_move == seat:
            return position
        state = position.state.copy()
        state[self.game.definition["TURN"]] = seat
        return self._new_line(replace(position, state=state))

    def _new_line(self, position: Position) -> Position:
        """A player keeps its tree while one history extends another, but no tree holds a move out
        of turn. So each run of alternating moves gets a history whose first entry is its own.
        """
        return replace(position, history=((CHANCE, next(self._lines_of_play)),))

    def _set_up(self, black_stones: Sequence[int]) -> str:
        if self._stones():
            raise UserError("board not empty")
        for move in black_stones:
            self._positions = [self._turn_of("black").play(move)]
        return self._vertices(black_stones)

    def _stones(self) -> list[int]:
        return self._positions[-1].observe(BLACK)[:2].sum(0).ravel().nonzero()[0].tolist()

    def _move(self, vertex: str) -> int:
        if vertex.lower() not in self.game.move_names:
            raise UserError("invalid coordinate")
        return self.game.move_names.index(vertex.lower())

    def _vertices(self, moves: Sequence[int]) -> str:
        names = (self.game.move_names[move] for move in moves)
        return " ".join(name if name == "pass" else name.upper() for name in names)


def _go(size: int, komi: float) -> Game:
    return load_game(f"go:size={size},komi={komi}")


def _go_of(checkpoint: Path) -> str | None:
    """The Go that a checkpoint was trained for. Loading it will report whatever is wrong."""
    file = checkpoint / checkpoints.RUN_WEIGHTS if checkpoint.is_dir() else checkpoint
    try:
        name = str(WEIGHTS.read_facts(file).get("game"))
    except UserError:
        return None
    return name if name.startswith("go:") else None


def _weights_at_any_komi(game: Game) -> Path | None:
    """Weights for the usual komi serve better than none when the controller sets another."""
    usual = f"go:size={game.definition['SIZE']}"
    return default_checkpoint(game) or default_checkpoint(load_game(usual))


def _handicap_points(size: int, stones: int) -> list[int]:
    """The protocol's fixed placement, or as much of it as this board has."""
    low = 3 if size >= 12 else 2 if size >= 7 else 1
    middle, high = size // 2, size - 1 - low
    stones = min(stones, 9 if size % 2 and size >= 9 else 4)
    points = [(high, low), (low, high), (low, low), (high, high)]  # (row from the top, column)
    points += [(middle, low), (middle, high), (high, middle), (low, middle)]
    centred = stones > 4 and stones % 2
    points = [*points[: stones - 1], (middle, middle)] if centred else points[: max(stones, 0)]
    return [row * size + column for row, column in points]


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
