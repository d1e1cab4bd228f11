"""The player behind `az` in a game with hidden information: it draws from the network's policy."""

from collections.abc import Sequence

import numpy as np

from alphazero.evaluator import Evaluator
from alphazero.network.shape import Shape
from alphazero.players.player import Analysis, Limit, MoveReport, Player, Watch
from alphazero.rules.game import Game
from alphazero.rules.position import Position

BATCH = 1024


class StrategyPlayer(Player):
    """It reads nothing of a position but the mover's observation and legal moves."""

    def __init__(self, game: Game, evaluator: Evaluator, rng: np.random.Generator) -> None:
        self._game, self._evaluator, self._rng = game, evaluator, rng
        self._shape = Shape.custom(game)
        self._scale = getattr(evaluator, "scale", None) or game.unit

    def analyze(
        self, position: Position, limit: Limit | None = None, watch: Watch | None = None
    ) -> Analysis:
        seat, (strategies, values) = position.to_move, self._evaluate([position])
        strategy = {move: float(strategies[0, move]) for move in position.legal_moves()}
        reports = [MoveReport(move, 0, None, chance) for move, chance in strategy.items()]
        value = (self._scale * np.roll(values[0], seat)).tolist()
        move = int(draw_moves(strategies, self._rng)[0])
        return Analysis(seat, move, value, 0, reports, strategy=strategy)

    def choose(self, positions: Sequence[Position]) -> list[int]:
        return list(draw_moves(self.strategies(positions), self._rng).tolist())

    def strategies(self, positions: Sequence[Position]) -> np.ndarray:
        batches = (positions[first : first + BATCH] for first in range(0, len(positions), BATCH))
        return np.concatenate([self._evaluate(batch)[0] for batch in batches])

    def _evaluate(self, positions: Sequence[Position]) -> tuple[np.ndarray, np.ndarray]:
        views = np.array([each.observe(each.to_move) for each in positions])
        seats = np.array([each.to_move for each in positions])
        outputs = self._evaluator(self._shape.encode(views, seats)).astype(np.float64)
        logits, values = np.hsplit(outputs, [self._game.num_moves])
        return legal_softmax(logits, legal_masks(positions)), values


def legal_masks(positions: Sequence[Position]) -> np.ndarray:
    masks = np.zeros((len(positions), positions[0].game.num_moves), bool)
    for row, position in enumerate(positions):
        masks[row, position.legal_moves()] = True
    return masks


def legal_softmax(logits: np.ndarray, legal: np.ndarray) -> np.ndarray:
    logits = np.where(legal, logits, -np.inf)
    odds = np.exp(logits - logits.max(1, keepdims=True))
    return np.asarray(odds / odds.sum(1, keepdims=True))


def draw_moves(strategies: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """One move for each row, and never one of probability 0."""
    sums = strategies.cumsum(1, np.float64)
    return np.asarray((sums <= rng.random((len(sums), 1)) * sums[:, -1:]).sum(1))
