"""Which back end self-play uses, checked anew for each set of weights."""

import logging
from dataclasses import replace

import numpy as np

from alphazero.errors import UserError
from alphazero.network.backends import choice
from alphazero.network.backends.choice import PackedNetwork
from alphazero.network.backends.names import GPU_BACKENDS, INT8, REFERENCE
from alphazero.network.backends.typical_inputs import random_inputs, sample_size
from alphazero.network.weights import Weights
from alphazero.rules.game import Game
from alphazero.training.replay import Samples
from alphazero.training.settings.schema import Settings

log = logging.getLogger("alphazero")

# A worker that runs PyTorch takes seconds longer to start and three times the memory.
TORCH_HANDICAP = 1.3


class BackendChooser:
    def __init__(self, game: Game, settings: Settings, weights: Weights, device: str) -> None:
        self._shape, self._model, self._device = weights.shape, weights.model, device
        self._sample = random_inputs(game, weights.shape)
        self._settings, self._in_use = settings, ""
        self.rank_backends(weights)

    def rank_backends(self, weights: Weights) -> None:
        """Which is the fastest depends on the network's size."""
        settings, sample, device = self._settings, self._sample, self._device
        self._backends = candidate_backends(settings, weights, sample, device)
        self._for_cpu = [] if device == "cpu" else fastest_on_cpu(settings, weights, sample)

    def calibrate(self, samples: Samples) -> None:
        """Take these as typical positions from now on."""
        rows = slice(sample_size(self._shape))
        self._sample = self._shape.encode(samples["observation"][rows], samples["seat"][rows])

    def pack(self, weights: Weights) -> PackedNetwork:
        weights = replace(weights, model=self._model)  # A checkpoint's file holds no code.
        backends = [each for each in self._backends if "torch" in each or not weights.needs_torch]
        network = choice.pack_checked(weights, backends, self._sample, self._device)
        if network.backend != self._in_use:
            why = (
                ""
                if network.backend == self._backends[0]
                else f": {self._backends[0]} strays from float32"
            )
            log.info(
                "Self-play runs the network on %s (%s)%s.", network.backend, network.device, why
            )
            self._in_use = network.backend
        if network.device == "cpu":
            return network
        return replace(network, for_cpu=choice.pack_checked(weights, self._for_cpu, self._sample))


def candidate_backends(
    settings: Settings, weights: Weights, sample: np.ndarray, device: str
) -> list[str]:
    """The back ends to try, the best first."""
    chosen = settings.network.backend
    if chosen == "torch-float16" and device == "cpu":
        raise UserError("network.backend=torch-float16 needs a GPU. Use auto.")
    if chosen != "auto":
        return [chosen]
    return fastest_on_cpu(settings, weights, sample) if device == "cpu" else list(GPU_BACKENDS)


def fastest_on_cpu(settings: Settings, weights: Weights, sample: np.ndarray) -> list[str]:
    if settings.reproducible:
        return [REFERENCE] if weights.shape.is_custom else [INT8, REFERENCE]
    speeds = choice.measure_speeds(weights, sample)
    return sorted(
        speeds, key=lambda name: -speeds[name] / (TORCH_HANDICAP if "torch" in name else 1)
    )
