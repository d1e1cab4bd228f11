"""`alphazero.train`."""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

from alphazero.frontends.notebook import notebook_displays
from alphazero.network.checkpoints import RUN_WEIGHTS
from alphazero.network.custom.recipe import ModelLike
from alphazero.rules.loading import GameLike, load_game
from alphazero.training.inheritance.source import WeightsLike
from alphazero.training.launch import launch
from alphazero.training.reporting.callback import Callback, Iteration
from alphazero.training.reporting.events import Listener
from alphazero.training.reporting.tensorboard_log import TensorBoardLog
from alphazero.training.request import Request, RunFlags, make_request
from alphazero.training.targets.users import TargetLike


def train(
    game: GameLike,
    *,
    config: str | Path | None = None,
    settings: Mapping[str, Any] | None = None,
    run_dir: str | Path | None = None,
    minutes: float | None = None,
    iterations: int | None = None,
    seed: int | None = None,
    workers: int | None = None,
    device: str | None = None,
    ray: str | None = None,
    model: ModelLike | None = None,
    init: WeightsLike | None = None,
    targets: Sequence[TargetLike] = (),
    callback: Callable[[Iteration], object] | None = None,
) -> dict[str, Any]:
    """Train by self-play, or resume. `settings` maps `section.key` to a value, as --set does."""
    flags = RunFlags(minutes, iterations, seed, workers, device)
    game = load_game(game)
    request = make_request(
        game, config, settings or {}, run_dir, flags, ray, model, init, targets or ()
    )
    callbacks = [] if callback is None else [Callback(callback)]
    return run_request(request, [*callbacks, *notebook_displays()])


def run_request(request: Request, listeners: Sequence[Listener]) -> dict[str, Any]:
    progress = launch(request, [*listeners, TensorBoardLog()])
    return {
        "run_dir": str(request.folder),
        "weights": str(request.folder / RUN_WEIGHTS),
        "finished": progress.finished,
        "iterations": progress.iteration,
        "seconds": progress.seconds,
        "games": progress.games,
        "scalars": progress.scalars,
    }
