"""An arena's results so far, and the table that they make."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np

from alphazero.arena.elo import Score, fit_elo
from alphazero.arena.matches import Result
from alphazero.players.registry import ANCHOR

# Before any evidence, the two games of a pair count as independent and never drawn. This is the
# weight of that guess: the variance of eight such pairs between equals.
GUESSED_VARIANCE = 1.0


class Standings:
    def __init__(self, names: Sequence[str]) -> None:
        self._names = names
        self._results: defaultdict[tuple[int, int], list[Result]] = defaultdict(list)

    def add(self, pair: tuple[int, int], results: Sequence[Result]) -> None:
        self._results[pair] += results

    @property
    def games(self) -> int:
        return sum(map(len, self._results.values()))

    def pair_scores(self, pair: tuple[int, int]) -> np.ndarray:
        """The first player's mean score from both sides of each opening."""
        scores = [result.score for result in self._results.get(pair, ())]
        return np.reshape(scores[: len(scores) // 2 * 2], (-1, 2)).mean(1)

    def pace(self, place: int) -> tuple[float, float]:
        """A player's mean seconds for a move, and the share of them in which it had a core."""
        moves, seconds, cpu_seconds = sum(
            result.thought[pair.index(place)]
            for pair, results in self._results.items()
            if place in pair
            for result in results
        ) + np.zeros(3)
        return (float(seconds / moves), float(cpu_seconds / seconds)) if seconds else (0.0, 1.0)

    @property
    def places(self) -> list[int]:
        """Of the players that have played."""
        return sorted({place for pair in self._results for place in pair})

    def table(self) -> dict[str, Any]:
        """The anchor is rated 0 if it has played, else the first player. Idle ones are left out."""
        scores, outcomes = [], defaultdict[int, list[tuple[float, ...]]](list)
        for (first, second), results in self._results.items():
            points = sum(result.score for result in results)
            scores.append(Score(str(first), str(second), points, len(results)))
            for side, place in enumerate((first, second)):
                outcomes[place] += [
                    (abs(side - each.score), each.returns[side], each.rewards[side], each.cut_off)
                    for each in results
                ]
        places = self.places
        anchor = next((place for place in places if self._names[place] == ANCHOR.name), places[0])
        ratings, rows = fit_elo(scores, str(anchor), self._dispersion()), []
        for place in places:
            score, returns, rewards, cut_off = np.array(outcomes[place]).T
            rating = ratings[str(place)]
            rows.append(
                {
                    "name": self._names[place],
                    "wins": int((score == 1).sum()),
                    "draws": int(((score == 0.5) & (cut_off == 0)).sum()),
                    "losses": int((score == 0).sum()),
                    "cut_off": int(((score == 0.5) & (cut_off == 1)).sum()),
                    **rating.as_json(),
                    "mean_return": float(returns.mean()),
                    "mean_reward": float(rewards.mean()),
                }
            )
        matches = self._results.values()
        return {
            "games": self.games,
            "distinct_games": sum(len({each.moves for each in match}) for match in matches),
            "forfeits": sum(each.forfeited for match in matches for each in match),
            "cut_off": sum(each.cut_off for match in matches for each in match),
            "players": rows,
        }

    def _dispersion(self) -> float:
        """The scores' variance over that of coin tosses. Draws and lopsided openings lower it."""
        found = tossed = GUESSED_VARIANCE
        for scores in map(self.pair_scores, self._results):
            if len(scores) > 1:
                found += len(scores) * float(scores.var(ddof=1))
                tossed += len(scores) * float(scores.mean() * (1 - scores.mean())) / 2
        return found / tossed
