"""Every measurement of `alphazero bench`, in one run so that the ratios are fair."""

import logging
import platform
from contextlib import ExitStack, closing
from functools import partial
from importlib.util import find_spec
from typing import Any

import torch
from msgspec.structs import replace

from alphazero import shell
from alphazero.bench import training, uct, workers
from alphazero.bench.timing import Work, one_core, rates
from alphazero.machine import available_cores
from alphazero.network.backends import choice, typical_inputs
from alphazero.network.backends.choice import PackedNetwork
from alphazero.network.weights import Weights
from alphazero.rules.game import Game
from alphazero.rules.loading import builtin_games, load_game
from alphazero.training.backend_chooser import BackendChooser
from alphazero.training.settings.defaults import Defaults
from alphazero.training.settings.schema import Settings
from alphazero.training.workers.pool import Pool
from alphazero.training.workers.processes import LocalCluster
from alphazero.training.workers.worker import Job

log = logging.getLogger("alphazero")

CLOCK_BUDGETS = (0.05, 0.5)


def run_suite(game: Game, seconds: float) -> dict[str, Any]:
    """`seconds` is the length of each single measurement."""
    torch.set_num_threads(1)
    settings = Defaults(game).settings()
    weights, skipped = training.weights_to_time(game, settings), list[str]()
    report: dict[str, Any] = {
        "game": game.name,
        "machine": f"{platform.machine()}, {available_cores()} cores",
        "network": f"{weights.kind}, {'trained' if weights.training else 'untrained'}",
    }
    sample = typical_inputs.random_inputs(game, weights.shape)
    with one_core():
        log.info("Timing UCT.")
        report["uct"] = _uct(game, seconds, skipped)
        report["clock_error_seconds"] = [
            {"player": kind, "seconds": budget, "error": uct.worst_lateness(game, kind, budget)}
            for kind in ("uct", "flat", *(() if game.open_loop else ("alphabeta",)))
            for budget in CLOCK_BUDGETS
        ]
        log.info("Timing the back ends and an iteration.")
        report["backends"] = choice.measure_speeds(weights, sample, turns=20)
        report["iteration"] = training.one_iteration(game, settings, weights, seconds)

    log.info("Timing one thread and two, and one worker and two.")
    report["learner_threads"] = training.learner_threads(game, settings, weights, seconds)
    network = BackendChooser(game, settings, weights, "cpu").pack(weights)
    report["workers"] = _workers(game, settings, network, seconds)
    with one_core():
        report["selfplay"] = _selfplay(game, settings, network, seconds, skipped)
    return report | {"skipped": skipped}


def beside(own: Work, name: str, peer: Work | None, seconds: float) -> dict[str, float | None]:
    speeds = rates({"alphazero": own} | ({name: peer} if peer else {}), seconds)
    ratio = speeds["alphazero"] / speeds[name] if peer else None
    return {"alphazero": speeds["alphazero"], name: speeds.get(name), "ratio": ratio}


def _workers(
    game: Game, settings: Settings, network: PackedNetwork, seconds: float
) -> dict[str, float]:
    """Moves a second, by the number of workers."""

    def play(pool: Pool) -> float:
        return workers.play(pool, network, seconds)["moves"]

    with ExitStack() as pools:
        works: dict[str, Work] = {}
        for count in (1, 2):
            job = Job(game.recipe, replace(settings, run=replace(settings.run, workers=count)))
            pool = pools.enter_context(closing(Pool(LocalCluster(), job, 0)))
            workers.warm_up(pool, network, count, seconds)
            works[str(count)] = partial(play, pool)
        return rates(works, 5 * seconds)


def _uct(game: Game, seconds: float, skipped: list[str]) -> dict[str, Any]:
    """For the game, and for each built-in game whose file names its twin in OpenSpiel."""
    installed = find_spec("pyspiel") is not None
    if not installed:
        skipped.append(f"OpenSpiel is not installed: {shell.install('bench')}")
    twinned = [each for each in map(load_game, builtin_games()) if "OPENSPIEL" in each.definition]
    rows = {}
    for each in {each.name: each for each in (game, *twinned)}.values():
        twin = installed and each.definition.get("OPENSPIEL")
        peer = uct.openspiel_search(twin) if twin else None
        rows[each.name] = beside(uct.own_search(each), "openspiel", peer, seconds)
    return rows


def _selfplay(
    game: Game, settings: Settings, network: PackedNetwork, seconds: float, skipped: list[str]
) -> dict[str, float | None]:
    sizes = (settings.selfplay.parallel_games, settings.search.simulations)
    peer = mctx_peer(game, network.weights, *sizes, "cpu", skipped)
    return beside(training.own_selfplay(game, settings, network), "mctx", peer, 5 * seconds)


def mctx_peer(
    game: Game, weights: Weights, games: int, simulations: int, device: str, skipped: list[str]
) -> Work | None:
    if "PGX" not in game.definition:
        skipped.append(f"mctx: {game.name} names no twin in pgx")
    elif not (find_spec("mctx") and find_spec("pgx")):
        skipped.append(f"mctx and pgx are not installed: {shell.install('bench')}")
    else:
        from alphazero.bench.mctx_peer import jax_device, mctx_selfplay

        if jax_device(device):
            log.info("Timing mctx with pgx.")
            return mctx_selfplay(game.definition["PGX"], weights, games, simulations, device)
        skipped.append(f"mctx: the JAX that is installed cannot use {device}")
    return None
