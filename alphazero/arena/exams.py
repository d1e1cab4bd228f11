"""Error rates on solved positions.

A line is the moves so far (`-` for none), then a score for each of the game's moves: above 0 wins,
0 draws, below 0 loses, `x` is not legal. A move is an error if another has a better result.
"""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from alphazero import paths
from alphazero.errors import UserError, shorten
from alphazero.files.text import content_lines, read_text
from alphazero.players.player import Player
from alphazero.rules.game import Game
from alphazero.rules.notation import read_line
from alphazero.rules.notation.move_lists import require_open
from alphazero.rules.notation.names import vocabulary
from alphazero.rules.position import Position


@dataclass(frozen=True)
class Exam:
    file: str
    positions: list[Position]
    results: np.ndarray  # [positions, moves]: 1, 0 or -1, and NaN where the move is not legal

    def errors(self, player: Player) -> int:
        chosen = self.results[np.arange(len(self.positions)), player.choose(self.positions)]
        return int((chosen < np.nanmax(self.results, axis=1)).sum())


def shipped_exams(game: Game) -> list[Path]:
    return sorted((paths.EXAMS / game.slug).glob("*.txt")) if game.builtin else []


def read_exam(game: Game, path: str | Path) -> Exam:
    positions, results = [], []
    for number, line, _ in content_lines(read_text(path), vocabulary(game).characters):
        try:
            position, result = _read_line(game, line)
        except UserError as error:
            raise UserError(f"{path}, line {number}: {error}") from None
        positions.append(position)
        results.append(result)
    if not positions:
        raise UserError(f"{path} holds no positions.")
    return Exam(str(path), positions, np.array(results))


def take_exams(exams: Sequence[Exam], player: Player) -> dict[str, Any]:
    errors = [exam.errors(player) for exam in exams]
    rates = [100 * count / len(exam.positions) for exam, count in zip(exams, errors, strict=True)]
    files = [
        {"file": exam.file, "positions": len(exam.positions), "errors": count}
        for exam, count in zip(exams, errors, strict=True)
    ]
    return {"mean_error_percent": round(sum(rates) / len(rates), 4), "files": files}


def _read_line(game: Game, line: str) -> tuple[Position, list[float]]:
    words = re.findall(r"[^\s,]+", line)
    if len(words) <= game.num_moves:
        raise UserError(f"Expected the moves so far (- for none), then {game.num_moves} scores.")
    moves = " ".join(words[: -game.num_moves])
    position = require_open(read_line(game, moves), moves)
    results = [_result(word) for word in words[-game.num_moves :]]
    if [move for move, result in enumerate(results) if result == result] != position.legal_moves():
        raise UserError("The scores do not fit the position: x must mark just the illegal moves.")
    return position, results


def _result(word: str) -> float:
    if word.lower() == "x":
        return math.nan
    if not re.fullmatch(r"[-+]?[0-9]+(\.[0-9]*)?", word):
        raise UserError(f"'{shorten(word)}' is not a score. Write a number, or x.")
    return float(np.sign(float(word)))
