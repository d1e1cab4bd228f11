"""What a `go` command allows a search."""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass

from alphazero.errors import shorten
from alphazero.players.player import Limit
from alphazero.rules.position import Position

NUMBERS = ("wtime", "btime", "winc", "binc", "movestogo", "movetime", "nodes", "depth", "mate")
MOVES_AHEAD = 30  # That the time on the clock is spread over.
MOVES_AHEAD_IF_PONDERING = 24


@dataclass
class Go(Limit):
    """While it waits, the move is held back until the client asks for it."""

    infinite: bool = False  # Else `ponderhit` ends the wait.


@dataclass(frozen=True)
class Pace:
    overhead: float  # Seconds that are kept back, for the move to be reported and to arrive.
    ponders: bool

    def seconds(self, numbers: dict[str, int], seat: int) -> float:
        colour, ahead = "wb"[seat], MOVES_AHEAD_IF_PONDERING if self.ponders else MOVES_AHEAD
        move_time = numbers.get("movetime", math.inf) / 1000
        left = numbers.get(f"{colour}time", math.inf) / 1000
        moves = min(numbers.get("movestogo") or ahead, ahead)
        share = min(left / moves + numbers.get(f"{colour}inc", 0) / 1000, left / 2)
        return max(min(move_time - min(self.overhead, move_time / 5), share - self.overhead), 0)


def read_go(
    words: list[str], position: Position, pace: Pace, now: float, remark: Callable[[str], None]
) -> Go:
    """A word that makes no sense is remarked on and left out: the client awaits a move."""
    numbers, moves = dict[str, int](), set[int]()
    legal = position.legal_moves() if "searchmoves" in words else []
    by_name = {position.game.move_names[move]: move for move in legal}
    for before, word in zip(["", *words], words, strict=False):
        if before in NUMBERS and re.fullmatch(r"-?[0-9]{1,15}(\.[0-9]*)?", word):
            numbers[before] = max(int(float(word)), 0)
        elif word in by_name:
            moves.add(by_name[word])
        elif word not in (*NUMBERS, "searchmoves", "infinite", "ponder"):
            remark(f"Leaving '{shorten(word)}' out of go.")
    for name in sorted(numbers.keys() & {"depth", "mate"}):
        remark(f"go {name} has no effect: the search counts simulations. Use nodes or movetime.")
    seconds, nodes = pace.seconds(numbers, position.to_move), numbers.get("nodes", math.inf)
    return Go(
        seconds,
        nodes,
        replaces_default=min(seconds, nodes) < math.inf,
        waits="infinite" in words or "ponder" in words,
        started=now,
        moves=sorted(moves),
        infinite="infinite" in words,
    )
