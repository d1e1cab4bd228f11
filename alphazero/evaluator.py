"""What the search asks of a network. Neither needs to know more of the other."""

from collections.abc import Callable

import numpy as np

Evaluator = Callable[[np.ndarray], np.ndarray]
"""From inputs [batch, planes + seats, height, width] to outputs [batch, moves + seats].

The last input planes say who is to move. The outputs are a logit for each move, then a value in
[-1, 1] for each seat, the mover's first.
"""
