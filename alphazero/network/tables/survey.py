"""What random play shows of a game's observations and moves. Patterns are chosen from this."""

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from alphazero.network.tables.after_moves import suits_worths, views_after_moves
from alphazero.rules.game import Game
from alphazero.rules.move_cells import move_cells
from alphazero.rules.stepping.batch import RANDOM_MOVE, GameBatch

GAMES, POSITIONS, LONGEST = 24, 3000, 400
MOST_VALUES = 512  # A plane that takes more is continuous.
LARGEST_OBSERVATION = 20_000
MOST_LEVELS, MOST_LEVELS_ON_BOARDS = 128, 16
DIRECTIONS = ((1, 0), (-1, 0), (0, 1), (0, -1))


@dataclass(frozen=True)
class Survey:
    """Observations are [positions, planes, cells], as the mover sees them after its `views`."""

    game: Game
    before: np.ndarray
    after: np.ndarray  # The move that was played,
    moves: np.ndarray  # which is this one.
    views: np.ndarray  # [seats, observation]: shows each seat the board as seat 0 sees it
    move_views: np.ndarray  # [seats, moves]: what each of its moves then becomes
    symmetries: list[int]  # Those that leave each seat's view its own.
    seats_alike: bool  # Whether a pattern means the same whoever is to move.

    @cached_property
    def seen(self) -> np.ndarray:
        """All that the tables will read."""
        waiting = views_after_moves(self.game).reshape(-1, *self.before.shape[1:])
        return np.concatenate([self.before, waiting])

    @cached_property
    def values(self) -> list[np.ndarray]:
        """Of each plane, in any of its symmetric forms. 0 is always among them."""
        planes, cells = self.before.shape[1:]
        own = [np.unique(self.seen[:, plane]) for plane in range(planes)]
        images = self.game.symmetries[0][self.symmetries, ::cells] // cells
        return [np.unique(np.concatenate([[0], *(own[x] for x in each)])) for each in images.T]

    @cached_property
    def thresholds(self) -> np.ndarray:
        """[planes, levels]: halfway between a plane's values, and then infinity."""
        most = MOST_LEVELS if self.before.shape[2] == 1 else MOST_LEVELS_ON_BOARDS
        values = [_continued(x) for x in self.values] if suits_worths(self.game) else self.values
        middles = [(x[1:] + x[:-1]) / 2 if len(x) > 1 else np.array([0.5]) for x in values]
        middles = [each[:: -(-len(each) // most)] for each in middles]
        table = np.full((len(middles), max(map(len, middles))), np.inf, np.float32)
        for row, each in zip(table, middles, strict=True):
            row[: len(each)] = each
        return table

    @cached_property
    def digits(self) -> np.ndarray:
        """`seen` in whole numbers: the thresholds that lie between 0 and each entry."""
        pairs = zip(self.thresholds, self.seen.swapaxes(0, 1), strict=True)
        levels = [t.searchsorted(x, "right") - t.searchsorted(0, "right") for t, x in pairs]
        return np.stack(levels, 1).astype(np.int16)

    @cached_property
    def changes(self) -> np.ndarray:
        """[positions, cells]. A plane that changes as a whole is a counter, and is left out."""
        changed = self.before != self.after
        return np.asarray((changed & ~changed.all(2, keepdims=True)).any(1))

    def gravity(self, filled: np.ndarray) -> np.ndarray | None:
        """If pieces pile up towards one edge: for each cell the one beneath it, or -1."""
        _, height, width = self.game.board_shape
        grid = np.pad(np.arange(height * width).reshape(height, width), 1, constant_values=-1)
        for down, right in DIRECTIONS:
            beneath = np.roll(grid, (-down, -right), (0, 1))[1:-1, 1:-1].ravel()
            stacked = filled & (beneath >= 0)
            if stacked.any() and not (stacked & ~filled[:, beneath]).any():
                return beneath
        return None

    def cells_of_moves(self, gravity: bool) -> list[list[int]]:
        """Where each move acts. Under gravity, these are all the cells on which it may land."""
        game, cells = self.game, self.before.shape[2]
        if cells == 1:
            return [[] for _ in range(game.num_moves)]
        if pairs := move_cells(game):
            return [list(divmod(pair, cells)) for pair in pairs]
        on_board = np.flatnonzero(self.moves < cells)
        changes_own = self.changes[on_board, self.moves[on_board]]
        if game.num_moves >= cells and changes_own.mean() > 0.9:
            return [[move] if move < cells else [] for move in range(game.num_moves)]
        found = []
        for move in range(game.num_moves):
            seen = self.changes[self.moves == move]
            drops = gravity and (seen.sum(1) == 1).any()
            places = np.flatnonzero(seen[seen.sum(1) == 1].any(0) if drops else seen.all(0))
            found.append(places.tolist() if drops or (len(seen) > 2 and len(places) <= 2) else [])
        return found


def _continued(values: np.ndarray) -> np.ndarray:
    """A seat that plays well alone gets much further than random play, as to larger tiles.

    So values that rise by equal steps, or by equal factors, go on rising.
    """
    steps = np.diff(values[-4:].astype(float))
    if len(steps) < 3 or not np.isclose(steps[1] ** 2, steps[0] * steps[2], 1e-3, 0):
        return values
    powers = np.arange(1, MOST_LEVELS_ON_BOARDS - len(values) + 1)
    further = steps[2] * (steps[2] / steps[1]) ** powers
    return np.concatenate([values, values[-1] + further.cumsum()])


def why_unfit(game: Game) -> str:
    """What keeps tables from representing a game, if anything does."""
    if game.hidden:
        return "it has hidden information"
    if game.observation_size > LARGEST_OBSERVATION:
        return f"its observation has over {LARGEST_OBSERVATION:,} entries"
    if max(map(len, survey(game).values)) > MOST_VALUES:
        return "its observation has continuous values"
    return ""


@lru_cache(maxsize=1)
def survey(game: Game) -> Survey:
    before, after, others, seats, moves = _random_play(game)
    cells, turned_moves = game.symmetries
    planes = game.board_shape[0]
    # What never changes for a seat shows which way it faces.
    by_seat = [before[seats == seat] for seat in range(game.seats) if (seats == seat).any()]
    fixed = np.all([(x == x[0]).all(0).reshape(planes, -1).all(1) for x in by_seat], 0)
    fixed = np.repeat(fixed, game.observation_size // planes)
    bearings = np.array([before[np.argmax(seats == seat)] * fixed for seat in range(game.seats)])
    keeping = [s for s, image in enumerate(cells) if (bearings[:, image] == bearings).all()]
    facing = (bearings[:, cells] == bearings[0]).all(2)
    views, move_views = cells[facing.argmax(1)], np.argsort(turned_moves[facing.argmax(1)], 1)

    def play_alike() -> bool:
        seen = move_views[seats, moves]
        return seats.max() == 0 or np.isin(seen[seats != 0], seen[seats == 0]).mean() > 0.5

    alike = bool(facing.any(1).all() and others and play_alike())
    if others and not alike and (across := _view_from_across(game)):
        views[1], move_views[1] = across
        alike = play_alike()
    before, after = (np.take_along_axis(x, views[seats], 1) for x in (before, after))
    before, after = (x.reshape(len(moves), planes, -1) for x in (before, after))
    return Survey(game, before, after, move_views[seats, moves], views, move_views, keeping, alike)


def _view_from_across(game: Game) -> tuple[np.ndarray, np.ndarray] | None:
    """A turn of the board and the moves that shows the second seat the start as the first sees it.

    This is for games such as draughts, in which the seats move in opposite directions.
    """
    pairs, (planes, height, width) = move_cells(game), game.board_shape
    if game.seats != 2 or not pairs or len(set(pairs)) < len(pairs):
        return None
    cells, move_of = height * width, {pair: move for move, pair in enumerate(pairs)}
    start = GameBatch(game, 1, np.random.default_rng(0))
    first, second = start.observe(np.zeros(2, np.int64), np.arange(2))
    for axes in ((0, 1), 0, 1):
        image = np.flip(np.arange(cells).reshape(height, width), axes).ravel()
        view = (image + cells * np.arange(planes)[:, None]).ravel()
        turned = [move_of.get(image[x // cells] * cells + image[x % cells]) for x in pairs]
        if None not in turned and (second[view] == first).all():
            return view, np.array(turned)
    return None


def _random_play(game: Game) -> tuple[np.ndarray, np.ndarray, bool, np.ndarray, np.ndarray]:
    """The third is whether `observe` depends on the seat."""
    batch, steps = GameBatch(game, GAMES, np.random.default_rng(0)), list[tuple[np.ndarray, ...]]()
    all_games, has_ended, relative = np.arange(GAMES), np.zeros(GAMES, bool), game.seats == 1
    while len(steps) * GAMES < POSITIONS or not (has_ended.all() or len(steps) >= LONGEST):
        seats, moves = batch.to_move.copy(), np.full(GAMES, RANDOM_MOVE)
        before = batch.observe(all_games, seats)
        relative = relative or (before != batch.observe(all_games, (seats + 1) % game.seats)).any()
        batch.play(all_games, moves)
        steps.append((before, batch.observe(all_games, seats), seats, batch.last_moves.copy()))
        has_ended |= batch.over
        batch.restart(np.flatnonzero(batch.over))
    before, after, seats, moves = (np.concatenate(each) for each in zip(*steps, strict=True))
    kept = np.random.default_rng(0).permutation(len(seats))[:POSITIONS]
    return before[kept], after[kept], bool(relative), seats[kept], moves[kept]
