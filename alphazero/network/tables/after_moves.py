"""Which games get worths after a move, and what their positions then look like."""

from functools import lru_cache

import numpy as np

from alphazero.errors import UserError
from alphazero.rules.game import Game
from alphazero.rules.position import Position

STEPS = 400  # Of random play.


def suits_worths(game: Game) -> bool:
    return len(views_after_moves(game)) > 0


@lru_cache(maxsize=1)
def views_after_moves(game: Game) -> np.ndarray:
    """Flat observations from random play, each after a move and before chance answers it.

    There are none unless one seat plays against chance, and `observe` tells its moves apart there.
    """
    none = np.zeros((0, game.observation_size), np.float32)
    if game.seats > 1 or not game.has_chance or game.hidden or game.linked.is_slow:
        return none
    rng, position, seen = np.random.default_rng(0), Position.start(game), [none]
    for _ in range(STEPS):
        position = (Position.start(game) if position.over else position).settle_chance(rng)
        if position.over:
            continue
        afters = [position.play(move) for move in position.legal_moves()]
        distinct = {after.key: after for after in afters if not after.over}.values()
        try:
            views = [after.observe(0).reshape(1, -1) for after in distinct]
        except UserError:  # The contract does not ask `observe` to work there.
            return none
        if len({view.tobytes() for view in views}) < len(views):
            return none
        seen += views
        position = afters[rng.integers(len(afters))]
    return np.concatenate(seen)
