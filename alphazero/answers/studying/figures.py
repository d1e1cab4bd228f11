"""The figures of a study, from its finished games."""

from collections import Counter, defaultdict
from collections.abc import Collection, Sequence
from typing import Any, NamedTuple

import numpy as np

from alphazero.arena.elo import Z_95
from alphazero.arena.matches import Table
from alphazero.rules.contract import CHANCE
from alphazero.rules.game import Game

MOST_OPENINGS, LONGEST_OPENING = 8, 6
TIE = 1e-9


class Outcome(NamedTuple):
    """What is kept of one game."""

    returns: np.ndarray  # [seats]
    cut_off: bool
    turns: int
    moves: tuple[int, ...]  # The players', without chance.
    identity: int  # A hash of all that happened.

    @classmethod
    def of(cls, table: Table) -> "Outcome":
        position = table.position
        returns = position.returns.copy()
        if table.forfeited_by is not None:
            returns = np.where(np.arange(len(returns)) == position.to_move, -1.0, 1.0)
        moves = tuple(move for seat, move in position.history if seat != CHANCE)
        return cls(returns, position.cut_off, position.steps, moves, hash(position.history))


def interval(scores: Sequence[float] | np.ndarray, name: str = "score") -> dict[str, float]:
    """The mean of scores from 0 to 1, and its 95% interval.

    As Agresti and Coull do, it imagines two more wins and losses, so that it has a width even
    when every game had the same result.
    """
    padded, mean = np.r_[scores, 0, 0, 1, 1], float(np.mean(scores))
    margin = Z_95 * padded.std() / np.sqrt(len(padded))
    low, high = max(padded.mean() - margin, 0), min(padded.mean() + margin, 1)
    return {name: mean, "low": float(min(low, mean)), "high": float(max(high, mean))}


def summarise(game: Game, outcomes: Sequence[Outcome], offered: Collection[int]) -> dict[str, Any]:
    returns = np.array([each.returns for each in outcomes])
    cut_off = np.array([each.cut_off for each in outcomes])
    turns = [each.turns for each in outcomes]
    ahead = returns >= returns.max(1, keepdims=True) - TIE
    won = ahead & (ahead.sum(1, keepdims=True) == 1) & (game.seats > 1) & ~cut_off[:, None]
    drawn = (ahead.sum(1) > 1) & ~cut_off
    scores = ahead / ahead.sum(1, keepdims=True) if game.seats > 1 else _in_range(game, returns)
    played = {move for each in outcomes for move in each.moves}
    return {
        "games": len(outcomes),
        "distinct_games": len({each.identity for each in outcomes}),
        "seats": [
            {
                **interval(scores[:, seat]),
                "wins": int(won[:, seat].sum()),
                "win_rate": interval(won[:, seat], "rate"),
                "mean_return": float(returns[:, seat].mean()),
            }
            for seat in range(game.seats)
        ],
        "draws": int(drawn.sum()),
        "draw_rate": interval(drawn, "rate"),
        "cut_off": int(cut_off.sum()),
        "length": {
            "mean": float(np.mean(turns)),
            "median": float(np.median(turns)),
            "shortest": min(turns),
            "longest": max(turns),
            "counts": [list(pair) for pair in sorted(Counter(turns).items())],
        },
        "openings": _openings(game, outcomes, scores),
        "unused_moves": [game.move_names[move] for move in sorted({*offered} - played)],
        "never_legal": [name for move, name in enumerate(game.move_names) if move not in offered],
    }


def _in_range(game: Game, returns: np.ndarray) -> np.ndarray:
    """A lone seat beats nobody, so its score says where its return lies between the extremes."""
    lowest, highest = (game.declared_range or (returns.min(), returns.max()))[:2]
    if highest == lowest:
        return np.ones_like(returns)
    return np.asarray(np.clip((returns - lowest) / (highest - lowest), 0, 1))


def _openings(game: Game, outcomes: Sequence[Outcome], scores: np.ndarray) -> list[dict[str, Any]]:
    """The commonest, made as long as they can be while they still cover half of the games."""
    main: list[tuple[tuple[int, ...], list[int]]] = []
    for length in range(1, LONGEST_OPENING + 1):
        groups = defaultdict(list)
        for number, outcome in enumerate(outcomes):
            groups[outcome.moves[:length]].append(number)
        common = sorted(groups.items(), key=lambda item: (-len(item[1]), item[0]))[:MOST_OPENINGS]
        if main and 2 * sum(len(games) for _, games in common) < len(outcomes):
            break
        main = common
    return [
        {
            "moves": [game.move_names[move] for move in moves],
            "games": len(games),
            "seats": [interval(column) for column in scores[games].T],
        }
        for moves, games in main
    ]
