"""The network's dimensions, which follow from the game and two settings."""

import math

import msgspec
import numpy as np

from alphazero import limits
from alphazero.errors import UserError
from alphazero.rules.game import Game

POLICY_CHANNELS = 8
VALUE_UNITS = 64
SMALL_BOARD = 16
MOST_BLOCKS = 200


class Shape(msgspec.Struct, frozen=True):
    planes: int  # The game's own; one more for each seat says who is to move.
    height: int
    width: int
    moves: int
    seats: int
    blocks: int
    filters: int

    @classmethod
    def for_game(cls, game: Game, blocks: int, filters: int) -> "Shape":
        return cls(*game.board_shape, game.num_moves, game.seats, blocks, filters)

    def __str__(self) -> str:
        return f"{self.blocks} blocks of {self.filters} filters"

    def fits(self, game: Game) -> bool:
        return self == Shape.for_game(game, self.blocks, self.filters)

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
        return self.area if self.is_board and self.moves - self.area in (0, 1) else 0

    def layers(self) -> dict[str, tuple[int, ...]]:
        """The shape of each layer's weight. Each also has a bias, as long as its first axis."""
        size, filters = 3 if self.area > 1 else 1, self.filters
        layers: dict[str, tuple[int, ...]] = {"stem": (filters, self.inputs[0] + 2, size, size)}
        for block in range(self.blocks):
            for half in ("a", "b"):
                layers[f"block{block}{half}"] = (filters, filters, size, size)
        if self.cell_moves:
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

    def parity_planes(self) -> np.ndarray:
        """[2, height, width]: 1 on odd rows and on odd columns, which convolutions cannot tell."""
        return (np.indices((self.height, self.width)) % 2).astype(np.float32)

    def parameters(self) -> int:
        return sum(math.prod(weight) + weight[0] for weight in self.layers().values())

    def require_within_limits(self) -> None:
        if min(msgspec.structs.astuple(self)) < 1:
            raise UserError(f"A network cannot have the shape {self!r}.")
        if self.blocks > MOST_BLOCKS or self.parameters() > limits.NETWORK_PARAMETERS:
            raise UserError(
                f"A network of {self} is over the limit of {MOST_BLOCKS} blocks and "
                f"{limits.NETWORK_PARAMETERS:,} parameters."
            )

    def encode(self, observations: np.ndarray, seats: np.ndarray) -> np.ndarray:
        """Inputs [batch, *inputs] from flat observations and the seat to move in each."""
        inputs = np.zeros((len(seats), *self.inputs), np.float32)
        inputs[:, : self.planes] = observations.reshape(-1, self.planes, self.height, self.width)
        inputs[np.arange(len(seats)), self.planes + seats.astype(np.int64)] = 1
        return inputs
