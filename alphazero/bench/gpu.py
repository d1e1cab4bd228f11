"""`alphazero bench --device`: self-play and learning on a GPU, beside mctx on the same card."""

import logging
import os
from contextlib import closing
from dataclasses import replace
from functools import partial
from typing import Any

import torch

from alphazero.bench import suite, training, workers
from alphazero.bench.timing import Work, rates
from alphazero.errors import UserError
from alphazero.machine import available_cores
from alphazero.network.backends.typical_inputs import random_inputs
from alphazero.network.weights import Weights
from alphazero.rules.game import Game
from alphazero.training.backend_chooser import BackendChooser
from alphazero.training.device_trial import practice_batch
from alphazero.training.devices import STAND_IN, require_device
from alphazero.training.learning.learner import Learner
from alphazero.training.learning.queued_steps import queued_steps
from alphazero.training.settings.defaults import Defaults
from alphazero.training.settings.gpu_sizes import gpu_sizes
from alphazero.training.settings.schema import Settings
from alphazero.training.workers.pool import Pool
from alphazero.training.workers.processes import LocalCluster
from alphazero.training.workers.worker import Job

log = logging.getLogger("alphazero")


def run_gpu_suite(game: Game, seconds: float, device: str) -> dict[str, Any]:
    if (device := require_device(device)) == "auto":
        raise UserError("bench needs a device by its name: cpu, cuda, cuda:N or mps.")
    settings, weights = subject(game, device)
    is_cuda, skipped = device.startswith("cuda"), list[str]()
    card = torch.cuda.get_device_name(device) if is_cuda else device
    report: dict[str, Any] = {
        "game": game.name,
        "machine": f"{card}, {available_cores()} cores",
        "network": f"{weights.kind}, {'trained' if weights.training else 'untrained'}",
    }
    log.info("Timing the learner.")
    report["learner"] = rates(learning(game, settings, weights, device), seconds)

    log.info("Timing self-play.")
    network = BackendChooser(game, settings, weights, device).pack(weights)
    job = Job(game.recipe, settings)
    with closing(LocalCluster()) as cluster, closing(Pool(cluster, job, 0)) as pool:
        pool.publish(network)
        workers.warm_up(pool, network, cluster.capacity(), seconds)
        games = pool.size * settings.selfplay.parallel_games
        os.environ.setdefault("XLA_PYTHON_CLIENT_PREALLOCATE", "false")  # JAX shares the card.
        peer = suite.mctx_peer(game, weights, games, settings.search.simulations, device, skipped)

        def play() -> float:
            """With a network that is new to the workers, which empties their caches."""
            return workers.play(pool, replace(network), seconds)["simulations"]

        report["selfplay"] = suite.beside(play, "mctx", peer, 5 * seconds)
        assert cluster.evaluator is not None
        mean_batch = cluster.evaluator.positions / max(cluster.evaluator.batches, 1)
        report["batching"] = {"workers": pool.size, "games": games, "mean_batch": mean_batch}
    return report | {"backend": network.backend, "skipped": skipped}


def subject(game: Game, device: str) -> tuple[Settings, Weights]:
    """The network that `bench` times on a CPU too, with a GPU's batches."""
    defaults = Defaults(game)
    settings = defaults.settings()
    weights = training.weights_to_time(game, settings)
    if device == STAND_IN:  # A CPU may have no instructions for float16.
        return defaults.settings({"network.backend": "torch-float32"}), weights
    return defaults.settings(gpu_sizes(game, settings, weights.shape)), weights


def learning(
    game: Game, settings: Settings, weights: Weights, device: str, steps: int = 8
) -> dict[str, Work]:
    """Training samples, with the steps queued as in a run, and with a wait after each."""
    learner = Learner(weights.shape, settings.learner, device, 0, symmetries=game.symmetries)
    size = settings.learner.batch
    batch = practice_batch(weights.shape, random_inputs(game, weights.shape), size)

    def take(count: int) -> int:
        return size * len(queued_steps(learner, [batch] * count, lambda _: 1, lambda: True))

    return {"queued": partial(take, steps), "waiting": partial(take, 1)}
