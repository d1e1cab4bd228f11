"""The moves of an analysis as an engine lists them for its client, the best first."""

import math
from collections.abc import Collection
from typing import NamedTuple

from alphazero.players.player import Analysis, MoveReport, Variation
from alphazero.rules.game import Game


class Candidate(NamedTuple):
    report: MoveReport
    value: float  # For the mover. A move that was not searched has the position's.
    lower_bound: float  # What `final=secure` chooses by.
    line: list[str]  # It starts with the move.
    proof_length: int

    @property
    def searched(self) -> bool:
        return self.report.value is not None


def candidates(game: Game, analysis: Analysis, only: Collection[int] = ()) -> list[Candidate]:
    """`only` is the search's `Limit.moves`, which not every player heeds."""
    best_line = Variation(analysis.main_line, analysis.proof_length if analysis.proven else 0)
    variations, found = {analysis.best: best_line} | analysis.variations, []
    for report in (each for each in analysis.moves if not only or each.move in only):
        line, proof_length = variations.get(report.move, Variation([], 0))
        value = analysis.value[analysis.to_move] if report.value is None else report.value
        doubt = 0 if proof_length else 1 / math.sqrt(max(report.visits, 1))
        line = line or [game.move_names[report.move]]
        found.append(Candidate(report, value, max(value - doubt, -1), line, proof_length))

    def rank(each: Candidate) -> tuple[float, ...]:
        is_best = each.report.move == analysis.best
        return is_best, each.searched, each.lower_bound, each.report.visits, each.report.prior

    return sorted(found, key=rank, reverse=True)
