"""`uci`: an outside chess engine, which speaks the Universal Chess Interface."""

import math
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from alphazero import limits
from alphazero.errors import UserError, shorten, unknown
from alphazero.evaluator import Evaluator
from alphazero.files.keyvalues import convert, require_range
from alphazero.players.engine_process import PATIENCE_SECONDS, EngineProcess
from alphazero.players.player import Analysis, ForfeitError, Limit, MoveReport, Player, Watch
from alphazero.players.specs import PlayerSpec, key
from alphazero.rules.game import Game
from alphazero.rules.position import Position

USUAL_SECONDS = 0.1
SCORE_SCALE = 400  # UCI's scores are centipawns. A value is shown as this times its atanh.
_OPTION = re.compile(r"option\s+name\s+(?P<name>.+?)\s+type\s+(?P<type>\w+)(?P<rest>.*)")
_SCORED_LINE = re.compile(
    r"info\b.*\bscore (?P<unit>cp|mate) (?P<score>-?\d{1,9})\b.* pv (?P<pv>.+)"
)


def centipawns(value: float) -> int:
    return round(SCORE_SCALE * math.atanh(min(max(value, -0.999), 0.999)))


@dataclass(frozen=True)
class Uci(PlayerSpec):
    command: str = key(str, "")
    seconds: float | None = key(float, None, 0.001, limits.SECONDS)
    nodes: int | None = key(int, None, 1, 10**12)
    depth: int | None = key(int, None, 1, 1000)
    timeout: float = key(float, PATIENCE_SECONDS, 0.01, limits.SECONDS)
    options: tuple[tuple[str, str], ...] = ()  # Every other key, for the engine.

    runs_outside = True
    budget_keys = frozenset({"seconds", "nodes", "depth"})

    @property
    def cores(self) -> int:
        return max(convert("Threads", dict(self.options).get("threads", "1"), int), 1)

    def make(
        self, game: Game, rng: np.random.Generator, evaluator: Evaluator | None = None
    ) -> Player:
        spoken = game.builtin and game.family == "chess"
        self.refuse(game, {"speaks UCI, which is for chess, not for {}": not spoken})
        return UciPlayer(self)

    @classmethod
    def read(cls, name: str, pairs: Mapping[str, str]) -> Self:
        known = cls.keys()
        own = {each: cls._read_value(each, text) for each, text in pairs.items() if each in known}
        options = tuple((each, text) for each, text in pairs.items() if each not in known)
        return cls.of(name, options=options, **own)

    def conflicts(self) -> Iterator[str]:
        if not self.command:
            yield "it needs a command, as in uci:command=stockfish."

    def go(self) -> str:
        seconds = self.seconds or (0 if self.nodes or self.depth else USUAL_SECONDS)
        bounds = {"movetime": round(1000 * seconds), "nodes": self.nodes, "depth": self.depth}
        return " ".join(["go", *(f"{name} {bound}" for name, bound in bounds.items() if bound)])


class UciPlayer(Player):
    """Our rules referee: the engine is only told the moves, and asked for its own."""

    one_game_at_a_time = True

    def __init__(self, spec: Uci) -> None:
        self._spec, self._engine = spec, EngineProcess(spec.command)
        self._told: list[str] | None = None  # The words of the last position.
        try:
            offers = filter(None, map(_OPTION.match, self._ask("uci", "uciok")))
            offered = {re.sub(r"[\s-]+", "_", each["name"].lower()): each for each in offers}
            for name, text in spec.options:
                self._engine.send(self._setting(name, text, offered))
            self._ask("isready", "readyok")
        except BaseException:
            self.close()
            raise

    def analyze(
        self, position: Position, limit: Limit | None = None, watch: Watch | None = None
    ) -> Analysis:
        start = f"fen {position.origin}" if position.origin else "startpos"
        words = [start, "moves", *position.move_names()]
        if self._told is None or words[: len(self._told)] != self._told:
            self._engine.send("ucinewgame")
            self._ask("isready", "readyok")
        self._told = words
        self._engine.send(f"position {' '.join(words) if position.history else start}")
        *lines, last = self._ask(self._spec.go(), "bestmove", self._spec.seconds or 0)
        name = "".join(last.split()[1:2]).lower()
        legal = {position.game.move_names[move]: move for move in position.legal_moves()}
        if name not in legal:
            raise ForfeitError(
                f"{self._engine.name} chose '{shorten(name)}', which is illegal here, and loses."
            )
        return _analysis(position, legal[name], lines)

    def close(self) -> None:
        self._engine.close()

    def _ask(self, request: str, last_word: str, thinking: float = 0) -> list[str]:
        """The lines of the answer, up to the one that starts with `last_word`."""
        self._engine.send(request)
        lines = []
        for line in self._engine.answer(request, thinking + self._spec.timeout):
            lines.append(line)
            if line.split()[:1] == [last_word]:
                break
            if len(lines) > 2000:  # An engine that babbles must not fill the memory.
                del lines[:1000]
        return lines

    def _setting(self, name: str, text: str, offered: Mapping[str, re.Match[str]]) -> str:
        """Engines ignore a bad option in silence, and would then play at another strength."""
        try:
            if name not in offered:
                raise unknown("key or option", name, [*self._spec.keys(), *offered])
            return f"setoption name {offered[name]['name']} value {_value(offered[name], text)}"
        except UserError as error:
            raise UserError(f"{self._engine.name}: {error}") from None


def _value(option: re.Match[str], text: str) -> str:
    name, rest = option["name"], option["rest"]
    if option["type"] == "check":
        return str(convert(name, text, bool)).lower()
    if option["type"] == "spin":
        low, high = (re.search(rf"\b{end}\s+(-?\d+)", rest) for end in ("min", "max"))
        number = convert(name, text, int)
        require_range(name, number, int(low[1]) if low else None, int(high[1]) if high else None)
        return str(number)
    if option["type"] == "combo":
        choices = {each.strip().lower(): each.strip() for each in rest.split(" var ")[1:]}
        if text.lower() not in choices:
            raise unknown(f"'{name}' value", text, choices.values())
        return choices[text.lower()]
    return " ".join(text.splitlines())


def _analysis(position: Position, best: int, lines: list[str]) -> Analysis:
    """With the engine's last word on the move that it chose, if it had one."""
    plain, names = Analysis.without_opinion(position, best), position.game.move_names
    for info in filter(None, map(_SCORED_LINE.match, reversed(lines))):
        line = re.findall(r"\b(?:[a-h][1-8]){2}[qrbn]?\b", info["pv"])
        if line[:1] == [names[best]]:
            score, mates = int(info["score"]), info["unit"] == "mate"
            value = math.copysign(1, score) if mates else math.tanh(score / SCORE_SCALE)
            counted = re.search(r"\bnodes (\d{1,15})", info[0])
            nodes = int(counted[1]) if counted else 0
            moves = [
                MoveReport(best, nodes, value, each.prior) if each.move == best else each
                for each in plain.moves
            ]
            values = [-value, value] if position.to_move else [value, -value]
            return replace(plain, value=values, simulations=nodes, moves=moves, main_line=line)
    return plain
