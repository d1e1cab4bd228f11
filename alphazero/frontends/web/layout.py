"""Where a game's moves and pieces are on its board, found from the rules alone."""

import re
from collections.abc import Iterator
from functools import lru_cache
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from alphazero.rules.game import Game
from alphazero.rules.move_cells import move_cells
from alphazero.rules.position import Position

LONGEST_SIDE = 40
TRIAL_MOVES = 200
DIRECTIONS = {"up", "down", "left", "right"}  # The page gives these to the arrow keys.
SQUARE = re.compile(r"([a-zA-Z]+)(\d+)")


class Spot(NamedTuple):
    """A move's place. Cells count row by row. A move that has no place, like a pass, has none."""

    origin: int | None = None
    target: int | None = None
    column: int | None = None
    slot: tuple[float, float] | None = None  # The middle of a wall or an edge, in rows and columns.


@lru_cache(maxsize=32)
def spots(game: Game, rows: int, columns: int) -> list[Spot]:
    """By move, on a board of this size."""
    cells, found = rows * columns, list[Spot]()
    if (rows, columns) == game.board_shape[1:] and (numbers := move_cells(game)):
        pairs = (divmod(number, cells) for number in numbers)
        found = [Spot(None if origin == target else origin, target) for origin, target in pairs]
    elif DIRECTIONS & set(game.move_names):
        pass
    elif game.num_moves in (cells, cells + 1) or _begins_with_squares(game, rows, columns):
        found = [Spot(target=cell) for cell in range(cells)]
    elif game.num_moves == cells * cells:
        found = [Spot(*divmod(move, cells)) for move in range(game.num_moves)]
    elif game.num_moves == columns:
        found = [Spot(column=column) for column in range(columns)]
    return found + [Spot()] * (game.num_moves - len(found))


def _begins_with_squares(game: Game, rows: int, columns: int) -> bool:
    """Whether the first moves are named like the cells, row by row, as in `a1 b1 a2 b2`."""
    squares = [SQUARE.fullmatch(name) for name in game.move_names[: rows * columns]]
    parts = [square.groups() for square in squares if square]
    grid = [(letter, number) for _, number in parts[::columns] for letter, _ in parts[:columns]]
    return min(rows, columns) > 1 and len(parts) == rows * columns and parts == grid


def observed_cells(position: Position, viewer: int) -> list[list[Any]]:
    """By row: 0, or the seat plus 1 whose piece is there. No rows if there is no telling."""
    observer = viewer if position.game.hidden else 0
    owners = _plane_owners(position.game, observer)
    if owners is None:
        return []
    cells = (_features(position, observer) * owners[:, None, None]).max(0)
    return list((cells[::-1] if _drops_upward(position.game, observer) else cells).tolist())


@lru_cache(maxsize=32)
def _drops_upward(game: Game, observer: int) -> bool:
    """Whether moves are columns, and the observation's first row is their bottom."""
    owners = _plane_owners(game, observer)
    if owners is None or spots(game, *game.board_shape[1:])[0].column is None:
        return False
    position, _, following = next(_random_moves(game))
    changes = _features(following, observer) != _features(position, observer)
    rows = changes[owners > 0].any((0, 2))
    return bool(rows[0] and not rows[-1])


def _features(position: Position, observer: int) -> np.ndarray:
    """Where each plane of the observation is positive, and then where each is negative."""
    planes = position.observe(observer).reshape(position.game.board_shape)
    return np.concatenate([planes > 0, planes < 0])


@lru_cache(maxsize=32)
def _plane_owners(game: Game, observer: int) -> np.ndarray | None:
    """By feature, the seat plus 1 whose pieces it shows, or 0.

    Libraries order and sign their planes in many ways. So watch random moves: a seat's feature
    is on where only that seat has just moved to, and off where a piece is not, or not yet.
    """
    planes, rows, columns = game.board_shape
    if min(rows, columns) < 2 or max(rows, columns) > LONGEST_SIDE:
        return None
    places = spots(game, rows, columns)
    if all(spot == Spot() for spot in places):
        return None
    arrived, elsewhere = np.zeros((game.seats, 2 * planes), bool), np.zeros(2 * planes, bool)
    for position, move, following in islice(_random_moves(game), TRIAL_MOVES):
        before, after = (
            _features(each, observer).reshape(2 * planes, -1) for each in (position, following)
        )
        origin, target, column, _ = places[move]
        elsewhere |= after.all(1)
        if column is not None:
            arrived[position.to_move] |= (after > before)[:, column::columns].any(1)
            elsewhere |= (after > before).reshape(-1, rows, columns).any(1).sum(1) > 1
        elif target is not None:
            arrived[position.to_move] |= after[:, target]
            elsewhere |= before[:, target] if origin is None else after[:, origin]
    owned = arrived & (arrived.sum(0) == 1) & ~elsewhere
    seen = owned.any(1)
    if not (seen[observer] if game.hidden else seen.all()):
        return None
    return np.asarray((owned.argmax(0) + 1) * owned.any(0))


def _random_moves(game: Game) -> Iterator[tuple[Position, int, Position]]:
    rng = np.random.default_rng(0)
    for _ in range(TRIAL_MOVES):
        position = Position.start(game).settle_chance(rng)
        while not position.over:
            move = int(rng.choice(position.legal_moves()))
            following = position.play(move)
            yield position, move, following
            position = following.settle_chance(rng)
