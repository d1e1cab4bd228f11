"""A kind of network. To add one, write a subclass in `NAME/kind.py` and list it in KINDS."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from alphazero.errors import UserError, shorten
from alphazero.evaluator import Evaluator
from alphazero.files.storage import Arrays
from alphazero.network.backends.names import REFERENCE
from alphazero.network.custom.recipe import ModelRecipe
from alphazero.network.shape import CUSTOM, RESIDUAL, TABLES, Shape
from alphazero.rules.game import Game

if TYPE_CHECKING:  # Workers and players use a kind too, and need no torch.
    import onnx

    from alphazero.network.torch_network import TorchNetwork

KINDS = {RESIDUAL: "Residual", TABLES: "Tables", CUSTOM: "Custom"}


class Kind(ABC):
    """An instance is a network but for its arrays. `str` describes it."""

    to_resume: ClassVar[str]  # Ends the sentence "This folder holds a run of".
    reference: ClassVar[str] = REFERENCE  # The back end that the others must agree with.

    def __init__(self, shape: Shape, model: ModelRecipe | None = None, graph: bytes = b"") -> None:
        self.shape, self.model, self.graph = shape, model, graph

    @staticmethod
    @abstractmethod
    def shape_for(game: Game, settings: Mapping[str, Any]) -> Shape:
        """From the `network` section of the settings."""

    def settings(self, game: Game) -> dict[str, Any]:
        """Those from which `shape_for` gives this shape, but for any that cannot matter."""
        return {}

    def require_within_limits(self) -> None:
        shape = self.shape
        if min(shape.planes, shape.height, shape.width, shape.moves, shape.seats) < 1:
            raise UserError(f"A network cannot have {shape.sizes}.")

    @abstractmethod
    def read(self, path: Path) -> tuple[Arrays, dict[str, Any]]:
        """A weights file's arrays and facts, if they are sound."""

    @abstractmethod
    def build(self) -> "TorchNetwork":
        """With fresh weights."""

    @property
    def has_trunk(self) -> bool:
        """Whether further targets' heads have features to read."""
        return True

    @property
    def exports(self) -> bool:
        """Whether `onnx` works."""
        return True

    @abstractmethod
    def onnx(self, arrays: Arrays) -> "onnx.ModelProto": ...

    @abstractmethod
    def backends(self) -> list[str]:
        """Those of the CPU that can run it, the one that is usually fastest first."""

    def stand_in_for(self, backend: str) -> str:
        """The back end to use where the user names this one."""
        return backend

    @property
    def has_kernels(self) -> bool:
        """Whether `compile`, `evaluator` and `TorchNetwork.compiled` work."""
        return False

    def compile(self) -> None:
        raise NotImplementedError

    def evaluator(self, arrays: Arrays) -> Evaluator:
        raise NotImplementedError

    def require_trainable(self, game: Game, state: Arrays | None, holder: str) -> None:  # noqa: B027
        """Before a run writes anything. If it resumes, `holder` has the network's `state`."""

    def trace(self, game: Game, arrays: Arrays | None = None) -> None:  # noqa: B027
        """Set `graph`, if `onnx` needs one."""

    def review(self, network: Any, inputs: np.ndarray, values: np.ndarray) -> None:  # noqa: B027
        """Look for faults after an iteration's steps. `values` are its labels."""

    def grown(self, positions: int) -> Shape:
        """After so many positions of self-play. It is the same until the network is outgrown."""
        return self.shape

    def resized(self, board: Shape) -> Shape | None:
        """Its shape on another board, if it has one."""
        return None

    def copied(self, old: Shape, arrays: Arrays, fresh: Arrays) -> tuple[Arrays, bool]:
        """`fresh` with what fits of another network, and whether it then computes the same."""
        fitting = {
            name: arrays[name]
            for name in arrays.keys() & fresh.keys()
            if (arrays[name].shape or (1,)) == (fresh[name].shape or (1,))
        }
        return fresh | fitting, len(fitting) == len(arrays) == len(fresh)


def kind_named(name: str) -> type[Kind]:
    if name not in KINDS:
        raise UserError(f"There is no kind of network '{shorten(name)}'. Upgrade alphazero.")
    kind: type[Kind] = getattr(import_module(f"{__package__}.{name}.kind"), KINDS[name])
    return kind


def kind_of(shape: Shape, model: ModelRecipe | None = None, graph: bytes = b"") -> Kind:
    return kind_named(shape.kind)(shape, model, graph)
