"""The `info` lines that show a search."""

from collections.abc import Iterator, Sequence

from alphazero.frontends.candidates import Candidate
from alphazero.players.kinds.uci import centipawns


def info_lines(shown: Sequence[Candidate], nodes: int, seconds: float) -> Iterator[str]:
    """The move that would be played comes first, and then the others by their scores."""
    best, *others = shown
    others.sort(key=lambda each: each.value, reverse=True)
    depth, seconds = len(best.line), max(seconds, 0.001)  # Clients group lines by their depth.
    for number, each in enumerate([best, *others], 1):
        yield (
            f"info depth {depth} multipv {number} score {_score(each)} nodes {nodes} "
            f"nps {nodes / seconds:.0f} time {1000 * seconds:.0f} pv {' '.join(each.line)}"
        )


def _score(move: Candidate) -> str:
    if move.proof_length and move.value:
        return f"mate {(move.proof_length + 1) // 2 * (1 if move.value > 0 else -1)}"
    return f"cp {centipawns(move.value)}"
