"""Random generators from users' seeds."""

import numpy as np

from alphazero.files.keyvalues import require_range


def generator(seed: int | None) -> np.random.Generator:
    if seed is not None:
        require_range("seed", seed, 0, None)
    return np.random.default_rng(seed)
