"""The parts of training, timed one by one."""

import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from alphazero.bench.timing import rate
from alphazero.network.checkpoints import shipped_path
from alphazero.network.model import Network
from alphazero.network.shape import Shape
from alphazero.network.weights import Weights
from alphazero.rules.game import Game
from alphazero.training import replay
from alphazero.training.learner import Learner
from alphazero.training.packing import Packer
from alphazero.training.run_folder import REPLAY, STATE
from alphazero.training.selfplay import SelfPlay
from alphazero.training.settings import Settings


def one_iteration(game: Game, settings: Settings, weights: Weights) -> dict[str, dict[str, float]]:
    """Run the stages of an iteration in turn, and give their seconds and their rates."""
    rng, seconds = np.random.default_rng(0), {}

    @contextmanager
    def stage(name: str) -> Iterator[None]:
        started = time.perf_counter()
        yield
        seconds[name] = time.perf_counter() - started

    packer = Packer(game, settings, weights, "cpu")
    with stage("quantising"):
        network = packer.pack(weights)
    selfplay = SelfPlay(game, settings, network.evaluator(), rng)
    finished = 0
    while finished < settings.selfplay.parallel_games:  # Until games are at all stages.
        finished += selfplay.play(4).counts["games"]
    selfplay.search.set_evaluator(network.evaluator())  # An iteration starts with an empty cache.
    harvest = selfplay.play(
        max(settings.selfplay.positions // settings.selfplay.parallel_games, 16)
    )
    counts = harvest.counts
    share = settings.selfplay.positions / counts["moves"]
    seconds["network"] = share * counts["network"]
    seconds["search"] = share * (counts["seconds"] - counts["network"])

    buffer = replay.Replay(1, settings.learner.replay_megabytes)
    buffer.add(0, harvest.samples, 0)
    batch = buffer.draw(settings.learner.batch, rng)
    learner = Learner(weights.shape, settings.learner, "cpu", 0)
    learned = rate(lambda: bool(learner.step(batch, 0)) * settings.learner.batch, 2)
    wanted = settings.selfplay.positions * settings.search.full_share * settings.learner.reuse
    seconds["learning"] = wanted / learned
    with tempfile.TemporaryDirectory() as folder, stage("saving"):
        REPLAY.write(Path(folder, "replay"), harvest.samples, {})
        STATE.write(Path(folder, "state"), learner.state(), {})
        weights.save(Path(folder, "weights"))

    rates = {
        name: counts[name] / counts["seconds"] for name in ("simulations", "evaluations", "moves")
    }
    return {"seconds": seconds, "per_second": rates | {"training_samples": learned}}


def weights_to_time(game: Game, settings: Settings) -> Weights:
    """The shipped network, else an untrained one, whose search visits other positions."""
    if game.builtin and shipped_path(game).exists():
        return Weights.load(shipped_path(game))
    shape = Shape.for_game(game, settings.network.blocks, settings.network.filters)
    return Weights(game.name, shape, Network(shape).arrays())
