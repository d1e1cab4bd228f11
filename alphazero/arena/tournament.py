"""A round robin, and its table."""

from collections.abc import Sequence
from itertools import combinations
from typing import Any

import numpy as np

from alphazero import limits
from alphazero.arena.elo import Score, fit_elo
from alphazero.arena.matches import play_match
from alphazero.errors import UserError
from alphazero.files.keyvalues import require_range
from alphazero.players.player import Player
from alphazero.players.registry import ANCHOR
from alphazero.rules.game import Game


def round_robin(
    game: Game,
    names: Sequence[str],
    players: Sequence[Player],
    games: int,
    rng: np.random.Generator,
) -> dict[str, Any]:
    """Each pair plays `games` games. The anchor is rated 0 if it plays, else the first player."""
    require_range("games", games, 1, limits.ARENA_GAMES)
    if len(players) < 2:
        raise UserError("An arena needs at least two players, such as: az uct:sims=1000")
    scores, distinct = [], 0
    outcomes: list[list[tuple[float, float, float]]] = [[] for _ in players]
    for first, second in combinations(range(len(players)), 2):
        results = play_match(game, (players[first], players[second]), games, rng)
        points = sum(result.score for result in results)
        scores.append(Score(str(first), str(second), points, len(results)))
        distinct += len({result.moves for result in results})
        outcomes[first] += [(each.score, each.returns[0], each.rewards[0]) for each in results]
        outcomes[second] += [(1 - each.score, each.returns[1], each.rewards[1]) for each in results]

    ratings = fit_elo(scores, str(names.index(ANCHOR.name) if ANCHOR.name in names else 0))
    rows = []
    for index, name in enumerate(names):
        score, returns, rewards = np.array(outcomes[index]).T
        rating = ratings[str(index)]
        rows.append(
            {
                "name": name,
                "wins": int((score == 1).sum()),
                "draws": int((score == 0.5).sum()),
                "losses": int((score == 0).sum()),
                "elo": round(rating.elo, 1),
                "elo_low": round(rating.low, 1),
                "elo_high": round(rating.high, 1),
                "mean_return": float(returns.mean()),
                "mean_reward": float(rewards.mean()),
            }
        )
    return {"games": games * len(scores), "distinct_games": distinct, "players": rows}
