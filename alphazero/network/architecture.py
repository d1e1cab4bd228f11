"""The network's wiring, stated once for PyTorch and ONNX alike."""

from typing import Protocol, TypeVar

from alphazero.network.shape import Shape

Tensor = TypeVar("Tensor")


class Operations(Protocol[Tensor]):
    def conv(self, layer: str, x: Tensor, relu: bool) -> Tensor: ...
    def dense(self, layer: str, x: Tensor, relu: bool) -> Tensor: ...
    def add_relu(self, x: Tensor, y: Tensor) -> Tensor: ...
    def flatten(self, x: Tensor) -> Tensor: ...
    def concatenate(self, parts: list[Tensor]) -> Tensor: ...


def wire(ops: Operations[Tensor], shape: Shape, inputs: Tensor) -> tuple[Tensor, Tensor, Tensor]:
    """Returns move logits, each seat's value before its tanh (the mover's first), and the trunk."""
    trunk = ops.conv("stem", inputs, relu=True)
    for block in range(shape.blocks):
        inner = ops.conv(f"block{block}a", trunk, relu=True)
        trunk = ops.add_relu(trunk, ops.conv(f"block{block}b", inner, relu=False))

    features = ops.flatten(ops.conv("head", trunk, relu=True))
    logits = []
    if shape.cell_moves:
        logits.append(ops.flatten(ops.conv("cell_policy", trunk, relu=False)))
    if shape.moves > shape.cell_moves:
        logits.append(ops.dense("policy", features, relu=False))
    values = ops.dense("value", ops.dense("value_hidden", features, relu=True), relu=False)
    return ops.concatenate(logits), values, trunk
