"""`random`: any legal move."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from alphazero.evaluator import Evaluator
from alphazero.players.player import Analysis, Limit, Player, Watch
from alphazero.players.specs import PlayerSpec
from alphazero.players.strategy_player import legal_masks
from alphazero.rules.game import Game
from alphazero.rules.position import Position


class Random(PlayerSpec):
    has_opinion = False

    def make(
        self, game: Game, rng: np.random.Generator, evaluator: Evaluator | None = None
    ) -> Player:
        return RandomPlayer(rng)


class RandomPlayer(Player):
    def __init__(self, rng: np.random.Generator) -> None:
        self._rng = rng

    def analyze(
        self, position: Position, limit: Limit | None = None, watch: Watch | None = None
    ) -> Analysis:
        legal = position.legal_moves()
        analysis = Analysis.without_opinion(position, int(self._rng.choice(legal)))
        return replace(analysis, strategy=dict.fromkeys(legal, 1 / len(legal)))

    def strategies(self, positions: Sequence[Position]) -> np.ndarray:
        legal = legal_masks(positions)
        return np.asarray(legal / legal.sum(1, keepdims=True))
