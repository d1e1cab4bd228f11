"""A trained network as plain arrays, and the file that holds it. No torch is needed to use one."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated, Any

import msgspec
import numpy as np

from alphazero.errors import UserError
from alphazero.files.storage import Arrays, DamagedFileError, Format
from alphazero.network.shape import Shape

WEIGHTS = Format("alphazero weights", 2)
SUFFIX = ".safetensors"


class _Head(msgspec.Struct):
    """The facts that say how to use the arrays. Version 1 has the first two."""

    shape: Shape
    game: str = ""
    scale: Annotated[float, msgspec.Meta(gt=0, le=1e300)] | None = None
    symmetric: bool = True


@dataclass(frozen=True)
class Weights:
    game: str  # Its name, with options.
    shape: Shape
    arrays: Arrays  # `LAYER.weight` and `LAYER.bias` for each of the shape's layers.
    training: dict[str, Any] = field(default_factory=dict)  # The command, the time taken...
    scale: float | None = None  # The return that a value of 1 stands for. None: `Game.unit`.
    symmetric: bool = True  # Whether it has been trained on turned boards.

    @property
    def commands(self) -> list[str]:
        """All that made them, in order. Version 1 of the file kept only the last."""
        stored = self.training.get("commands") or [self.training.get("command")]
        return (
            [each for each in stored if isinstance(each, str)] if isinstance(stored, list) else []
        )

    def layer(self, name: str) -> tuple[np.ndarray, np.ndarray]:
        return self.arrays[f"{name}.weight"], self.arrays[f"{name}.bias"]

    def save(self, path: Path) -> None:
        head = _Head(self.shape, self.game, self.scale, self.symmetric)
        WEIGHTS.write(path, self.arrays, msgspec.to_builtins(head) | self.training)

    @classmethod
    def load(cls, path: Path) -> "Weights":
        try:
            head = msgspec.convert(WEIGHTS.read_facts(path), _Head)
        except msgspec.ValidationError as error:
            raise DamagedFileError(f"{path} does not state a network's shape: {error}.") from None
        shape = head.shape
        try:
            shape.require_within_limits()
        except UserError as error:
            raise UserError(f"{path} is refused. {error}") from None
        expected = {f"{name}.weight": size for name, size in shape.layers().items()}
        expected |= {f"{name}.bias": size[:1] for name, size in shape.layers().items()}
        if WEIGHTS.read_shapes(path) != expected:
            raise DamagedFileError(f"{path} does not hold the network of {shape} that it claims.")
        arrays, facts = WEIGHTS.read(path)
        if not all(np.isfinite(array).all() for array in arrays.values()):
            raise DamagedFileError(f"{path} holds weights that are not finite numbers.")
        arrays = {name: array.astype(np.float32) for name, array in arrays.items()}
        training = {key: facts[key] for key in facts if key not in _Head.__struct_fields__}
        return cls(head.game, shape, arrays, training, head.scale, head.symmetric)


def padded(array: np.ndarray, axis: int, multiple: int) -> np.ndarray:
    """With zeros added along an axis, up to a multiple."""
    padding = [(0, 0)] * array.ndim
    padding[axis] = (0, -array.shape[axis] % multiple)
    return np.pad(array, padding)
