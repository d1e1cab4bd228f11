"""Starting or resuming a run, and cleaning up however it ends."""

import dataclasses
import logging
import signal
from collections.abc import Sequence
from contextlib import ExitStack, closing

import numpy as np
from msgspec.structs import replace

from alphazero import shell
from alphazero.errors import UserError
from alphazero.files.storage import Arrays
from alphazero.interrupts import caught
from alphazero.network.kind import kind_of
from alphazero.network.shape import RESIDUAL, TABLES, Shape
from alphazero.network.weights import Weights
from alphazero.players.kinds.tree_search import Uct
from alphazero.rules.game import Game
from alphazero.rules.position import Position
from alphazero.training.budget import Budget
from alphazero.training.devices import DeviceChooser, Placement
from alphazero.training.dispatcher import Dispatcher
from alphazero.training.ideas import Ideas, StoredIdeas
from alphazero.training.learning.divergence import DivergedError
from alphazero.training.learning.opening import compile_learner, open_learner
from alphazero.training.planning import Planner
from alphazero.training.rating.history import final_table
from alphazero.training.rating.schedule import closing_seconds
from alphazero.training.reporting.events import Listener, Start
from alphazero.training.request import Request
from alphazero.training.run_folder import Progress, RunFolder
from alphazero.training.settings import configuration
from alphazero.training.settings.kind_choice import TO_BE_TRIED, Choice
from alphazero.training.settings.schema import Settings
from alphazero.training.workers.cluster import Cluster
from alphazero.training.workers.pool import Pool
from alphazero.training.workers.processes import LocalCluster
from alphazero.training.workers.worker import Job, new_selfplay

log = logging.getLogger("alphazero")

GENTLE_WARM_UP_STEPS = 2000  # After --init: full steps on the first few games would undo much.


def launch(request: Request, listeners: Sequence[Listener]) -> Progress:
    """Train until the budget is spent or a signal asks to stop."""
    game, folder = request.game, RunFolder(request.folder)
    planner, devices = Planner(request), DeviceChooser(request)
    if not folder.has_begun():
        planner.new_run()  # What is refused leaves no folder behind.
    with ExitStack() as cleanup:
        cleanup.enter_context(folder.locked())
        progress, arrays = folder.load_state() or (None, {})
        is_new = progress is None or not (progress.iteration or progress.origin)
        if progress is None or is_new:
            settings, progress, arrays = _new_run(request, planner, devices)
        else:
            settings, progress = planner.resumed(progress, arrays)
        was_finished = progress.finished
        has_work = not (was_finished and folder.has_sound_weights())
        if has_work:
            ideas = progress.ideas.under(request.ideas, progress.settings, folder.path)
            request = dataclasses.replace(request, ideas=ideas)
            progress = replace(progress, ideas=StoredIdeas.of(ideas))
        earlier = 0.0 if is_new else progress.seconds
        start = Start(game, folder.path, settings, progress.iteration, earlier, progress.scalars)
        for listener in listeners:
            cleanup.callback(listener.on_end)
            listener.on_start(start)
        if has_work:
            planner.explain(settings, is_new)
            beginning = arrays or planner.source
            progress = _train(request, settings, folder, progress, beginning, listeners, devices)
        if was_finished:
            log.info(
                "This run is finished, after %.1f minutes and %d iterations. To train on, give a "
                "larger --minutes or --iterations; to start again, another --run-dir.",
                *(progress.seconds / 60, progress.iteration),
            )
        if ratings := final_table(progress.scores, progress.champion * settings.arena.gating):
            if not was_finished:
                folder.save_ratings(ratings)
            for listener in listeners:
                listener.on_ratings(ratings)
        for listener in listeners:
            listener.on_stop(progress.finished)
        return progress


def _new_run(
    request: Request, planner: Planner, devices: DeviceChooser
) -> tuple[Settings, Progress, Arrays]:
    """After a trial of both kinds, the run goes on from what the winner has learned."""
    settings, progress = residual = devices.sized(planner.new_run)
    is_open = planner.choice is TO_BE_TRIED
    if not is_open or devices.place(settings, kind_of(progress.shape)) != Placement():
        return settings, progress, {}
    from alphazero.training.kind_trial import KindTrial

    try:
        tables = planner.new_run_as(Choice(TABLES))
    except UserError as error:
        reason = f"tables were refused. {str(error).rstrip('.')}"
        return *planner.new_run_as(Choice(RESIDUAL, reason)), {}
    for settings, progress in (tables, residual):
        _compile(request.game, settings, progress.shape, request.ideas)
    log.info("Trying both kinds of network, for about 12 seconds.")
    try:
        verdict = KindTrial(request, tables, residual).verdict()
    except DivergedError:
        return *planner.new_run_as(Choice(RESIDUAL, "a network blew up in the trial")), {}
    planner.choice = verdict.choice
    settings, progress = tables if verdict.choice.kind == TABLES else residual
    progress = replace(progress, scale=verdict.scale, seconds=verdict.seconds)
    return settings, progress, verdict.state


def _train(
    request: Request,
    settings: Settings,
    folder: RunFolder,
    progress: Progress,
    beginning: Arrays | Weights | None,
    listeners: Sequence[Listener],
    devices: DeviceChooser,
) -> Progress:
    """The learner begins from a stored state, from weights, or from nothing."""
    game, commands = request.game, progress.commands or folder.commands_in_weights()
    if not commands or not (progress.finished or commands[-1] == request.command):
        commands = [*commands, request.command]
    progress = replace(progress, sessions=progress.sessions + 1, commands=commands)
    with ExitStack() as cleanup:
        cluster = cleanup.enter_context(closing(_cluster(request.ray)))
        _compile(game, settings, progress.shape, request.ideas)
        kind = kind_of(progress.shape, request.model)
        kind.trace(game)  # Like compiling, it is outside the budget.
        signals = cleanup.enter_context(caught(signal.SIGINT, signal.SIGTERM))

        def interrupted() -> bool:
            return bool(signals) or any(listener.asks_to_stop for listener in listeners)

        budget = Budget(settings.run, progress, closing_seconds(settings), interrupted)
        job = Job(game.recipe, settings, request.ideas)
        pool = cleanup.enter_context(closing(Pool(cluster, job, progress.sessions)))
        # The workers start up while the learner loads.
        from alphazero.training import loop
        from alphazero.training.inheritance.distillation import Distillation, distil, inherit
        from alphazero.training.run import Run

        dispatcher, device = (
            Dispatcher(pool, budget, listeners),
            devices.place(settings, kind).learning,
        )
        learner = cleanup.enter_context(open_learner(request, settings, progress, device))
        learner.scale, learner.kind.graph = progress.scale or game.unit, kind.graph
        distillation = None
        if isinstance(beginning, Weights):
            distillation = inherit(beginning, learner, game, settings)
        elif beginning:
            learner.restore(beginning)
            if progress.distillation_steps:
                log.info("Distilling goes on after %d steps.", learner.steps)
                distillation = Distillation(folder.load_teacher(), progress.distillation_steps)
        progress = replace(progress, distillation_steps=0)
        run = Run(request, settings, folder, progress, learner, dispatcher, devices)
        try:
            if distillation and not distil(distillation, run.trainer, game, settings, dispatcher):
                distillation.teacher.save(folder.teacher)
                run.saved = replace(progress, distillation_steps=distillation.steps)
            if progress.origin:
                learner.warm_up_steps = GENTLE_WARM_UP_STEPS
            if not progress.finished:
                folder.save_settings(configuration.as_toml(settings))
            loop.train(run)
        except DivergedError:
            rate = "tables.rate" if progress.shape.kind == TABLES else "learner.rate"
            rate = "mirror.rate" if game.hidden else rate
            raise UserError(
                "The loss turned NaN, or the network blew up, in iteration "
                f"{budget.iteration + 1}. The last good state is kept in the run's folder. "
                f"Resume with a lower --set {rate}, and run "
                f"`{shell.alphazero('check', '--game', game.recipe.description)}`."
            ) from None
        return run.saved


def _compile(game: Game, settings: Settings, shape: Shape, ideas: Ideas) -> None:
    """Play two moves here, outside the budget, so that workers find the compile cache warm."""
    small = configuration.build(
        configuration.flatten(settings) | {"selfplay.parallel_games": 1, "search.simulations": 1}
    )
    outputs = np.zeros((1, game.num_moves + game.seats), np.float32)
    new_selfplay(game, small, lambda _: outputs, np.random.default_rng(0), ideas).play(2)
    if game.resamples_soundly and settings.arena.share:  # Only its rating matches need a search.
        rng = np.random.default_rng(0)
        if not (start := Position.start(game).settle_chance(rng)).over:
            Uct.of("uct", sims=2).make(game, rng).choose([start])
    compile_learner(game, settings, shape)


def _cluster(ray: str | None) -> Cluster:
    if ray is None:
        return LocalCluster()
    from alphazero.training.workers.ray_cluster import RayCluster

    return RayCluster(ray)
