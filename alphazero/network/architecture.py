"""The network's wiring, stated once for every way of running it."""

from typing import Generic, NamedTuple, Protocol, TypeVar

from alphazero.network.shape import Shape

Tensor = TypeVar("Tensor")
POOLED_BLOCK = 0  # Pooling follows this block.


class Outputs(NamedTuple, Generic[Tensor]):
    logits: Tensor  # [batch, moves]
    values: Tensor  # [batch, seats]: before their tanh, the mover's first
    trunk: Tensor | None  # [batch, filters, height, width], for a target's head


class Operations(Protocol[Tensor]):
    def with_parity(self, x: Tensor) -> Tensor: ...
    def conv(self, layer: str, x: Tensor, relu: bool) -> Tensor: ...
    def dense(self, layer: str, x: Tensor, relu: bool) -> Tensor: ...
    def add_relu(self, x: Tensor, y: Tensor) -> Tensor: ...
    def add_to_cells(self, x: Tensor, y: Tensor) -> Tensor: ...
    def pool(self, x: Tensor) -> Tensor: ...
    def flatten(self, x: Tensor) -> Tensor: ...
    def concatenate(self, parts: list[Tensor]) -> Tensor: ...
    def score_moves(self, x: Tensor) -> Tensor:
        """From each cell's features as an origin, as a target and by kind: see `move_places`."""


class LearnerOperations(Operations[Tensor], Protocol):
    """What a training target's head may use."""

    def add_up(self, x: Tensor, divisor: float) -> Tensor:
        """The sum over the cells, divided."""


def wire(ops: Operations[Tensor], shape: Shape, inputs: Tensor) -> Outputs[Tensor]:
    trunk = ops.conv("stem", ops.with_parity(inputs), relu=True)
    for block in range(shape.blocks):
        inner = ops.conv(f"block{block}a", trunk, relu=True)
        trunk = ops.add_relu(trunk, ops.conv(f"block{block}b", inner, relu=False))
        if block == POOLED_BLOCK:
            trunk = with_pooling(ops, shape, trunk)
    return heads(ops, shape, trunk)


def with_pooling(ops: Operations[Tensor], shape: Shape, trunk: Tensor) -> Tensor:
    """Tells each cell of the whole board, which few convolutions cannot reach."""
    if not shape.pooled:
        return trunk
    summary = ops.dense("pool_hidden", ops.pool(trunk), relu=True)
    return ops.add_to_cells(trunk, ops.dense("pool", summary, relu=False))


def heads(ops: Operations[Tensor], shape: Shape, trunk: Tensor) -> Outputs[Tensor]:
    planes = ops.conv("value_planes", trunk, relu=True)
    summary = ops.pool(planes) if shape.is_board else ops.flatten(planes)
    summary = ops.dense("value_hidden", summary, relu=True)

    if shape.move_cells:
        logits = ops.score_moves(ops.conv("move_policy", trunk, relu=False))
    elif shape.cell_moves:
        logits = ops.flatten(ops.conv("cell_policy", trunk, relu=False))
        if shape.moves > shape.cell_moves:
            logits = ops.concatenate([logits, ops.dense("pass_policy", summary, relu=False)])
    else:
        features = ops.flatten(ops.conv("policy_planes", trunk, relu=True))
        logits = ops.dense("policy", features, relu=False)
    return Outputs(logits, ops.dense("value", summary, relu=False), trunk)
