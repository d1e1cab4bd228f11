"""A network that grows: a small one learns the basics sooner, and a large one gets further."""

from msgspec.structs import replace

from alphazero.network.shape import Shape
from alphazero.training.learning.tying import PERIOD

POSITIONS_PER_CUBED_FILTER = 7  # So 32 filters are outgrown after 230,000 positions.
LATEST = 0.4  # Of the run. After that, too little is left to make use of more.
MOST_FILTERS = 128


def next_shape(shape: Shape, positions: int, fraction_done: float) -> Shape:
    """After so many positions of self-play. It is the same until the network is outgrown."""
    filters = shape.filters + PERIOD
    is_outgrown = positions >= POSITIONS_PER_CUBED_FILTER * shape.filters**3
    if shape.is_custom or not is_outgrown or fraction_done > LATEST or filters > MOST_FILTERS:
        return shape
    return replace(shape, filters=filters, blocks=max(shape.blocks, filters // PERIOD))
