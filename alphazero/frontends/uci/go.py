"""What a `go` command allows a search."""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass

from alphazero.errors import shorten

NUMBERS = ("wtime", "btime", "winc", "binc", "movestogo", "movetime", "nodes", "depth", "mate")
MOVES_AHEAD = 30  # That the time on the clock is spread over.
LAG_SECONDS = 0.05  # Kept back for the move to be reported and to arrive.


@dataclass
class Go:
    started: float  # By `time.perf_counter`.
    seconds: float
    nodes: float
    moves: list[str]  # To choose among. Empty for all.
    infinite: bool
    pondering: bool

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
        return cls(now, seconds, nodes, moves, "infinite" in words, "ponder" in words)

    @property
    def waits(self) -> bool:
        """Whether the move must be held back until the client asks for it."""
        return self.infinite or self.pondering

    @property
    def is_limited(self) -> bool:
        return min(self.seconds, self.nodes) < math.inf


def _seconds(numbers: dict[str, int], colour: str) -> float:
    move_time = numbers.get("movetime", math.inf) / 1000
    left = numbers.get(f"{colour}time", math.inf) / 1000
    moves = min(numbers.get("movestogo") or MOVES_AHEAD, MOVES_AHEAD)
    share = min(left / moves + numbers.get(f"{colour}inc", 0) / 1000, left / 2)
    return max(min(move_time - min(LAG_SECONDS, move_time / 5), share - LAG_SECONDS), 0)
