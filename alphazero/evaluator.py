"""What the search asks of a network. Neither needs to know more of the other."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

Evaluator = Callable[[np.ndarray], np.ndarray]
"""From inputs [batch, planes + seats, height, width] to outputs [batch, moves + seats].

The last input planes say who is to move. The outputs are a logit for each move, then a value in
[-1, 1] for each seat, the mover's first.
"""

AFTER_A_MOVE = -1


class InlineEvaluator:
    """An evaluator that the search calls from compiled code, for one leaf at a time.

    The search fills `observation`, and lists the legal moves in `moves`. It then calls the kernel
    at `code` with `context`, the seat to move and the number of moves, and reads `output`.

    One that `has_worths` also takes AFTER_A_MOVE in place of that number. The last entry of
    `output` is then the return to come from a position where chance has yet to answer a move.
    """

    has_worths = False
    code: int
    context: int
    observation: np.ndarray  # [observation] float32
    moves: np.ndarray  # [moves] uint32
    output: np.ndarray  # [moves + seats] float32


@dataclass(frozen=True)
class TrainedEvaluator:
    """An evaluator, with what the search must know of how it was trained."""

    evaluate: Evaluator
    scale: float | None = None  # The return that its value of 1 stands for. None: `Game.unit`.
    symmetric: bool = True  # Whether it has seen turned boards.

    def __call__(self, inputs: np.ndarray) -> np.ndarray:
        return self.evaluate(inputs)


def inline_part(evaluator: Evaluator | None) -> InlineEvaluator | None:
    inner = evaluator.evaluate if isinstance(evaluator, TrainedEvaluator) else evaluator
    return inner if isinstance(inner, InlineEvaluator) else None


def has_worths(evaluator: Evaluator | None) -> bool:
    inline = inline_part(evaluator)
    return inline is not None and inline.has_worths
