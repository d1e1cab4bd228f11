"""A user's module among the kinds of network. It is run from its `graph`, or else its `model`."""

import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from alphazero import limits
from alphazero.errors import UserError
from alphazero.files.storage import Arrays, DamagedFileError
from alphazero.network.backends.names import INT8, REFERENCE
from alphazero.network.backends.typical_inputs import random_inputs
from alphazero.network.custom import graph as graphs
from alphazero.network.kind import Kind
from alphazero.network.shape import Shape
from alphazero.network.weights import GRAPH, WEIGHTS
from alphazero.rules.game import Game
from alphazero.rules.stepping.batch import RANDOM_MOVE, GameBatch


class Custom(Kind):
    to_resume = "a module of your own. To resume it, name its file again with --model"

    def __str__(self) -> str:
        return "a module of your own"

    @staticmethod
    def shape_for(game: Game, settings: Mapping[str, Any]) -> Shape:
        return Shape.custom(game)

    def read(self, path: Path) -> tuple[Arrays, dict[str, Any]]:
        shape, most = self.shape, limits.NETWORK_PARAMETERS
        if sum(map(math.prod, WEIGHTS.read_shapes(path).values())) > 2 * most:
            raise UserError(f"{path} is over the limit of {most:,} parameters.")
        arrays, facts = WEIGHTS.read(path)
        if any(np.isnan(array).any() for array in arrays.values()):  # An infinity may be a mask.
            raise DamagedFileError(f"{path} holds weights that are not numbers.")
        try:
            if GRAPH in arrays:
                blank = np.zeros((2, *shape.inputs), np.float32)
                outputs = graphs.run(arrays[GRAPH].tobytes(), arrays, blank)
                if [each.shape for each in outputs] != [(2, shape.moves), (2, shape.seats)]:
                    raise ValueError("its graph gives outputs of other shapes than it claims")
        except ValueError as error:
            raise DamagedFileError(f"{path} is refused: {error}.") from None
        return arrays, facts

    def build(self) -> Any:
        from alphazero.network.custom.module import CustomNetwork

        if self.model is None:
            raise UserError(
                "These weights are for a module of your own, and running it in PyTorch takes its "
                "code. Name the file that trained them: for a player, "
                "az:checkpoint=PATH,model=FILE.py; in Python, model=."
            )
        return CustomNetwork(self.model, self.shape)

    @property
    def has_trunk(self) -> bool:
        import torch

        with torch.random.fork_rng(devices=[]):
            return bool(self.build().trunk_shape.filters)

    @property
    def exports(self) -> bool:
        return bool(self.graph)

    def onnx(self, arrays: Arrays) -> Any:
        return graphs.bound(self.graph, arrays)

    def backends(self) -> list[str]:
        names = [REFERENCE] * self.exports + [INT8] * graphs.has_convolutions(self.graph)
        return names + ["torch-float32", "torch-bfloat16"] * bool(self.model or not names)

    def require_trainable(self, game: Game, state: Arrays | None, holder: str) -> None:
        import torch

        with torch.random.fork_rng(devices=[]):
            network = self.build()
            network.require_trainable(random_inputs(game, self.shape))
            network.require_values_for(_random_returns(game))
        if state is not None:
            network.load({key.removeprefix("module."): state[key] for key in state}, holder)

    def trace(self, game: Game, arrays: Arrays | None = None) -> None:
        import torch

        from alphazero.network.custom.tracing import graph_of

        with torch.random.fork_rng(devices=[]):
            network, inputs = self.build(), random_inputs(game, self.shape)
        self.graph = graph_of(network, inputs)
        if arrays:
            network.load(arrays)
            network.require_sound_outputs(inputs)

    def review(self, network: Any, inputs: np.ndarray, values: np.ndarray) -> None:
        from alphazero.network.custom.tracing import still_agreeing

        network.require_values_in_range()
        network.require_values_for(values)
        self.graph = still_agreeing(self.graph, network, inputs)


def _random_returns(game: Game, games: int = 16, longest: int = 200) -> np.ndarray:
    """[games, seats]"""
    batch, returns = GameBatch(game, games, np.random.default_rng(0)), np.zeros((games, game.seats))
    for _ in range(longest):
        playing = np.flatnonzero(~batch.over)
        returns[playing] += batch.play(playing, np.full(len(playing), RANDOM_MOVE))
    return returns
