"""A GPU that runs out of memory ends the run with advice."""

from collections.abc import Iterator
from contextlib import contextmanager

from alphazero.errors import UserError

# PyTorch's allocator has an error of its own, but the driver, cuBLAS, cuDNN and MPS do not use it.
SIGNS = ("CUDA out of memory", "CUDA error: out of memory", "MPS backend out of", "_ALLOC_FAILED")
REMEDIES = {
    "learning": "a lower --set learner.batch, with --set network.growth=false, or --device cpu",
    "self-play": "a lower --set selfplay.parallel_games, or with --set run.gpu_workers=0",
}


class GpuMemoryError(UserError):
    pass


@contextmanager
def explained(work: str) -> Iterator[None]:
    try:
        yield
    except (RuntimeError, UserError) as error:  # A user's module is blamed for what it raises.
        if not any(sign in str(error) for sign in SIGNS):
            raise
        raise GpuMemoryError(
            f"The GPU ran out of memory in {work}. The run is saved up to its last iteration. "
            f"Close other programs that use the GPU, or resume with {REMEDIES[work]}."
        ) from None
