"""The ways to run a network, and the one rule that chooses among them."""

import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from alphazero.errors import UserError
from alphazero.evaluator import Evaluator, TrainedEvaluator
from alphazero.network.backends.int8 import quantised
from alphazero.network.backends.names import GPU_BACKENDS, INT8, REFERENCE, WINOGRAD
from alphazero.network.backends.onnx_graph import INPUT
from alphazero.network.backends.onnx_runtime import new_session
from alphazero.network.backends.typical_inputs import random_inputs
from alphazero.network.checkpoints import STRONGEST_FIRST, weights_for
from alphazero.network.custom.recipe import ModelLike
from alphazero.network.shape import RESIDUAL
from alphazero.network.weights import Weights
from alphazero.network.winograd import convolution
from alphazero.rules.game import Game

# The most that a back end may differ from float32: in mean value, and in probability moved.
TOLERANCE = 0.05
# A process that runs PyTorch takes seconds longer to start and three times the memory.
TORCH_HANDICAP = 1.3
ROUGH = (INT8, "torch-bfloat16")
CHUNK_CELLS = 3000  # ONNX Runtime is quickest on batches whose activations stay in the CPU's cache.


@dataclass(frozen=True)
class PackedNetwork:
    """A network made ready for one back end. It can travel to another process."""

    backend: str
    weights: Weights
    model: bytes = b""  # For ONNX Runtime.
    device: str = "cpu"
    for_cpu: "PackedNetwork | None" = None  # Its twin, for a process that must leave the GPU alone.

    def evaluator(self, may_use_gpu: bool = True) -> TrainedEvaluator:
        network = self if may_use_gpu or self.for_cpu is None else self.for_cpu
        return TrainedEvaluator(network._runner(), self.weights.scale, self.weights.symmetric)

    def _runner(self) -> Evaluator:
        if self.backend.startswith("torch"):
            from alphazero.network.backends.pytorch import TorchEvaluator

            return TorchEvaluator(self.weights, self.device, self.backend.removeprefix("torch-"))
        if not self.model:
            return self.weights.kind.evaluator(self.weights.arrays)
        session = new_session(self.model)
        chunk = max(CHUNK_CELLS // self.weights.shape.area, 8)

        def evaluate(inputs: np.ndarray) -> np.ndarray:
            parts = (
                np.array_split(inputs, round(len(inputs) / chunk))
                if len(inputs) > 2 * chunk
                else [inputs]
            )
            return np.vstack([np.hstack(session.run(None, {INPUT: part})) for part in parts])

        return evaluate


def pack(
    weights: Weights,
    backend: str = "",
    sample: np.ndarray | None = None,
    device: str = "cpu",
) -> PackedNetwork:
    """By default for its kind's reference. int8 needs a `sample` of typical inputs."""
    backend = backend or weights.kind.reference
    if backend.startswith("torch"):
        return PackedNetwork(backend, weights, device=device)
    if weights.needs_torch and backend == REFERENCE:
        return PackedNetwork("torch-float32", weights)
    if backend == WINOGRAD:
        convolution.require_suitable(weights.shape)
    if backend not in (usable := weights.kind.backends()):
        raise UserError(
            f"The back end {backend} cannot run {weights.kind}. Use {' or '.join(usable)}."
        )
    bare = replace(weights, model=None)  # Only PyTorch needs the user's code.
    if not backend.startswith("onnx"):
        return PackedNetwork(backend, bare)
    model = weights.kind.onnx(weights.arrays)
    if backend == INT8:
        assert sample is not None
        model = quantised(model, sample)
    return PackedNetwork(backend, bare, model.SerializeToString())


def ranked(
    weights: Weights,
    named: str = "auto",
    device: str = "cpu",
    timed_on: np.ndarray | None = None,
    exact: bool = False,
) -> list[str]:
    """The back ends for `pack_checked`: the one that is `named`, else the fastest first.

    They are timed if inputs are given. Where a seed must repeat a result, the kind's own order
    stands in for the clock. `exact` leaves out those with fewer bits than float32.
    """
    if named == "torch-float16" and device == "cpu":
        raise UserError("network.backend=torch-float16 needs a GPU. Use auto.")
    if named != "auto":
        return [weights.kind.stand_in_for(named)]
    if device != "cpu":
        return list(GPU_BACKENDS)
    if timed_on is None or len(weights.kind.backends()) == 1:
        return [name for name in weights.kind.backends() if not (exact and name in ROUGH)][:1]
    speeds = measure_speeds(weights, timed_on)
    return sorted(speeds, key=lambda x: -speeds[x] / (TORCH_HANDICAP if "torch" in x else 1))


def pack_checked(
    weights: Weights, backends: Sequence[str], sample: np.ndarray, device: str = "cpu"
) -> PackedNetwork:
    """Pack for the first of `backends` that agrees with float32 on `sample`, else for float32."""
    reference = pack(weights)
    if list(backends[:1]) == [weights.kind.reference]:
        return reference
    expected = reference.evaluator()(sample)
    for backend in backends:
        if backend == REFERENCE:
            break
        packed = pack(weights, backend, sample, device)
        if disagreement(packed.evaluator()(sample), expected, weights.shape.moves) <= TOLERANCE:
            return packed
    return reference


def load_evaluator(
    game: Game,
    checkpoint: str | Path | None,
    backend: str,
    model: ModelLike | None = None,
    kinds: Sequence[str] = STRONGEST_FIRST,
) -> TrainedEvaluator:
    """`kinds` choose among the shipped weights, unless a back end is named."""
    weights = weights_for(game, checkpoint, model, kinds if backend == "auto" else [RESIDUAL])
    backends = ranked(weights, backend, exact=True)
    if backends == [weights.kind.reference]:
        return pack(weights).evaluator()
    return pack_checked(weights, backends, random_inputs(game, weights.shape)).evaluator()


def disagreement(outputs: np.ndarray, expected: np.ndarray, moves: int) -> float:
    def policy(rows: np.ndarray) -> np.ndarray:
        weights = np.exp(rows[:, :moves] - rows[:, :moves].max(1, keepdims=True))
        return np.asarray(weights / weights.sum(1, keepdims=True))

    moved = np.abs(policy(outputs) - policy(expected)).sum(1).mean() / 2
    return float(np.maximum(moved, np.abs(outputs - expected)[:, moves:].mean()))


def measure_speeds(weights: Weights, sample: np.ndarray, turns: int = 5) -> dict[str, float]:
    """Positions a second for each of the CPU's back ends, from its quickest turn."""
    evaluators = {}
    for name in weights.kind.backends():
        # A user's module may well fail in fewer bits.
        with suppress(*[Exception] * (name in ROUGH)):
            evaluate = pack(weights, name, sample).evaluator()
            evaluate(sample)
            evaluators[name] = evaluate
    speeds = dict.fromkeys(evaluators, 0.0)
    for _ in range(turns):
        for name, evaluate in evaluators.items():
            started = time.perf_counter()
            evaluate(sample)
            speeds[name] = max(speeds[name], len(sample) / (time.perf_counter() - started))
    return speeds
