"""A game's MOVE_CELLS: for each move, the cell that it leaves and the cell that it reaches."""

from contextlib import suppress
from functools import lru_cache

import numpy as np

from alphazero.errors import UserError
from alphazero.rules.game import Game
from alphazero.rules.position import Position

IDLE_SHARE = 0.1  # Of moves that may leave a cell unchanged: a pass has a pair too.
_TRIAL_MOVES, _FEWEST_CELLS = 60, 16


def move_cells(game: Game) -> tuple[int, ...]:
    """`from * cells + to` for each move. Empty if the game has no such table, and implies none."""
    table = game.definition.get("MOVE_CELLS")
    _, height, width = game.board_shape
    cells = height * width
    if table is None:
        return tuple(range(game.num_moves)) if _moves_are_pairs(game, cells) else ()
    try:
        pairs = np.array(list(table))
    except (TypeError, ValueError):
        pairs = np.zeros(0)
    if pairs.ndim != 2 or pairs.shape[1] != 2 or pairs.dtype.kind not in "iu":
        raise UserError(f"{game.name}: MOVE_CELLS must hold pairs (from, to) of whole numbers.")
    if len(pairs) != game.num_moves:
        raise UserError(
            f"{game.name}: MOVE_CELLS has {len(pairs):,} pairs, and MOVES {game.num_moves:,} moves."
        )
    for move in np.flatnonzero(((pairs < 0) | (pairs >= cells)).any(1)):
        raise UserError(
            f"{game.name}: MOVE_CELLS gives {tuple(pairs[move].tolist())} for the move "
            f"{game.move_names[move]}, but the observation's cells are 0 to {cells - 1}."
        )
    return tuple((pairs.astype(np.int64) @ [cells, 1]).tolist())


def changes_cells(before: np.ndarray, after: np.ndarray, pair: np.ndarray, cells: int) -> bool:
    """Between two observations. A plane that changes as a whole is a counter, and is left out."""
    planes = (before != after).reshape(-1, cells)
    return bool(planes[~planes.all(1)].any(0)[pair].all())


@lru_cache(maxsize=4)
def _moves_are_pairs(game: Game, cells: int) -> bool:
    """Whether each move is numbered `from * cells + to`, going by what random moves do."""
    if cells < _FEWEST_CELLS or game.num_moves != cells**2:
        return False
    rng, position, idle = np.random.default_rng(0), Position.start(game), 0
    with suppress(Exception):  # The checker reports rules that fail.
        for _ in range(_TRIAL_MOVES):
            position = position.settle_chance(rng)
            position = Position.start(game).settle_chance(rng) if position.over else position
            move, seat = int(rng.choice(position.legal_moves())), position.to_move
            before, position = position.observe(seat), position.play(move)
            pair = np.array(divmod(move, cells))
            idle += not changes_cells(before, position.observe(seat), pair, cells)
        return idle <= IDLE_SHARE * _TRIAL_MOVES
    return False
