"""Which back end self-play uses, checked anew for each set of weights."""

import logging
from dataclasses import replace

import numpy as np

from alphazero.errors import UserError
from alphazero.network.backends import choice
from alphazero.network.backends.choice import PackedNetwork
from alphazero.network.backends.typical_inputs import random_inputs, sample_size
from alphazero.network.weights import Weights
from alphazero.rules.game import Game
from alphazero.training.replay import Samples
from alphazero.training.settings.schema import Settings

log = logging.getLogger("alphazero")


class BackendChooser:
    def __init__(
        self, game: Game, settings: Settings, weights: Weights, device: str, remote: bool = False
    ) -> None:
        """Of `remote` workers only a few use a GPU, so the others need a network for the CPU."""
        self._shape, self._model = weights.shape, weights.model
        self._sample = random_inputs(game, weights.shape)
        self._settings, self._remote, self._in_use = settings, remote, ("", "")
        self.rank_backends(weights, device)

    def rank_backends(self, weights: Weights, device: str) -> None:
        """Which is the fastest depends on the network's size."""
        self._device = device
        timed_on = None if self._settings.reproducible else self._sample
        named, needs_twin = self._settings.network.backend, self._remote and self._device != "cpu"
        self._backends = choice.ranked(weights, named, self._device, timed_on)
        self._for_cpu = choice.ranked(weights) if needs_twin else []

    def calibrate(self, samples: Samples) -> None:
        """Take these as typical positions from now on."""
        rows = slice(sample_size(self._shape))
        self._sample = self._shape.encode(samples["observation"][rows], samples["seat"][rows])

    def pack(self, weights: Weights) -> PackedNetwork:
        weights = replace(weights, model=self._model)  # A checkpoint's file holds no code.
        backends = [each for each in self._backends if "torch" in each or not weights.needs_torch]
        if self._device == "cpu":
            network = choice.pack_checked(weights, backends, self._sample)
        else:
            network = pack_for_gpu(weights, backends[0], self._sample, self._device)
        if (network.backend, network.device) != self._in_use:
            why = (
                ""
                if network.backend == self._backends[0]
                else f": {self._backends[0]} strays from float32"
            )
            self._in_use = network.backend, network.device
            log.info("Self-play runs the network on %s (%s)%s.", *self._in_use, why)
        if not self._for_cpu:
            return network
        return replace(network, for_cpu=choice.pack_checked(weights, self._for_cpu, self._sample))


def pack_for_gpu(weights: Weights, backend: str, sample: np.ndarray, device: str) -> PackedNetwork:
    """Fewer bits are checked against float32 on the GPU itself, which spares the CPU."""
    rough, exact = (choice.pack(weights, x, device=device) for x in (backend, "torch-float32"))
    if backend == exact.backend:
        return exact
    expected = exact.evaluator()(sample)
    try:
        outputs = rough.evaluator()(sample)
    except UserError:  # A user's module may well fail in fewer bits.
        return exact
    agrees = choice.disagreement(outputs, expected, weights.shape.moves) <= choice.TOLERANCE
    return rough if agrees else exact
