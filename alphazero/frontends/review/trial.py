"""A move that was not played, tried out for a few moves."""

from collections.abc import Callable, Sequence

import numpy as np

from alphazero.frontends.go.passing import without_pass
from alphazero.frontends.review.opinion import Opinion
from alphazero.players.player import Analysis
from alphazero.rules.position import Position

TRIAL_MOVES = 3
Search = Callable[[Position, int], Analysis]  # Takes the simulations, or 0 for the usual number.


def tried(
    position: Position, move: int, replies: Sequence[int | None], search: Search
) -> np.ndarray:
    """Its returns: the worse of two lines for its mover.

    One line is the search's own. The other is the game's, whose refutation may work here too.
    """
    opinions: dict[tuple[int, ...], Opinion] = {}

    def played_on(here: Position, line: tuple[int, ...], plan: Sequence[int | None]) -> np.ndarray:
        if here.over:
            return here.returns
        if line not in opinions:
            opinions[line] = Opinion.of(here, search(here, 0), "", True)
        opinion = opinions[line]
        if len(line) == TRIAL_MOVES or opinion.analysis.proven:
            return opinion.returns
        follows = bool(plan) and plan[0] in here.legal_moves()
        reply = plan[0] if follows and plan[0] is not None else opinion.analysis.best
        worth = [
            played_on(without_pass(here).play(reply), (*line, reply), plan[1:] if follows else ())
        ]
        others = (opinion.returns_of(each) for each in opinion.alternatives(reply)[:1])
        worth += [each for each in others if each is not None]
        return max(worth, key=lambda each: each[here.to_move])

    lines = (played_on(without_pass(position).play(move), (), plan) for plan in ((), replies))
    return min(lines, key=lambda each: each[position.to_move])
