"""The residual tower's entry among the kinds of network."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from msgspec.structs import replace

from alphazero import limits
from alphazero.errors import UserError
from alphazero.evaluator import Evaluator
from alphazero.files.storage import Arrays, DamagedFileError
from alphazero.network.backends.names import CPU_BACKENDS, WINOGRAD
from alphazero.network.kind import Kind
from alphazero.network.residual.copying import copied
from alphazero.network.residual.orbits import PERIOD
from alphazero.network.shape import Shape
from alphazero.network.weights import WEIGHTS, Weights
from alphazero.rules.game import Game
from alphazero.rules.move_cells import move_cells

MOST_BLOCKS, MOST_PAIRED_CELLS = 200, 1024
POSITIONS_PER_CUBED_FILTER = 7  # So 32 filters are outgrown after 230,000 positions.
MOST_GROWN_FILTERS = 128


class Residual(Kind):
    to_resume = "the built-in network, so --model cannot apply"

    def __str__(self) -> str:
        shape = self.shape
        parts = ", with pooling" * shape.pooled
        parts += ", scoring moves by their cells" * bool(shape.move_cells)
        return f"{shape.blocks} blocks of {shape.filters} filters{parts}"

    @staticmethod
    def shape_for(game: Game, settings: Mapping[str, Any]) -> Shape:
        keys = "blocks", "filters", "move_cells", "pooling"
        return Shape.for_game(game, *(settings[key] for key in keys))

    def settings(self, game: Game) -> dict[str, Any]:
        shape = self.shape
        settings = {"blocks": shape.blocks, "filters": shape.filters}
        settings |= {"pooling": shape.pooled} if shape.is_board else {}
        return settings | ({"move_cells": bool(shape.move_cells)} if move_cells(game) else {})

    def require_within_limits(self) -> None:
        super().require_within_limits()
        shape, table = self.shape, self.shape.move_cells
        if min(shape.blocks, shape.filters) < 1:
            raise UserError(f"A network cannot have {self}.")
        if table and not (
            len(table) == shape.moves and 0 <= min(table) <= max(table) < shape.area**2
        ):
            raise UserError(f"Its table of the moves' cells does not suit {shape.sizes}.")
        if table and shape.area > MOST_PAIRED_CELLS:
            raise UserError(
                f"Moves can be scored by their cells on boards of up to {MOST_PAIRED_CELLS} cells. "
                "Use --set network.move_cells=false."
            )
        # The depth comes first, since counting lists every layer.
        if shape.blocks > MOST_BLOCKS or shape.parameters() > limits.NETWORK_PARAMETERS:
            raise UserError(
                f"A network of {self} is over the limit of {MOST_BLOCKS} blocks and "
                f"{limits.NETWORK_PARAMETERS:,} parameters."
            )

    def read(self, path: Path) -> tuple[Arrays, dict[str, Any]]:
        if WEIGHTS.read_shapes(path) != self.shape.array_sizes():
            raise DamagedFileError(f"{path} does not hold the network of {self} that it claims.")
        arrays, facts = WEIGHTS.read(path)
        if not all(np.isfinite(array).all() for array in arrays.values()):
            raise DamagedFileError(f"{path} holds weights that are not finite numbers.")
        return {name: array.astype(np.float32) for name, array in arrays.items()}, facts

    def build(self) -> Any:
        from alphazero.network.residual.model import Network

        return Network(self.shape)

    def onnx(self, arrays: Arrays) -> Any:
        from alphazero.network.backends.onnx_graph import FloatGraph

        return FloatGraph(self.shape, arrays).model()

    def backends(self) -> list[str]:
        return [name for name in CPU_BACKENDS if name != WINOGRAD or self.has_kernels]

    @property
    def has_kernels(self) -> bool:
        from alphazero.network.winograd import convolution

        return convolution.suits(self.shape)

    def compile(self) -> None:
        from alphazero.network.winograd.gradients import compile_winograd

        compile_winograd(self.shape)

    def evaluator(self, arrays: Arrays) -> Evaluator:
        from alphazero.network.winograd.evaluator import WinogradEvaluator

        return WinogradEvaluator(Weights("", self.shape, arrays))

    def grown(self, positions: int) -> Shape:
        """A small network learns the basics sooner, and a large one gets further."""
        shape, filters = self.shape, self.shape.filters + PERIOD
        is_outgrown = positions >= POSITIONS_PER_CUBED_FILTER * shape.filters**3
        if not is_outgrown or filters > MOST_GROWN_FILTERS:
            return shape
        return replace(shape, filters=filters, blocks=max(shape.blocks, filters // PERIOD))

    def resized(self, board: Shape) -> Shape:
        own, table = self.shape, board.move_cells if self.shape.move_cells else ()
        return replace(
            own, height=board.height, width=board.width, moves=board.moves, move_cells=table
        )

    def copied(self, old: Shape, arrays: Arrays, fresh: Arrays) -> tuple[Arrays, bool]:
        if old.kind != self.shape.kind:
            return super().copied(old, arrays, fresh)
        return copied(old, arrays, self.shape, fresh)
