"""What the searches made of each place in a game, and the moves that lost most."""

from typing import NamedTuple

import numpy as np

from alphazero.frontends.agent import expected_returns, spread
from alphazero.frontends.session import GameSession
from alphazero.players.player import Analysis
from alphazero.rules.position import Position

MOST_MISTAKES = 5
SMALLEST_LOSS = 0.08  # As a share of the spread of returns.


class Opinion(NamedTuple):
    analysis: Analysis
    returns: np.ndarray  # [seats]: expected, over the whole game
    weight: float  # The discount so far.
    by: str
    advice: bool  # From the adviser, rather than from an agent choosing its move.

    @classmethod
    def of(cls, position: Position, analysis: Analysis, by: str, advice: bool) -> "Opinion":
        weight = max(position.game.discount**position.steps, 1e-30)
        return cls(analysis, expected_returns(position, analysis), weight, by, advice)


class Mistake(NamedTuple):
    place: int  # Before the move.
    better: int
    loss: float  # In the mover's expected return.


def curve(session: GameSession, opinions: dict[int, Opinion]) -> list[np.ndarray | None]:
    """The expected returns at each place, where they are known."""
    known: list[np.ndarray | None] = [
        opinions[place].returns if place in opinions else None
        for place in range(len(session.turns) + 1)
    ]
    if session.last.over:
        known[-1] = session.last.returns
    return known


def mistakes(session: GameSession, opinions: dict[int, Opinion]) -> list[Mistake]:
    """The worst moves, in the order of the game."""
    game, returns, found = session.game, curve(session, opinions), []
    for place, turn in enumerate(session.turns):
        opinion, after = opinions.get(place), returns[place + 1]
        if not (opinion and opinion.advice) or opinion.analysis.best == turn.move:
            continue
        values = {report.move: report.value for report in opinion.analysis.moves}
        best, played = values[opinion.analysis.best], values.get(turn.move)
        # The next search knows more of the move, but it would count bad luck against it.
        if after is not None and not game.has_chance and not game.hidden:
            change = (after - opinion.returns)[turn.seat] / opinion.weight
            played = opinion.analysis.value[turn.seat] + change
        if (
            best is not None
            and played is not None
            and best - played >= SMALLEST_LOSS * spread(game)
        ):
            found.append(Mistake(place, opinion.analysis.best, float(best - played)))
    return sorted(sorted(found, key=lambda mistake: -mistake.loss)[:MOST_MISTAKES])
