"""Choosing a game's look-ups, from a survey of it."""

import math
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from alphazero.files.storage import Arrays
from alphazero.network.tables.after_moves import suits_worths
from alphazero.network.tables.layout import KEYS, NONE, SCORES, STAGES, WIDTH, Layout
from alphazero.network.tables.readings import Reading, common_kinds, joint, readings_of
from alphazero.network.tables.survey import Survey, survey
from alphazero.network.tables.windows import (
    SHORTEST_LINE,
    Window,
    along_rank,
    crosses,
    hooks,
    in_place,
    lines,
    outline,
    rectangles,
)
from alphazero.rules.game import Game

Terms = Mapping[int, int]  # Multipliers by entry of the observation.
CONSTANT = -1  # Among terms, in place of an entry.
# The most patterns that a window may have. A tiny board has few windows, and can afford more.
PATTERNS, PATTERNS_ON_TINY_BOARDS, TINY_BOARD = 2**16, 2**24, 16
SMALLEST_WINDOW = 5  # With many kinds of piece, as in chess, smaller ones only add noise.
LARGE_BOARD = 64  # With more cells, a pattern means the same wherever it lies.
SMALL_WINDOW = 6  # The most cells in a window there, and where pieces move from cell to cell.
LARGEST_EXACT_TABLE = 2**17  # A larger one is hashed.


def fresh_arrays(game: Game, seed: int) -> Arrays:
    """A network that has learned nothing. It has no rows yet."""
    rng = np.random.default_rng(seed)
    head = np.zeros((game.seats, STAGES, game.seats, 2, WIDTH), np.float32)
    hidden = rng.uniform(-1, 1, (game.seats, 2, WIDTH - SCORES)) * [[0.15], [0.25]]
    if game.seats == 2:
        hidden[1] = -hidden[0]
    head[..., SCORES:] = hidden
    empty: Arrays = {"keys": np.zeros(0, np.int32), "rows": np.zeros((0, WIDTH), np.float16)}
    if suits_worths(game):
        empty |= {"worths": np.zeros(KEYS, np.float16), "worth_unit": np.ones(1, np.float32)}
    return _Designer(survey(game)).layout()._asdict() | empty | {"head": head}


class _Designer:
    def __init__(self, survey: Survey) -> None:
        # A worth that many look-ups share would take too large a step, so only symmetries share.
        self.for_worths = suits_worths(survey.game)
        self.survey, self.game, self.rng = survey, survey.game, np.random.default_rng(0)
        self.main, self.rest, self.counters = readings_of(survey)
        self.cells = survey.before.shape[2]
        self.codes: list[Terms] = []
        self.offsets: list[int] = []
        self.spots: list[Sequence[int]] = []
        self.tables: dict[object, tuple[int, np.ndarray]] = {}
        self.next_offset = 0
        is_plain = self.main.weights and self.main.kinds == len(self.main.weights) + 1
        self.beneath = survey.gravity(self.main.of(survey.digits) != 0) if is_plain else None
        self.move_cells = survey.cells_of_moves(self.beneath is not None)
        # A few moves that have no cells are spots themselves, after the cells.
        self.moves_are_spots = self.game.num_moves <= SCORES and not any(self.move_cells)

    def layout(self) -> Layout:
        game, survey, cells = self.game, self.survey, self.cells
        if self.main.weights:
            self.add_all_windows()
        kinds = self.add_cells(self.main, shared=False)
        for reading in self.rest:
            self.add_cells(reading, shared=False)
        wholes = kinds
        if self.rest and not self.for_worths:
            wholes = self.add_cells(joint([self.main, *self.rest]), shared=True)
            self.add_cells(self.main, shared=True)
        for plane in self.counters:
            offset, _ = self.table(("counter", plane), 2 * survey.thresholds.shape[1] + 2, 1)
            self.add({plane * cells: 1}, offset, self.move_spots(0))
        nothing, always = self.add_code({}), self.add_code({CONSTANT: 1})
        gates = [always] * (cells + SCORES)
        if self.beneath is not None:
            gates[:cells] = (self.add_code(self.landing(cell)) for cell in range(cells))
        move_spots = [[cells + x] for x in range(game.num_moves)]
        lookups = [self.move_lookups(x, kinds, wholes, nothing) for x in range(game.num_moves)]
        terms = [{x: code[x] % KEYS for x in code if x != CONSTANT} for code in self.codes]
        shifts = np.arange(game.seats) * self.next_offset * (not survey.seats_alike) % KEYS
        return Layout(
            thresholds=survey.thresholds,
            counted=np.isin(range(game.board_shape[0]), list(self.main.weights)).astype(np.int32),
            views=survey.views.astype(np.int32),
            move_views=survey.move_views.astype(np.int32),
            shifts=shifts.astype(np.int32),
            entries=_padded([list(each) for each in terms], 0),
            multipliers=_padded([list(each.values()) for each in terms], 0),
            constants=np.array([code.get(CONSTANT, 0) % KEYS for code in self.codes], np.int32),
            offsets=np.array(self.offsets, np.int32),
            spots=_padded(self.spots, NONE, SCORES),
            gates=np.array(gates, np.int32),
            move_spots=_padded(move_spots if self.moves_are_spots else self.move_cells, NONE),
            move_lookups=_padded(lookups, (NONE, nothing, nothing)),
        )

    def add_all_windows(self) -> None:
        """Small windows that share a table are learned soonest, and large ones tell the most."""
        (_, height, width), has_gravity = self.game.board_shape, self.beneath is not None
        patterns = PATTERNS_ON_TINY_BOARDS if self.cells <= TINY_BOARD else PATTERNS
        kinds = max(common_kinds(self.main, self.survey.digits) + has_gravity, 2)
        size, is_large = min(int(math.log(patterns + 1, kinds)), SCORES), self.cells > LARGE_BOARD
        size = min(size, SMALL_WINDOW) if is_large else size
        stride = 1 + (self.cells == LARGE_BOARD and size == SCORES)
        long_lines = list(lines(height, width, size))
        blocks = list(rectangles(height, width, size, stride, has_gravity))
        if self.for_worths:
            squares = rectangles(height, width, 4, 1, slanted=False)
            self.add_windows(
                [*long_lines, *blocks, *hooks(height, width, size), *squares], in_place
            )
        elif size < SMALLEST_WINDOW:
            return
        elif has_gravity:
            self.add_windows(long_lines, in_place)
            self.add_windows(blocks, along_rank)
            self.add_windows(lines(height, width, SHORTEST_LINE), outline)
        elif any(len(cells) == 2 for cells in self.move_cells):  # Large ones learn games by heart.
            small = rectangles(height, width, min(size, SMALL_WINDOW), 1, slanted=False)
            self.add_windows([*crosses(height, width), *small], along_rank)
        else:
            self.add_windows(long_lines + blocks, outline if is_large else in_place)

    def add_windows(self, shapes: Iterable[Window], name: Callable[[Window], object]) -> None:
        """Windows of one name share a table, with each other and with their symmetric images."""
        width, kinds = self.game.board_shape[2], self.main.kinds + (self.beneath is not None)
        covered: set[frozenset[int]] = set()
        for window in shapes:
            places = [row * width + column for row, column in window]
            if frozenset(places) in covered:
                continue
            offset, factors = self.table(name(window), kinds, len(places))
            terms = Counter[int]()
            for place, factor in zip(places, factors.tolist(), strict=True):
                terms.update({entry: factor * x for entry, x in self.kind_at(place).items()})
            for symmetry in self.survey.symmetries:
                image = self.game.symmetries[0][symmetry]
                seen = (image[places] % self.cells).tolist()
                if frozenset(seen) not in covered or self.for_worths:
                    covered.add(frozenset(seen))
                    turned = {x if x == CONSTANT else int(image[x]): terms[x] for x in terms}
                    self.add(turned, offset, self.move_spots(symmetry) or seen)

    def add_cells(self, reading: Reading, shared: bool) -> list[int]:
        """A look-up for each cell. Returns their codes."""
        weights, codes = reading.weights, []
        if reading.kinds > LARGEST_EXACT_TABLE:
            weights = {plane: int(self.rng.integers(KEYS)) | 1 for plane in weights}
        for cell in range(self.cells if weights else 0):
            name = tuple(weights), None if shared else cell
            offset, _ = self.table(name, min(reading.kinds, LARGEST_EXACT_TABLE), 1)
            codes.append(len(self.codes))
            self.add({plane * self.cells + cell: x for plane, x in weights.items()}, offset, [cell])
        return codes

    def move_lookups(
        self, move: int, kinds: list[int], wholes: list[int], nothing: int
    ) -> list[tuple[int, int, int]]:
        """A move between two cells depends on what stands on both, which no one row may see."""
        cells = self.move_cells[move]
        if len(cells) != 2 or self.beneath is not None or not kinds:
            return [] if cells else [(self.table(("move", move), 1, 1)[0], nothing, nothing)]
        origin, target = cells
        ways = ("anywhere", wholes), (("to", target), kinds), (("move", move), kinds)
        return [(self.scattered(name), kinds[origin], codes[target]) for name, codes in ways]

    def kind_at(self, cell: int) -> Terms:
        """Under gravity, the cell on which a piece would land is a kind of its own."""
        terms = Counter({x * self.cells + cell: weight for x, weight in self.main.weights.items()})
        if self.beneath is not None:
            terms.update({entry: self.main.kinds * x for entry, x in self.landing(cell).items()})
        return terms

    def landing(self, cell: int) -> Terms:
        """1 if the cell beneath is filled and this one is not, else 0."""
        assert self.beneath is not None
        beneath, firsts = int(self.beneath[cell]), [x * self.cells for x in self.main.weights]
        support = {CONSTANT: 1} if beneath < 0 else {first + beneath: 1 for first in firsts}
        return support | {first + cell: -1 for first in firsts}

    def move_spots(self, symmetry: int) -> list[int]:
        moves = self.game.symmetries[1][symmetry]
        return (self.cells + moves).tolist() if self.moves_are_spots else []

    def table(self, name: object, kinds: int, cells: int) -> tuple[int, np.ndarray]:
        """Its offset, and a multiplier for the kind of each cell."""
        if name in self.tables:
            return self.tables[name]
        if (size := kinds**cells) > LARGEST_EXACT_TABLE:
            self.tables[name] = self.scattered(name), self.rng.integers(KEYS, size=cells) | 1
        else:
            room = size * (1 + (self.survey.digits < 0).any())  # Codes may then lie either side.
            self.tables[name] = (self.next_offset + room - size) % KEYS, kinds ** np.arange(cells)
            self.next_offset += int(room)
        return self.tables[name]

    def scattered(self, name: object) -> int:
        """The offset of a table whose keys lie all over the range."""
        return self.tables.setdefault(name, (int(self.rng.integers(KEYS)), np.ones(1, int)))[0]

    def add(self, terms: Terms, offset: int, spots: Sequence[int]) -> None:
        self.add_code(terms)
        self.offsets.append(offset)
        self.spots.append(spots)

    def add_code(self, terms: Terms) -> int:
        self.codes.append(terms)
        return len(self.codes) - 1


def _padded(lists: Sequence[Sequence[Any]], filler: Any, least: int = 1) -> np.ndarray:
    longest = max([least, *map(len, lists)])
    rows = [[*each, *[filler] * (longest - len(each))] for each in lists]
    return np.array(rows, np.int32).reshape(len(lists), longest, *np.shape(filler))
