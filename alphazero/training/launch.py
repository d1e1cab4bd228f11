"""Starting or resuming a run, and cleaning up however it ends."""

import logging
import signal
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager

import numpy as np
from msgspec.structs import replace

from alphazero.errors import UserError
from alphazero.files.storage import Arrays
from alphazero.interrupts import caught
from alphazero.machine import available_cores
from alphazero.network.backends.names import WINOGRAD
from alphazero.network.shape import Shape
from alphazero.network.winograd import convolution
from alphazero.network.winograd.evaluator import compile_winograd
from alphazero.rules.checker.random_games import check_game
from alphazero.rules.game import Game
from alphazero.rules.move_cells import move_cells
from alphazero.training.budget import Budget
from alphazero.training.learning.scale import first_scale
from alphazero.training.rating.history import final_table
from alphazero.training.rating.schedule import closing_seconds
from alphazero.training.reporting.events import Listener, Start
from alphazero.training.request import Request
from alphazero.training.run_folder import Progress, RunFolder
from alphazero.training.selfplay.games import SelfPlay
from alphazero.training.settings import configuration
from alphazero.training.settings.configuration import Layer
from alphazero.training.settings.memory import require_enough_memory
from alphazero.training.settings.schema import Settings
from alphazero.training.waiting import Waiter
from alphazero.training.workers.cluster import Cluster
from alphazero.training.workers.pool import Pool
from alphazero.training.workers.processes import LocalCluster
from alphazero.training.workers.worker import Job

log = logging.getLogger("alphazero")

QUICK_CHECK_SECONDS = 0.3


def launch(request: Request, listeners: Sequence[Listener]) -> Progress:
    """Train until the budget is spent or a signal asks to stop."""
    game, folder = request.game, RunFolder(request.folder)
    _require_trainable(game)
    defaults = [configuration.defaults_for(game), configuration.preset(game)]
    if not folder.has_begun():
        _plan(request, defaults)  # Bad settings leave no folder behind.
    with ExitStack() as cleanup:
        cleanup.enter_context(folder.locked())
        progress, arrays = folder.load_state() or (None, {})
        if progress is None or progress.iteration == 0:
            settings, shape = _plan(request, defaults)
            progress = Progress(game.name, shape, configuration.flatten(settings))
            progress, arrays = replace(progress, scale=first_scale(game)), {}
        else:
            settings, progress = _resumed(request, progress, defaults)
        start = Start(
            game, folder.path, settings, progress.iteration, progress.seconds, progress.scalars
        )
        for listener in listeners:
            cleanup.callback(listener.on_end)
            listener.on_start(start)
        was_finished = progress.finished
        if not (was_finished and folder.has_sound_weights()):
            progress = _train(request, settings, folder, progress, arrays, listeners)
        if was_finished:
            log.info(
                "This run is finished, after %.1f minutes and %d iterations. To train on, give a "
                "larger --minutes or --iterations; to start again, another --run-dir.",
                *(progress.seconds / 60, progress.iteration),
            )
        if ratings := final_table(progress.scores):
            if not was_finished:
                folder.save_ratings(ratings)
            for listener in listeners:
                listener.on_ratings(ratings)
        return progress


def _train(
    request: Request,
    settings: Settings,
    folder: RunFolder,
    progress: Progress,
    arrays: Arrays,
    listeners: Sequence[Listener],
) -> Progress:
    game, commands = request.game, progress.commands or folder.commands_in_weights()
    if not commands or not (progress.finished or commands[-1] == request.command):
        commands = [*commands, request.command]
    progress = replace(progress, sessions=progress.sessions + 1, commands=commands)
    with ExitStack() as cleanup:
        cluster = cleanup.enter_context(closing(_cluster(request.ray)))
        _compile(game, settings, progress.shape)
        signals = cleanup.enter_context(caught(signal.SIGINT, signal.SIGTERM))
        budget = Budget(settings.run, progress, closing_seconds(settings), lambda: bool(signals))
        job = Job(game.recipe, settings)
        pool = cleanup.enter_context(closing(Pool(cluster, job, progress.sessions)))
        # The workers start up while torch loads.
        from alphazero.training import loop
        from alphazero.training.devices import choose_device
        from alphazero.training.learning.learner import Learner
        from alphazero.training.run import Run

        def new_learner(device: str) -> Learner:
            return Learner(progress.shape, settings.learner, device, settings.run.seed)

        cleanup.enter_context(_learner_threads(settings))
        learner = new_learner(choose_device(game, settings, new_learner))
        learner.scale = progress.scale or game.unit
        if arrays:
            learner.restore(arrays)
        run = Run(request, settings, folder, progress, learner, Waiter(pool, budget, listeners))
        if not progress.finished:
            folder.save_settings(configuration.as_toml(settings))
        loop.train(run)
        return run.saved


def _require_trainable(game: Game) -> None:
    if game.hidden:
        raise UserError(
            f"{game.name} has hidden information, so it cannot be trained: good play there needs "
            "beliefs and bluffing, which self-play on visit counts does not learn. "
            "The uct player can search it."
        )
    report = check_game(game, seconds=QUICK_CHECK_SECONDS)
    if report.faults:
        raise UserError(f"The rules of {game.name} failed a quick check.\n{report}")


def _plan(request: Request, beneath: list[Layer]) -> tuple[Settings, Shape]:
    """The request's layers over those `beneath`, if this machine can run the result."""
    settings = configuration.combine([*beneath, *request.layers])
    network = settings.network
    shape = Shape.for_game(request.game, network.blocks, network.filters, network.move_cells)
    shape.require_within_limits()
    if settings.network.backend == WINOGRAD:
        convolution.require_suitable(shape)
    require_enough_memory(request.game, shape, settings, local=request.ray is None)
    if settings.run.device not in ("auto", "cpu"):  # Those two need not wait for torch to load.
        from alphazero.training.devices import require_device

        require_device(settings.run.device)
    return settings, shape


def _resumed(
    request: Request, progress: Progress, defaults: list[Layer]
) -> tuple[Settings, Progress]:
    """The run's own settings with the user's changes, and its progress under them."""
    game, stored = request.game, progress.settings
    advice = "Nothing was changed. Choose another --run-dir for a new run."
    if progress.game != game.name:
        raise UserError(
            f"{request.folder} holds a run of {progress.game}, not {game.name}. {advice}"
        )
    if not progress.shape.fits(game):
        raise UserError(
            f"{request.folder} holds a network for other moves, seats or observations "
            f"({progress.shape.sizes}) than {game.name} has now. {advice}"
        )
    head = {"network.move_cells": bool(progress.shape.move_cells)} if move_cells(game) else {}
    settings, shape = _plan(request, [*defaults, stored, head])
    if shape != progress.shape:
        raise UserError(
            f"{request.folder} holds a network of {progress.shape}, not {shape}: "
            "network.blocks, network.move_cells and network.filters cannot change during a run. "
            f"{advice}"
        )
    wanted, run, finished = configuration.flatten(settings), settings.run, progress.finished
    changed = [key for key, value in wanted.items() if stored.get(key, value) != value]
    if {"run.minutes", "run.iterations"} & set(changed):
        finished = (
            0 < run.minutes * 60 <= progress.seconds or 0 < run.iterations <= progress.iteration
        )
    if finished:  # It takes on changes only when it trains on.
        return settings, replace(progress, finished=True)
    for key in changed:
        log.info("%s changes from %s to %s.", key, stored[key], wanted[key])
    return settings, replace(progress, settings=wanted, finished=False)


def _compile(game: Game, settings: Settings, shape: Shape) -> None:
    """Play one move here, outside the budget, so that workers find the compile cache warm."""
    small = configuration.build(
        configuration.flatten(settings) | {"selfplay.parallel_games": 1, "search.simulations": 1}
    )
    outputs = np.zeros((1, game.num_moves + game.seats), np.float32)
    SelfPlay(game, small, lambda _: outputs, np.random.default_rng(0)).play(1)
    if convolution.suits(shape):
        compile_winograd(shape)


def _cluster(ray: str | None) -> Cluster:
    if ray is None:
        return LocalCluster()
    from alphazero.training.workers.ray_cluster import RayCluster

    return RayCluster(ray)


@contextmanager
def _learner_threads(settings: Settings) -> Iterator[None]:
    """Learning is about half of the work, so it gets up to half of the cores."""
    import torch

    previous = torch.get_num_threads()
    torch.set_num_threads(1 if settings.reproducible else min(max(available_cores() // 2, 1), 8))
    try:
        yield
    finally:
        torch.set_num_threads(previous)
