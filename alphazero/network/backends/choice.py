"""The ways to run a network, and the choice of the fastest that agrees with float32."""

import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from alphazero.errors import UserError
from alphazero.evaluator import Evaluator, TrainedEvaluator
from alphazero.network.backends.names import CPU_BACKENDS, INT8, REFERENCE, WINOGRAD
from alphazero.network.backends.onnx_graph import INPUT, FloatGraph, Int8Graph
from alphazero.network.backends.onnx_runtime import new_session
from alphazero.network.backends.typical_inputs import random_inputs
from alphazero.network.checkpoints import weights_for
from alphazero.network.custom import graph as custom_graph
from alphazero.network.custom.recipe import ModelLike
from alphazero.network.weights import Weights
from alphazero.network.winograd import convolution
from alphazero.network.winograd.evaluator import WinogradEvaluator
from alphazero.rules.game import Game

# The most that a back end may differ from float32: in mean value, and in probability moved.
TOLERANCE = 0.05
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
        if self.backend == WINOGRAD:
            return WinogradEvaluator(self.weights)
        if not self.model:
            from alphazero.network.backends.pytorch import TorchEvaluator

            return TorchEvaluator(self.weights, self.device, self.backend.removeprefix("torch-"))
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
    backend: str = REFERENCE,
    sample: np.ndarray | None = None,
    device: str = "cpu",
) -> PackedNetwork:
    """int8 needs a `sample` of typical inputs, to set the range of each activation."""
    if backend.startswith("torch"):
        return PackedNetwork(backend, weights, device=device)
    if weights.needs_torch and backend == REFERENCE:
        return PackedNetwork("torch-float32", weights)
    if backend == WINOGRAD:
        convolution.require_suitable(weights.shape)
        return PackedNetwork(backend, weights)
    if weights.shape.is_custom:
        return _pack_custom(weights, backend, sample)
    graph = FloatGraph(weights)
    if backend == INT8:
        assert sample is not None
        session = new_session(graph.model(with_trunk=True).SerializeToString())
        activations = session.run(graph.trunk_tensors, {INPUT: sample})
        tensors = zip(graph.trunk_tensors, activations, strict=True)
        graph = Int8Graph(weights, {name: (float(x.min()), float(x.max())) for name, x in tensors})
    return PackedNetwork(backend, weights, graph.model().SerializeToString())


def _pack_custom(weights: Weights, backend: str, sample: np.ndarray | None) -> PackedNetwork:
    if backend not in usable(weights):
        raise UserError(
            f"The back end {backend} cannot run this module. Use {' or '.join(usable(weights))}."
        )
    model, bare = custom_graph.bound(weights.graph, weights.arrays), replace(weights, model=None)
    if backend == REFERENCE:
        return PackedNetwork(backend, bare, model.SerializeToString())
    assert sample is not None
    return PackedNetwork(backend, bare, custom_graph.quantised(model, sample))


def pack_checked(
    weights: Weights, backends: Sequence[str], sample: np.ndarray, device: str = "cpu"
) -> PackedNetwork:
    """Pack for the first of `backends` that agrees with float32 on `sample`, else for float32."""
    reference = pack(weights)
    expected = reference.evaluator()(sample)
    for backend in backends:
        if backend == REFERENCE:
            break
        packed = pack(weights, backend, sample, device)
        if disagreement(packed.evaluator()(sample), expected, weights.shape.moves) <= TOLERANCE:
            return packed
    return reference


def load_evaluator(
    game: Game, checkpoint: str | Path | None, backend: str, model: ModelLike | None = None
) -> TrainedEvaluator:
    weights = weights_for(game, checkpoint, model)
    if backend == "auto":
        # Rounding differs between back ends, so older kinds of network keep the one they had.
        is_newer = weights.shape.move_cells or weights.shape.pooled
        backend = WINOGRAD if is_newer and convolution.suits(weights.shape) else REFERENCE
    if backend == REFERENCE:
        return pack(weights).evaluator()
    return pack_checked(weights, [backend], random_inputs(game, weights.shape)).evaluator()


def disagreement(outputs: np.ndarray, expected: np.ndarray, moves: int) -> float:
    def policy(rows: np.ndarray) -> np.ndarray:
        weights = np.exp(rows[:, :moves] - rows[:, :moves].max(1, keepdims=True))
        return np.asarray(weights / weights.sum(1, keepdims=True))

    moved = np.abs(policy(outputs) - policy(expected)).sum(1).mean() / 2
    return float(np.maximum(moved, np.abs(outputs - expected)[:, moves:].mean()))


def usable(weights: Weights) -> list[str]:
    """The CPU's back ends that can run this network."""
    unfit = set() if convolution.suits(weights.shape) else {WINOGRAD}
    if weights.needs_torch:
        unfit |= {REFERENCE, INT8}
    elif weights.graph:
        unfit |= set() if custom_graph.has_convolutions(weights.graph) else {INT8}
        unfit |= set() if weights.model else {name for name in CPU_BACKENDS if "torch" in name}
    return [name for name in CPU_BACKENDS if name not in unfit]


def measure_speeds(weights: Weights, sample: np.ndarray, turns: int = 5) -> dict[str, float]:
    """Positions a second for each of the CPU's back ends, from its quickest turn."""
    evaluators = {}
    for name in usable(weights):
        # A user's module may well fail in fewer bits.
        with suppress(*[Exception] * (weights.shape.is_custom and "float32" not in name)):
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
