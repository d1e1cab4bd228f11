"""Whole games as samples. Each row is a move, and the rows of a game follow each other.

observation  the mover's, which is all that the policy reads
others       the next seats' observations, for the critic. Empty where they are too large
seat, legal, move
drawn        the probability with which the move was drawn
reward       by seat, all that is paid until the game's next row
discount     of what follows the row. It is 0 in a game's last row
depth        how many rows of the game come before
last         the move in the row before, or -1. The critic reads it, since it may be sealed
decision     a hash of all that the policy reads
situation    a hash of all that the critic reads
"""

from functools import cache
from typing import Any

import numpy as np

from alphazero.errors import UserError
from alphazero.evaluator import Evaluator
from alphazero.network.shape import Shape
from alphazero.players.strategy_player import draw_moves, legal_softmax
from alphazero.rules.game import Game
from alphazero.training.replay import Samples

LARGEST_CRITIC_INPUT = 2048
LARGEST_NUMBER = float(np.finfo(np.float16).max)


def critic_seats(game: Game) -> int:
    """How many seats' observations the critic reads."""
    return game.seats if game.seats * game.observation_size <= LARGEST_CRITIC_INPUT else 1


class Recorder:
    """Draws the moves of many games at once, and keeps each game's rows until it ends."""

    def __init__(self, game: Game, size: int, exploration: float, rng: np.random.Generator) -> None:
        self._game, self._exploration, self._rng = game, exploration, rng
        self._shape, self._lengths = Shape.custom(game), np.zeros(size, np.int64)
        columns: dict[str, tuple[Any, ...]] = {
            "observation": ("f2", game.observation_size),
            "others": ("f2", (critic_seats(game) - 1) * game.observation_size),
            "legal": ("?", game.num_moves),
            "reward": ("f4", game.seats),
        }
        columns |= dict.fromkeys(("move", "last", "depth", "seat"), ("i8",))
        columns |= dict.fromkeys(("drawn", "discount"), ("f4",))
        columns |= dict.fromkeys(("decision", "situation"), ("u8",))
        self._rows = {
            name: np.zeros((size, 4, *width), kind) for name, (kind, *width) in columns.items()
        }

    def choose(
        self,
        evaluator: Evaluator,
        games: np.ndarray,
        views: np.ndarray,
        seats: np.ndarray,
        legal: np.ndarray,
    ) -> np.ndarray:
        """A move for each of `games`. `views` are [games, seats, size], the mover's first."""
        if max(views.max(), -views.min()) > LARGEST_NUMBER:
            raise UserError(
                f"{self._game.name}: observe returns a number too large for replay, which holds "
                f"up to {LARGEST_NUMBER:,.0f}. Scale observations to about 0 to 1."
            )
        own, others = views[:, 0], views[:, 1:].reshape(len(views), views[0, 1:].size)
        decisions = _hashes(0, own.view(np.uint32), seats[:, None], legal)
        _, firsts, places = np.unique(decisions, return_index=True, return_inverse=True)
        logits = evaluator(self._shape.encode(own[firsts], seats[firsts]))[:, : self._shape.moves]
        uniform = legal[firsts] / legal[firsts].sum(1, keepdims=True)
        policy = legal_softmax(logits, legal[firsts])
        policy = (policy + self._exploration * (uniform - policy))[places]
        moves, depths = draw_moves(policy, self._rng), self._lengths[games]
        last = np.where(depths, self._rows["move"][games, depths - 1], -1)
        row = {
            "observation": own,
            "others": others,
            "seat": seats,
            "legal": legal,
            "move": moves,
            "drawn": policy[np.arange(len(moves)), moves],
            "reward": 0,
            "discount": 1,
            "depth": depths,
            "last": last,
            "decision": decisions,
            "situation": decisions + _hashes(3, others.view(np.uint32), last[:, None]),
        }
        for name, column in self._rows.items():
            if depths.max() == column.shape[1]:
                column = self._rows[name] = np.concatenate([column, np.zeros_like(column)], 1)
            column[games, depths] = row[name]
        self._lengths[games] += 1
        return moves

    def pay(self, games: np.ndarray, rewards: np.ndarray, discounts: np.ndarray) -> None:
        """Add what a move has brought to each game's newest row, if it has one."""
        begun = self._lengths[games] > 0
        newest = games[begun], self._lengths[games[begun]] - 1
        self._rows["reward"][newest] += self._rows["discount"][newest][:, None] * rewards[begun]
        self._rows["discount"][newest] *= discounts[begun]

    def finish(self, games: np.ndarray) -> Samples:
        """The rows of games that are over. New games may then take their places."""
        lengths = self._lengths[games]
        which, depths = np.nonzero(np.arange(lengths.max(initial=0)) < lengths[:, None])
        samples = {name: column[games[which], depths] for name, column in self._rows.items()}
        samples["discount"][depths == lengths[which] - 1] = 0
        self._lengths[games] = 0
        return samples


def _hashes(salt: int, *parts: np.ndarray) -> np.ndarray:
    """One for each row of these arrays of whole numbers."""
    hashes = np.zeros(len(parts[0]), np.uint64)
    for place, part in enumerate(parts):
        factors = _factors(part.shape[1], salt + place)
        hashes += np.einsum("rc,c->r", part, factors, dtype="u8", casting="unsafe")
    return hashes


@cache
def _factors(count: int, salt: int) -> np.ndarray:
    return np.random.default_rng(salt).integers(2**64, size=count, dtype=np.uint64) | np.uint64(1)
