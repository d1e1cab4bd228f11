"""What a `go` command allows a search."""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass, field

from alphazero.errors import shorten
from alphazero.players.player import Limit

NUMBERS = ("wtime", "btime", "winc", "binc", "movestogo", "movetime", "nodes", "depth", "mate")
MOVES_AHEAD = 30  # That the time on the clock is spread over.
LAG_SECONDS = 0.05  # Kept back for the move to be reported and to arrive.


@dataclass
class Go(Limit):
    """While it waits, the move is held back until the client asks for it."""

    moves: list[str] = field(default_factory=list)  # To choose among. Empty for all.
    infinite: bool = False  # Else `ponderhit` ends the wait.

    @classmethod
    def read(cls, words: list[str], seat: int, now: float, remark: Callable[[str], None]) -> "Go":
        """A word that makes no sense is remarked on and left out: the client awaits a move."""
        numbers, moves = dict[str, int](), list[str]()
        for before, word in zip(["", *words], words, strict=False):
            if before in NUMBERS and re.fullmatch(r"-?[0-9]{1,15}(\.[0-9]*)?", word):
                numbers[before] = max(int(float(word)), 0)
            elif "searchmoves" in words and re.fullmatch("([a-h][1-8]){2}[qrbn]?", word):
                moves.append(word)
            elif word not in (*NUMBERS, "searchmoves", "infinite", "ponder"):
                remark(f"Leaving '{shorten(word)}' out of go.")
        seconds, nodes = _seconds(numbers, "wb"[seat]), numbers.get("nodes", math.inf)
        limited, infinite = min(seconds, nodes) < math.inf, "infinite" in words
        return cls(seconds, nodes, limited, infinite or "ponder" in words, now, moves, infinite)


def _seconds(numbers: dict[str, int], colour: str) -> float:
    move_time = numbers.get("movetime", math.inf) / 1000
    left = numbers.get(f"{colour}time", math.inf) / 1000
    moves = min(numbers.get("movestogo") or MOVES_AHEAD, MOVES_AHEAD)
    share = min(left / moves + numbers.get(f"{colour}inc", 0) / 1000, left / 2)
    return max(min(move_time - min(LAG_SECONDS, move_time / 5), share - LAG_SECONDS), 0)
