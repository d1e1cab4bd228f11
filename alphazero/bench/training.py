"""The parts of training, timed one by one."""

import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import torch
from msgspec.structs import replace

from alphazero.bench.timing import Work, rates
from alphazero.network.backends.choice import PackedNetwork
from alphazero.network.checkpoints import shipped_path
from alphazero.network.residual.model import Network
from alphazero.network.weights import Weights
from alphazero.rules.game import Game
from alphazero.training import replay
from alphazero.training.backend_chooser import BackendChooser
from alphazero.training.learning.learner import Learner
from alphazero.training.run_folder import REPLAY, STATE
from alphazero.training.selfplay.games import Harvest, SelfPlay
from alphazero.training.settings.configuration import shape_for
from alphazero.training.settings.schema import LearnerSettings, Settings


def one_iteration(
    game: Game, settings: Settings, weights: Weights, length: float
) -> dict[str, dict[str, float]]:
    """Run the stages of an iteration in turn, and give their seconds and their rates."""
    seconds = {}

    @contextmanager
    def stage(name: str) -> Iterator[None]:
        started = time.perf_counter()
        yield
        seconds[name] = time.perf_counter() - started

    backends = BackendChooser(game, settings, weights, "cpu")
    with stage("quantising"):
        network = backends.pack(weights)
    harvest = _iterations_of_selfplay(game, settings, network)()
    counts = harvest.counts
    share = settings.selfplay.positions / counts["moves"]
    seconds["network"] = share * counts["network"]
    seconds["search"] = share * (counts["seconds"] - counts["network"])

    batch = _batch_of(harvest, settings)
    learner = _learner(game, weights, settings.learner)
    float32 = replace(settings.learner, winograd=False, bfloat16=False)
    plain = _learner(game, weights, float32)
    learners = {"training_samples": learner, "training_samples_in_torch_float32": plain}
    learned = rates({name: _steps(each, batch) for name, each in learners.items()}, length)
    wanted = settings.selfplay.positions * settings.search.full_share * settings.learner.reuse
    seconds["learning"] = wanted / learned["training_samples"]
    with tempfile.TemporaryDirectory() as folder, stage("saving"):
        REPLAY.write(Path(folder, "replay"), harvest.samples, {})
        STATE.write(Path(folder, "state"), learner.state(), {})
        weights.save(Path(folder, "weights"))

    played = {
        name: counts[name] / counts["seconds"] for name in ("simulations", "evaluations", "moves")
    }
    return {"seconds": seconds, "per_second": played | learned}


def own_selfplay(game: Game, settings: Settings, network: PackedNetwork) -> Work:
    play = _iterations_of_selfplay(game, settings, network)
    return lambda: play().counts["simulations"]


def _iterations_of_selfplay(
    game: Game, settings: Settings, network: PackedNetwork
) -> Callable[[], Harvest]:
    """Each call plays an iteration's moves, from an empty cache, in games at all stages."""
    evaluator, games = network.evaluator(), settings.selfplay.parallel_games
    selfplay, finished = SelfPlay(game, settings, evaluator, np.random.default_rng(0)), 0
    while finished < games:
        finished += selfplay.play(4).counts["games"]

    def play() -> Harvest:
        selfplay.improver.set_evaluator(evaluator)
        return selfplay.play(max(settings.selfplay.positions // games, 16))

    return play


def _learner(game: Game, weights: Weights, settings: LearnerSettings) -> Learner:
    return Learner(weights.shape, settings, "cpu", 0, symmetries=game.symmetries)


def _steps(learner: Learner, batch: replay.Samples) -> Work:
    def step() -> int:
        torch.set_num_threads(learner.torch_threads)
        learner.step(batch, 0)
        return replay.size(batch)

    return step


def weights_to_time(game: Game, settings: Settings) -> Weights:
    """The shipped network, else an untrained one, whose search visits other positions."""
    if game.builtin and shipped_path(game).exists():
        return Weights.load(shipped_path(game))
    shape = shape_for(game, settings.network)
    return Weights(game.name, shape, Network(shape).arrays())


def learner_threads(
    game: Game, settings: Settings, weights: Weights, length: float
) -> dict[str, float]:
    """Training samples a second, by the number of threads."""
    network = BackendChooser(game, settings, weights, "cpu").pack(weights)
    batch = _batch_of(_iterations_of_selfplay(game, settings, network)(), settings)
    learners = {
        str(count): _learner(game, weights, replace(settings.learner, threads=count))
        for count in (1, 2)
    }
    try:
        return rates({name: _steps(each, batch) for name, each in learners.items()}, 2 * length)
    finally:
        torch.set_num_threads(1)


def _batch_of(harvest: Harvest, settings: Settings) -> replay.Samples:
    buffer = replay.Replay(1, settings.learner.replay_megabytes)
    buffer.add(0, harvest.samples, 0)
    return buffer.draw(settings.learner.batch, np.random.default_rng(0))
