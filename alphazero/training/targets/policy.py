"""The policy: the move probabilities that the search found.

Only legal moves are trained, since the search reads no others. Where a game has many more moves
than are ever legal at once, a label is a list [2, LISTED]: the ids of the likeliest legal moves,
then their probabilities.
"""

from typing import TYPE_CHECKING

import numpy as np

from alphazero.network.architecture import LearnerOperations, Outputs
from alphazero.network.shape import Shape
from alphazero.rules.game import Game
from alphazero.training.targets.target import FinishedGames, T, Target

if TYPE_CHECKING:
    from torch import Tensor

LISTED = 64
NO_MOVE = -1
ILLEGAL = -1  # In place of a probability. Version 1 of replay has 0 there.


class Policy(Target):
    name = "policy"
    turns_with = "moves"
    essential = True

    def label(self, games: FinishedGames) -> np.ndarray:
        return games.column("policy")

    def turned(self, label: np.ndarray, cells: np.ndarray, moves: np.ndarray) -> np.ndarray:
        if label.ndim == 2:
            return super().turned(label, cells, moves)
        new_ids = np.r_[np.argsort(moves), NO_MOVE][label[:, 0].astype(np.int64)]
        return np.stack([new_ids, label[:, 1]], 1)

    def predict(self, ops: LearnerOperations[T], shape: Shape, outputs: Outputs[T]) -> T:
        return outputs.logits

    def loss(self, prediction: "Tensor", label: "Tensor") -> "Tensor":
        if label.dim() == 3:
            ids, label = label[:, 0].long(), label[:, 1]
            prediction = prediction.gather(1, ids.clamp(min=0)).masked_fill(ids == NO_MOVE, -1e9)
        else:
            prediction, label = prediction.masked_fill(label == ILLEGAL, -1e9), label.clamp(min=0)
        return -(prediction.log_softmax(1) * label).sum(1).mean()


def lists_moves(game: Game) -> bool:
    _, height, width = game.board_shape
    return game.num_moves > 2 * max(LISTED, height * width)


def listed(policy: np.ndarray, ids: np.ndarray, rank: np.ndarray) -> np.ndarray:
    """Labels from the columns of `policy` that `rank` highest. `ids` are those columns' moves."""
    kept = np.argsort(-rank, 1)[:, :LISTED]
    label = np.zeros((len(policy), 2, LISTED), np.float32)
    label[:, 0] = NO_MOVE
    label[:, :, : kept.shape[1]] = np.take_along_axis(np.stack([ids, policy], 1), kept[:, None], 2)
    label[:, 1] /= label[:, 1].sum(1, keepdims=True)
    return label


def from_logits(label: np.ndarray, logits: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Labels for the same moves with the softmax of `logits` instead, and their entropies."""
    label = label.astype(np.float32)
    if label.ndim == 3:
        ids, policy = label[:, 0].astype(np.int64), label[:, 1]
        logits, legal = np.take_along_axis(logits, ids, 1), ids != NO_MOVE
    else:
        policy, legal = label, label != ILLEGAL
    logits = np.where(legal, logits, -np.inf)
    odds = np.exp(logits - logits.max(1, keepdims=True))
    chances = odds / odds.sum(1, keepdims=True)
    policy[legal] = chances[legal]
    return label, -(chances * np.log(chances + 1e-12)).sum(1)


def spread(label: np.ndarray, moves: int) -> np.ndarray:
    """[samples, moves], from labels of either kind."""
    if label.ndim == 2:
        return label.clip(min=0)
    policy = np.zeros((len(label), moves + 1), np.float32)
    np.put_along_axis(policy, label[:, 0].astype(np.int64), label[:, 1], 1)
    return policy[:, :moves]
