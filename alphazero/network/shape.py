"""The network's dimensions, which follow from the game and a few settings."""

import math
from collections import Counter
from functools import lru_cache

import msgspec
import numpy as np

from alphazero.rules.game import Game
from alphazero.rules.move_cells import move_cells

POLICY_CHANNELS = 8
PAIR_CHANNELS = 16  # A move's score is the product of this many features of each of its cells,
MOVE_KINDS = 16  # plus one for its direction, or its place among moves that share both.
DIRECTIONS = 9
VALUE_UNITS = 64
SMALL_BOARD = 16
RESIDUAL, TABLES, CUSTOM = "residual", "tables", "custom"


class Shape(msgspec.Struct, frozen=True, omit_defaults=True):
    planes: int  # The game's own; one more for each seat says who is to move.
    height: int
    width: int
    moves: int
    seats: int
    blocks: int  # 0, with no filters, in a network of another kind.
    filters: int
    move_cells: tuple[int, ...] = ()  # If moves are scored by their cells: `from * area + to`.
    pooled: bool = False  # Whether each cell hears of the whole board after the first block.
    kind: str = RESIDUAL

    def __post_init__(self) -> None:
        if self.kind == RESIDUAL and self.blocks == self.filters == 0:  # Older files name no kind.
            msgspec.structs.force_setattr(self, "kind", CUSTOM)

    @classmethod
    def for_game(
        cls, game: Game, blocks: int, filters: int, by_cells: bool = True, pooled: bool = False
    ) -> "Shape":
        area = math.prod(game.board_shape[1:])
        table = move_cells(game) if by_cells and area > 1 else ()
        sizes = *game.board_shape, game.num_moves, game.seats
        return cls(*sizes, blocks, filters, table, pooled and area >= SMALL_BOARD)

    @classmethod
    def custom(cls, game: Game) -> "Shape":
        return cls.for_game(game, 0, 0, by_cells=False)

    @property
    def sizes(self) -> str:
        observation = f"{self.planes}x{self.height}x{self.width}"
        return f"{self.moves} moves, {self.seats} seats, observations of {observation}"

    def fits(self, game: Game) -> bool:
        choices = self.blocks, self.filters, bool(self.move_cells), self.pooled
        return self == msgspec.structs.replace(Shape.for_game(game, *choices), kind=self.kind)

    @property
    def inputs(self) -> tuple[int, int, int]:
        return self.planes + self.seats, self.height, self.width

    @property
    def area(self) -> int:
        return self.height * self.width

    @property
    def is_board(self) -> bool:
        """Whether it is large enough for heads that treat all its cells alike."""
        return self.area >= SMALL_BOARD

    @property
    def cell_moves(self) -> int:
        """How many of the first moves are cells of the board, scored by a convolution."""
        on_cells = self.is_board and self.moves - self.area in (0, 1) and not self.move_cells
        return self.area if on_cells else 0

    def layers(self) -> dict[str, tuple[int, ...]]:
        """The shape of each layer's weight. Each also has a bias, as long as its first axis."""
        size, filters = 3 if self.area > 1 else 1, self.filters
        layers: dict[str, tuple[int, ...]] = {"stem": (filters, self.inputs[0] + 2, size, size)}
        layers |= dict.fromkeys(self.tower_layers()[1:], (filters, filters, size, size))
        if self.pooled:
            layers |= dict.fromkeys(("pool_hidden", "pool"), (filters, filters))
        if self.move_cells:
            layers["move_policy"] = (2 * PAIR_CHANNELS + MOVE_KINDS, filters, 1, 1)
        elif self.cell_moves:
            layers["cell_policy"] = (1, filters, 1, 1)
        else:
            channels = POLICY_CHANNELS if self.is_board else filters
            layers["policy_planes"] = (channels, filters, 1, 1)
            layers["policy"] = (self.moves, channels * self.area)
        layers["value_planes"] = (filters, filters, 1, 1)
        layers["value_hidden"] = (VALUE_UNITS, filters * (1 if self.is_board else self.area))
        layers["value"] = (self.seats, VALUE_UNITS)
        if 0 < self.cell_moves < self.moves:
            layers["pass_policy"] = (1, VALUE_UNITS)
        return layers

    def tower_layers(self) -> list[str]:
        """The convolutions before the heads, in order."""
        return ["stem", *(f"block{block}{half}" for block in range(self.blocks) for half in "ab")]

    def array_sizes(self) -> dict[str, tuple[int, ...]]:
        sizes = {f"{name}.weight": size for name, size in self.layers().items()}
        return sizes | {f"{name}.bias": size[:1] for name, size in self.layers().items()}

    def move_places(self) -> tuple[np.ndarray, np.ndarray]:
        """Where each move's two scores lie: in [from, to] and in [from, kind], both flattened."""
        return _move_places(self)

    def parity_planes(self) -> np.ndarray:
        """[2, height, width]: 1 on odd rows and on odd columns, which convolutions cannot tell."""
        return (np.indices((self.height, self.width)) % 2).astype(np.float32)

    def parameters(self) -> int:
        return sum(map(math.prod, self.array_sizes().values()))

    def encode(self, observations: np.ndarray, seats: np.ndarray) -> np.ndarray:
        """Inputs [batch, *inputs] from flat observations and the seat to move in each."""
        inputs = np.zeros((len(seats), *self.inputs), np.float32)
        inputs[:, : self.planes] = observations.reshape(-1, self.planes, self.height, self.width)
        inputs[np.arange(len(seats)), self.planes + seats.astype(np.int64)] = 1
        return inputs


def ends_branch(layer: str) -> bool:
    """Whether its output is added to the trunk."""
    return layer == "pool" or (layer.startswith("block") and layer.endswith("b"))


def padded(array: np.ndarray, axis: int, multiple: int) -> np.ndarray:
    """With zeros added along an axis, up to a multiple."""
    padding = [(0, 0)] * array.ndim
    padding[axis] = (0, -array.shape[axis] % multiple)
    return np.pad(array, padding)


@lru_cache(maxsize=8)
def _move_places(shape: Shape) -> tuple[np.ndarray, np.ndarray]:
    origins, targets = np.divmod(shape.move_cells, shape.area)
    down, right = np.sign(np.subtract(divmod(targets, shape.width), divmod(origins, shape.width)))
    kinds, earlier = 3 * down + right + 4, Counter[int]()
    for move, pair in enumerate(shape.move_cells):
        if earlier[pair]:
            kinds[move] = min(DIRECTIONS - 1 + earlier[pair], MOVE_KINDS - 1)
        earlier[pair] += 1
    return np.array(shape.move_cells), origins * MOVE_KINDS + kinds
