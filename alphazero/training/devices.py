"""Where a run learns. `auto` takes a GPU only if a trial there is right and quicker."""

import logging
import re
import time
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import torch

from alphazero.errors import UserError, shorten, unknown
from alphazero.network.backends import choice
from alphazero.network.backends.names import GPU_BACKENDS
from alphazero.network.backends.typical_inputs import random_inputs
from alphazero.network.weights import Weights
from alphazero.rules.game import Game
from alphazero.training.learning.learner import Learner
from alphazero.training.replay import Samples
from alphazero.training.settings.schema import Settings

log = logging.getLogger("alphazero")

ROUNDING = 0.002  # Of a loss. bfloat16 rounds each term by more, but their errors cancel.
TURNS = 8  # The quickest counts: a GPU spends the first ones loading and compiling.


class Trial(NamedTuple):
    losses: np.ndarray  # [turns]: of gradient steps on one batch
    step_seconds: float
    batch_seconds: float


def gpu_counts() -> dict[str, int]:
    return {
        "cuda": torch.cuda.device_count() if torch.cuda.is_available() else 0,
        "mps": int(torch.backends.mps.is_available()),
    }


def require_device(name: str) -> str:
    """The name in PyTorch's spelling, if this machine has that device."""
    name = name.strip().lower()
    if name in ("auto", "cpu"):
        return name
    match = re.fullmatch(r"(cuda|mps)(?::([0-9]{1,4}))?", name)
    if match is None:
        raise unknown("device", name, ["auto", "cpu", "cuda", "cuda:0", "mps"])
    if int(match[2] or 0) >= (count := gpu_counts()[match[1]]):
        raise UserError(
            f"The device '{name}' is not available: PyTorch {torch.__version__} finds "
            f"{count} of that kind. Use --device auto or --device cpu."
        )
    return name


def choose_device(game: Game, settings: Settings, new_learner: Callable[[str], Learner]) -> str:
    name = require_device(settings.run.device)
    gpu = next((kind for kind, count in gpu_counts().items() if count), None)
    if name != "auto" or gpu is None:
        return "cpu" if name == "auto" else name
    objection = _objection(game, settings, new_learner, gpu)
    if objection:
        log.info("Using the CPU, since %s. --device %s takes it anyway.", objection, gpu)
        return "cpu"
    log.info("Using %s: in a trial it agreed with the CPU, and was quicker.", gpu)
    return gpu


def _objection(
    game: Game, settings: Settings, new_learner: Callable[[str], Learner], gpu: str
) -> str:
    if settings.reproducible:
        return f"a run that a seed must repeat cannot choose {gpu} by the clock"
    learner = new_learner("cpu")
    positions = random_inputs(game, learner.shape)
    inputs = np.resize(positions, (settings.selfplay.parallel_games, *learner.shape.inputs))
    batch = _practice_batch(learner, positions)
    on_cpu = _steps(learner, batch)
    weights = learner.weights(game.name)
    cpu = Trial(*on_cpu, len(inputs) / max(choice.measure_speeds(weights, inputs).values()))
    try:
        there = Trial(*_steps(new_learner(gpu), batch), _batch_seconds(weights, inputs, gpu))
    except Exception as error:  # Drivers fail in many ways.
        return f"a trial on {gpu} failed with {type(error).__name__}: {shorten(str(error))}"
    fall = abs(cpu.losses[0] - cpu.losses[-1])
    if not np.allclose(there.losses, cpu.losses, rtol=ROUNDING, atol=fall / 2):
        return f"gradient steps on {gpu} gave other losses than the CPU's"
    if there.batch_seconds == np.inf:
        return f"the network on {gpu} gave other outputs than the CPU's"
    for what, ratio in (
        ("a gradient step", there.step_seconds / cpu.step_seconds),
        ("a batch of self-play", there.batch_seconds / cpu.batch_seconds),
    ):
        if ratio >= 1:
            return f"{what} takes {ratio:.1f} times as long on {gpu}"
    return ""


def _practice_batch(learner: Learner, positions: np.ndarray) -> Samples:
    """Real positions, with labels that a few steps can begin to learn."""
    shape, size = learner.shape, learner.settings.batch
    inputs = np.resize(positions, (size, *shape.inputs))
    return {
        "observation": inputs[:, : shape.planes].reshape(size, -1),
        "seat": inputs[:, shape.planes :, 0, 0].argmax(1),
        "policy": np.eye(1, shape.moves, dtype=np.float32).repeat(size, 0),
        "value": np.full((size, shape.seats), 0.9, np.float32),
    }


def _steps(learner: Learner, batch: Samples) -> tuple[np.ndarray, float]:
    losses: list[float] = []
    seconds = _quickest(lambda: losses.append(learner.step(batch, 0)["total"]))
    return np.array(losses), seconds


def _batch_seconds(weights: Weights, inputs: np.ndarray, gpu: str) -> float:
    """Infinite if no precision there agrees with the CPU."""
    packed = choice.pack_checked(weights, GPU_BACKENDS, inputs, gpu)
    evaluate = packed.evaluator()
    return _quickest(lambda: evaluate(inputs)) if packed.device == gpu else np.inf


def _quickest(work: Callable[[], object]) -> float:
    seconds = []
    for _ in range(TURNS):
        started = time.perf_counter()
        work()
        seconds.append(time.perf_counter() - started)
    return min(seconds)
