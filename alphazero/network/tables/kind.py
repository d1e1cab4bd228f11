"""The tables' entry among the kinds of network."""

import logging
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from msgspec.structs import replace

from alphazero.errors import UserError
from alphazero.evaluator import Evaluator
from alphazero.files.storage import Arrays
from alphazero.network.backends.names import LOOK_UP
from alphazero.network.kind import Kind
from alphazero.network.shape import TABLES, Shape
from alphazero.network.tables.layout import require_sound
from alphazero.network.weights import WEIGHTS
from alphazero.rules.game import Game

log = logging.getLogger("alphazero")


class Tables(Kind):
    to_resume = "tables, which cannot become another kind of network"
    reference = LOOK_UP

    def __str__(self) -> str:
        return "tables of patterns"

    @staticmethod
    def shape_for(game: Game, settings: Mapping[str, Any]) -> Shape:
        return replace(Shape.custom(game), kind=TABLES)

    def read(self, path: Path) -> tuple[Arrays, dict[str, Any]]:
        arrays, facts = WEIGHTS.read(path)
        require_sound(arrays, self.shape, path)
        return arrays, facts

    def build(self) -> Any:
        from alphazero.network.tables.model import TablesNetwork

        return TablesNetwork(self.shape)

    @property
    def has_trunk(self) -> bool:
        return False

    def onnx(self, arrays: Arrays) -> Any:
        from alphazero.network.onnx_exporter import exported
        from alphazero.network.torch_network import Plain

        network = self.build()
        network.load(arrays)
        return exported(Plain(network).eval(), np.zeros((2, *self.shape.inputs), np.float32))

    def backends(self) -> list[str]:
        return [LOOK_UP]

    def stand_in_for(self, backend: str) -> str:
        """A command that was written for a residual network goes on working."""
        log.warning("Tables have kernels of their own, so backend=%s has no effect.", backend)
        return LOOK_UP

    def evaluator(self, arrays: Arrays) -> Evaluator:
        from alphazero.network.tables.evaluator import TablesEvaluator

        return TablesEvaluator(arrays)

    def require_trainable(self, game: Game, state: Arrays | None, holder: str) -> None:
        from alphazero.network.tables.survey import why_unfit

        if state is not None:
            require_sound(state, self.shape, holder)
        elif why := why_unfit(game):
            raise UserError(
                f"Tables cannot represent {game.name}, since {why}. "
                "Use --set network.kind=residual, or leave the kind out."
            )
