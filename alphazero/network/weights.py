"""A trained network as plain arrays, and the file that holds it. No torch is needed to use one."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated, Any

import msgspec
import numpy as np

from alphazero.errors import UserError
from alphazero.files.storage import Arrays, DamagedFileError, Format
from alphazero.network.custom.recipe import ModelRecipe
from alphazero.network.kind import Kind, kind_of
from alphazero.network.shape import Shape
from alphazero.rules.fingerprint import Fingerprint

WEIGHTS = Format("alphazero weights", 3)
SUFFIX = ".safetensors"
GRAPH = "/graph"  # The array that holds it. No name of a module's array has a slash.


class _Head(msgspec.Struct):
    """The facts that say how to use the arrays. Version 1 has the first two."""

    shape: Shape
    game: str = ""
    scale: Annotated[float, msgspec.Meta(gt=0, le=1e300)] | None = None
    symmetric: bool = True
    rules: Fingerprint | None = None


@dataclass(frozen=True)
class Weights:
    game: str  # Its name, with options.
    shape: Shape
    arrays: Arrays  # `LAYER.weight` and `LAYER.bias` for each layer, or a module's state.
    training: dict[str, Any] = field(default_factory=dict)  # The commands, the time taken...
    scale: float | None = None  # The return that a value of 1 stands for. None: `Game.unit`.
    symmetric: bool = True  # Whether it has been trained on turned boards.
    graph: bytes = b""  # Of a user's module that could be exported.
    model: ModelRecipe | None = None  # Its code, if the user has named it. It is never stored.
    rules: Fingerprint | None = None  # Those that it was trained under. Older files have none.

    @property
    def commands(self) -> list[str]:
        """All that made them, in order. Version 1 of the file kept only the last."""
        stored = self.training.get("commands") or [self.training.get("command")]
        return [x for x in stored if isinstance(x, str)] if isinstance(stored, list) else []

    @property
    def kind(self) -> Kind:
        return kind_of(self.shape, self.model, self.graph)

    @property
    def needs_torch(self) -> bool:
        return not self.kind.exports

    def layer(self, name: str) -> tuple[np.ndarray, np.ndarray]:
        return self.arrays[f"{name}.weight"], self.arrays[f"{name}.bias"]

    def facts(self) -> dict[str, Any]:
        """All that is stored beside the arrays and the graph, as plain data."""
        head = _Head(self.shape, self.game, self.scale, self.symmetric, self.rules)
        return dict(msgspec.to_builtins(head) | self.training)

    @classmethod
    def from_facts(cls, facts: dict[str, Any], arrays: Arrays, graph: bytes = b"") -> "Weights":
        head = msgspec.structs.asdict(msgspec.convert(facts, _Head))
        training = {key: facts[key] for key in facts if key not in _Head.__struct_fields__}
        return cls(arrays=arrays, training=training, graph=graph, **head)

    def save(self, path: Path) -> None:
        graph = {GRAPH: np.frombuffer(self.graph, np.uint8)} if self.graph else {}
        WEIGHTS.write(path, self.arrays | graph, self.facts())

    @classmethod
    def load(cls, path: Path) -> "Weights":
        try:
            head = msgspec.convert(WEIGHTS.read_facts(path), _Head)
        except msgspec.ValidationError as error:
            raise DamagedFileError(f"{path} does not state a network's shape: {error}.") from None
        try:
            kind = kind_of(head.shape)
            kind.require_within_limits()
        except UserError as error:
            raise UserError(f"{path} is refused. {error}") from None
        arrays, facts = kind.read(path)
        graph = arrays.pop(GRAPH, np.zeros(0)).tobytes()
        return cls.from_facts(facts, arrays, graph)
