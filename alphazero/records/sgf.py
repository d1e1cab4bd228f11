"""A game of Go as a score and as an SGF record."""

from collections.abc import Sequence
from pathlib import Path
from string import ascii_lowercase

from alphazero.errors import UserError
from alphazero.files.storage import write_atomically
from alphazero.rules.game import Game
from alphazero.rules.position import Position


def is_go(game: Game) -> bool:
    return game.builtin and game.family == "go"


def require_go(game: Game, feature: str) -> None:
    if not is_go(game):
        raise UserError(f"{feature} is only for Go, not for {game.name}. Use --game go.")


def score_text(position: Position) -> str:
    """Like B+2.5, or 0 for a draw. Every stone counts as alive."""
    lead = float(position.game.definition["score"](position.state))
    return f"{'B' if lead > 0 else 'W'}+{abs(lead):g}" if lead else "0"


def write_sgf(path: Path, position: Position, players: Sequence[str]) -> None:
    """`players` are the names of Black and White."""
    if path.is_dir():
        raise UserError(f"{path} is a folder. Name a file, such as game.sgf.")
    size, komi = (position.game.definition[name] for name in ("SIZE", "KOMI"))
    header = {"FF": 4, "GM": 1, "CA": "UTF-8", "SZ": size, "KM": f"{komi:g}", "RU": "Chinese"}
    header |= {"PB": players[0], "PW": players[1]}
    if position.over:
        header["RE"] = score_text(position)
    nodes = ["".join(f"{key}[{_escaped(str(value))}]" for key, value in header.items())]
    nodes += [f"{'BW'[seat]}[{_point(move, size)}]" for seat, move in position.history]
    text = "(" + "\n".join(f";{node}" for node in nodes) + ")\n"
    write_atomically(path, text.encode(errors="replace"))


def _point(move: int, size: int) -> str:
    row, column = divmod(move, size)
    return ascii_lowercase[column] + ascii_lowercase[row] if row < size else ""  # A pass is empty.


def _escaped(text: str) -> str:
    return text.replace("\\", "\\\\").replace("]", "\\]")
