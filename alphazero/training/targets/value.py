"""The value: each seat's return, the mover's first, from the result and the later searches."""

from typing import TYPE_CHECKING

import numpy as np

from alphazero.network.architecture import LearnerOperations, Outputs
from alphazero.network.shape import Shape
from alphazero.training.targets.target import FinishedGames, T, Target

if TYPE_CHECKING:
    from torch import Tensor


class Value(Target):
    name = "value"
    essential = True

    def label(self, games: FinishedGames) -> np.ndarray:
        """In the game's units. The learner takes them to its own scale."""
        game, history = games.batch.game, games.history
        trace = (history["value"], history["reward"], history["trust"], games.lengths)
        discounts = np.where(history["ends_turn"], game.discount, 1).astype(np.float32)
        values = value_targets(*trace, discounts)[games.rows, games.steps]
        return mover_first(values / game.unit, games.column("seat"))

    def predict(self, ops: LearnerOperations[T], shape: Shape, outputs: Outputs[T]) -> T:
        return outputs.values

    def loss(self, prediction: "Tensor", label: "Tensor") -> "Tensor":
        from torch.nn import functional

        # tanh(v) is 2 sigmoid(2v) - 1, so this is the log loss of the value as a chance of winning.
        chances = (label.clamp(-1, 1) + 1) / 2
        return functional.binary_cross_entropy_with_logits(2 * prediction, chances)


def value_targets(
    values: np.ndarray,
    rewards: np.ndarray,
    trust: np.ndarray,
    lengths: np.ndarray,
    discounts: np.ndarray,
) -> np.ndarray:
    """TD(lambda) returns [games, steps, seats], from each step's search value and rewards.

    `trust` [games, steps] is lambda at each step: how far the rest of the game counts against the
    search's value. It is 0 where that value is proven, or where the game was cut off.
    `discounts` [games, steps] apply to what follows each step.
    """
    targets = np.zeros_like(values)
    following = np.zeros_like(values[:, 0])
    for step in reversed(range(lengths.max())):
        played = rewards[:, step] + discounts[:, step, None] * following
        mixed = values[:, step] + trust[:, step, None] * (played - values[:, step])
        targets[:, step] = following = mixed * (step < lengths)[:, None]
    return targets


def mover_first(values: np.ndarray, seats: np.ndarray) -> np.ndarray:
    """Rows of values by seat, turned so that each starts with its mover's."""
    order = (seats[:, None] + np.arange(values.shape[1])) % values.shape[1]
    return np.take_along_axis(values, order, 1)
