"""Which back end self-play uses, checked anew for each set of weights."""

import logging
from dataclasses import replace

from alphazero.network.backends import choice
from alphazero.network.backends.choice import PackedNetwork
from alphazero.network.backends.typical_inputs import random_inputs, sample_size
from alphazero.network.weights import Weights
from alphazero.rules.game import Game
from alphazero.training.replay import Samples
from alphazero.training.settings.schema import Settings

log = logging.getLogger("alphazero")


class BackendChooser:
    def __init__(self, game: Game, settings: Settings, weights: Weights, device: str) -> None:
        self._shape, self._model, self._device = weights.shape, weights.model, device
        self._sample = random_inputs(game, weights.shape)
        self._settings, self._in_use = settings, ""
        self.rank_backends(weights)

    def rank_backends(self, weights: Weights) -> None:
        """Which is the fastest depends on the network's size."""
        named, device = self._settings.network.backend, self._device
        timed_on = None if self._settings.reproducible else self._sample
        self._backends = choice.ranked(weights, named, device, timed_on)
        self._for_cpu = [] if device == "cpu" else choice.ranked(weights, timed_on=timed_on)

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
