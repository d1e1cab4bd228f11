"""What the search asks of a network. Neither needs to know more of the other."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

Evaluator = Callable[[np.ndarray], np.ndarray]
"""From inputs [batch, planes + seats, height, width] to outputs [batch, moves + seats].

The last input planes say who is to move. The outputs are a logit for each move, then a value in
[-1, 1] for each seat, the mover's first.
"""


@dataclass(frozen=True)
class ScaledEvaluator:
    """An evaluator whose value of 1 stands for a return of `scale`, whatever the game's is."""

    evaluate: Evaluator
    scale: float

    def __call__(self, inputs: np.ndarray) -> np.ndarray:
        return self.evaluate(inputs)
