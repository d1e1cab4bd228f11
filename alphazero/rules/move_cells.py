"""A game's MOVE_CELLS: for each move, the cell that it leaves and the cell that it reaches."""

import numpy as np

from alphazero.errors import UserError
from alphazero.rules.game import Game


def move_cells(game: Game) -> tuple[int, ...]:
    """`from * cells + to` for each move. Empty if the game has no such table."""
    table = game.definition.get("MOVE_CELLS")
    if table is None:
        return ()
    _, height, width = game.board_shape
    cells = height * width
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
