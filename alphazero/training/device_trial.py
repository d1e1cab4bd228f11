"""A short trial of a GPU against the CPU: whether it gives the same results, and how much sooner.

The CPU works on a few positions, and its time is scaled up, so a large network delays nothing.
"""

import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import torch

from alphazero.errors import shorten
from alphazero.machine import available_cores
from alphazero.network.backends import choice
from alphazero.network.backends.pytorch import most_rows
from alphazero.network.backends.typical_inputs import random_inputs
from alphazero.network.kind import Kind
from alphazero.network.shape import Shape
from alphazero.rules.game import Game
from alphazero.rules.sources.user_code import UserCode
from alphazero.training.backend_chooser import pack_for_gpu
from alphazero.training.learning.learner import Learner
from alphazero.training.replay import Samples
from alphazero.training.settings.schema import Settings

ROUNDING = 0.002  # Of a loss. bfloat16 rounds each term by more, but their errors cancel.
# Each timing has up to so many turns, in about so long. The quickest counts, since a GPU spends the
# first on loading and compiling.
TURNS, TIMING_SECONDS = 8, 0.2
CPU_PRODUCTS = 1e9  # Multiplications in a pass over the CPU's few positions.
SEARCH_SECONDS = 1e-5  # What a core spends on a leaf besides the network, in a compiled game.


class Verdict(NamedTuple):
    speedup: float  # 0 if there is an objection.
    objection: str = ""


class Trial:
    def __init__(
        self, game: Game, settings: Settings, kind: Kind, targets: Sequence[UserCode] = ()
    ) -> None:
        self._settings, self._kind, self._targets = settings, kind, targets
        self._here = self._learner("cpu")
        self._weights = replace(self._here.weights(game.name), graph=kind.graph)
        self._positions = random_inputs(game, kind.shape)
        products = kind.shape.area * sum(each.size for each in self._weights.arrays.values())
        self._few = max(int(CPU_PRODUCTS / products), 2)

    def verdicts(self, gpu: str) -> tuple[Verdict, Verdict]:
        """On learning, and on self-play."""
        threads = torch.get_num_threads()
        try:
            return self._judge(self._learning, gpu), self._judge(self._selfplay, gpu)
        finally:
            torch.set_num_threads(threads)
            torch.cuda.empty_cache()  # The evaluator is another process, and may need the room.

    def _judge(self, trial: Callable[[str], Verdict], gpu: str) -> Verdict:
        try:
            return trial(gpu)
        except Exception as error:  # Drivers fail in many ways.
            cause = shorten(str(error).partition("\n")[0].rstrip("."))
            return Verdict(0, f"a trial on {gpu} failed with {type(error).__name__}: {cause}")

    def _learning(self, gpu: str) -> Verdict:
        shape, size, there = self._kind.shape, self._settings.learner.batch, self._learner(gpu)
        rows = min(self._few, size)
        few, whole = (practice_batch(shape, self._positions, count) for count in (rows, size))
        torch.set_num_threads(self._here.torch_threads)
        expected: list[float] = []
        cpu = _quickest(lambda: expected.append(self._here.step(few, 0)["total"])) * size / rows
        losses = [there.step(few, 0)["total"] for _ in expected]
        fall = abs(expected[0] - expected[-1])
        if not np.allclose(losses, expected, rtol=ROUNDING, atol=fall / 2):
            return Verdict(0, f"gradient steps on {gpu} gave other losses than the CPU's")
        return Verdict(cpu / _quickest(lambda: there.step(whole, 0)))

    def _selfplay(self, gpu: str) -> Verdict:
        """All cores, each with its own network, against all but one feeding the GPU."""
        weights, few, cores = self._weights, self._positions[: self._few], available_cores()
        torch.set_num_threads(1)
        here = choice.pack(weights, choice.ranked(weights)[0], few).evaluator()
        cpu = cores / (SEARCH_SECONDS + _quickest(lambda: here(few)) / len(few))
        exact = choice.pack(weights, "torch-float32", device=gpu).evaluator()
        expected = choice.pack(weights, "torch-float32").evaluator()(few)
        if not choice.disagreement(exact(few), expected, weights.shape.moves) <= choice.TOLERANCE:
            return Verdict(0, f"the network on {gpu} gave other outputs than the CPU's")
        there = pack_for_gpu(weights, "torch-float16", few, gpu).evaluator()
        rows = min(cores * self._settings.selfplay.parallel_games, most_rows(weights.shape))
        batch = np.resize(self._positions, (rows, *weights.shape.inputs))
        evaluated = rows / _quickest(lambda: there(batch))
        return Verdict(min(evaluated, max(cores - 1, 1) / SEARCH_SECONDS) / cpu)

    def _learner(self, device: str) -> Learner:
        kind, settings = self._kind, self._settings.learner
        return Learner(kind.shape, settings, device, 0, kind.model, None, self._targets)


def practice_batch(shape: Shape, positions: np.ndarray, size: int) -> Samples:
    """Real positions, with labels that a few steps can begin to learn."""
    inputs = np.resize(positions, (size, *shape.inputs))
    return {
        "observation": inputs[:, : shape.planes].reshape(size, -1),
        "seat": inputs[:, shape.planes :, 0, 0].argmax(1),
        "policy": np.eye(1, shape.moves, dtype=np.float32).repeat(size, 0),
        "value": np.full((size, shape.seats), 0.9, np.float32),
    }


def _quickest(work: Callable[[], object]) -> float:
    seconds: list[float] = []
    while len(seconds) < 2 or (len(seconds) < TURNS and sum(seconds[1:]) < TIMING_SECONDS):
        started = time.perf_counter()
        work()
        seconds.append(time.perf_counter() - started)
    return min(seconds)
