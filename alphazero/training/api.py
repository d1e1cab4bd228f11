"""`alphazero.train`."""

import shlex
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from alphazero.network.checkpoints import RUN_WEIGHTS, default_run_folder
from alphazero.rules.game import Game
from alphazero.rules.loading import load_game
from alphazero.training import configuration
from alphazero.training.events import Listener
from alphazero.training.session import Request, run_session
from alphazero.training.tensorboard_log import TensorBoardLog


class RunFlags(NamedTuple):
    """The settings of the `run` section that have a flag of their own. None: not given."""

    minutes: float | None = None
    iterations: int | None = None
    seed: int | None = None
    workers: int | None = None
    device: str | None = None


def train(
    game: str | Path | Game,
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
) -> dict[str, Any]:
    """Train by self-play, or resume. `settings` maps `section.key` to a value, as --set does."""
    flags = RunFlags(minutes, iterations, seed, workers, device)
    request = make_request(load_game(game), config, settings or {}, run_dir, flags, ray)
    return run_request(request, [])


def make_request(
    game: Game,
    config: str | Path | None,
    overrides: Mapping[str, Any],
    run_dir: str | Path | None,
    flags: RunFlags,
    ray: str | None,
) -> Request:
    given = {key: value for key, value in flags._asdict().items() if value is not None}
    layers = [configuration.read_config(config)] if config else []
    layers.append(
        configuration.checked({**overrides, **{f"run.{key}": given[key] for key in given}})
    )
    words = ["alphazero", "train", "--game", game.recipe.description]
    words += ["--config", str(config)] if config else []
    words += [word for key, value in overrides.items() for word in ("--set", f"{key}={value}")]
    words += [
        word for key, value in given.items() for word in (f"--{key}", str(value).removesuffix(".0"))
    ]
    folder = default_run_folder(game) if run_dir is None else Path(run_dir).expanduser()
    return Request(game, folder, layers, ray, shlex.join(words))


def run_request(request: Request, displays: Sequence[Listener]) -> dict[str, Any]:
    progress = run_session(request, [TensorBoardLog(), *displays])
    return {
        "run_dir": str(request.folder),
        "weights": str(request.folder / RUN_WEIGHTS),
        "finished": progress.finished,
        "iterations": progress.iteration,
        "seconds": progress.seconds,
        "games": progress.games,
        "scalars": progress.scalars,
    }
