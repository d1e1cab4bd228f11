"""Every measurement of `alphazero bench`, in one run so that the ratios are fair."""

import logging
import platform
from contextlib import closing
from importlib.util import find_spec
from typing import Any

import torch

from alphazero.bench import training, uct, workers
from alphazero.bench.timing import one_core
from alphazero.network import backends, samples
from alphazero.network.weights import Weights
from alphazero.rules.game import Game
from alphazero.rules.loading import builtin_games, load_game
from alphazero.training import configuration
from alphazero.training.packing import Packer
from alphazero.training.pool import Pool
from alphazero.training.processes import LocalCluster, available_cores
from alphazero.training.settings import Settings
from alphazero.training.worker import Job

log = logging.getLogger("alphazero")

CLOCK_BUDGETS = (0.05, 0.5)
INSTALL = 'pip install ".[bench]"'


def run_suite(game: Game, seconds: float) -> dict[str, Any]:
    """`seconds` is the length of each single measurement."""
    torch.set_num_threads(1)
    layers = [configuration.defaults_for(game), configuration.preset(game)]
    settings = configuration.combine(layers)
    weights, skipped = training.weights_to_time(game, settings), list[str]()
    report: dict[str, Any] = {
        "game": game.name,
        "machine": f"{platform.machine()}, {available_cores()} cores",
        "network": f"{weights.shape}, {'trained' if weights.training else 'untrained'}",
    }
    sample = samples.random_inputs(game, weights.shape)
    with one_core():
        log.info("Timing UCT.")
        report["uct"] = _uct(game, seconds, skipped)
        report["clock_error_seconds"] = [
            {"player": kind, "seconds": budget, "error": uct.worst_lateness(game, kind, budget)}
            for kind in ("uct", "flat", *(() if game.open_loop else ("alphabeta",)))
            for budget in CLOCK_BUDGETS
        ]
        log.info("Timing the back ends and an iteration.")
        report["backends"] = {
            name: backends.positions_per_second(backends.pack(weights, name, sample), sample, 20)
            for name in backends.CPU_BACKENDS
        }
        report["iteration"] = training.one_iteration(game, settings, weights)

    log.info("Timing one worker and two.")
    network = Packer(game, settings, weights, "cpu").pack(weights)
    report["workers"] = {}
    for count in (1, 2):
        job = Job(game.recipe, configuration.combine([*layers, {"run.workers": count}]))
        with closing(Pool(LocalCluster(), job, 0)) as pool:
            workers.warm_up(pool, network, count, 2 * seconds)
            played = workers.play(pool, network, 5 * seconds)
        report["workers"][str(count)] = played["moves"] / played["seconds"]

    with one_core():
        peer = _mctx(game, settings, weights, seconds, skipped)
    own = report["iteration"]["per_second"]["simulations"]
    return report | {"selfplay": _beside(own, "mctx", peer), "skipped": skipped}


def _beside(own: float, name: str, peer: float | None) -> dict[str, float | None]:
    return {"alphazero": own, name: peer, "ratio": own / peer if peer else None}


def _uct(game: Game, seconds: float, skipped: list[str]) -> dict[str, Any]:
    """For the game, and for each built-in game whose file names its twin in OpenSpiel."""
    installed = find_spec("pyspiel") is not None
    if not installed:
        skipped.append(f"OpenSpiel is not installed: {INSTALL}")
    twinned = [each for each in map(load_game, builtin_games()) if "OPENSPIEL" in each.definition]
    rows = {}
    for each in {each.name: each for each in (game, *twinned)}.values():
        twin = installed and each.definition.get("OPENSPIEL")
        peer = uct.openspiel_rate(twin, seconds) if twin else None
        rows[each.name] = _beside(uct.own_rate(each, seconds), "openspiel", peer)
    return rows


def _mctx(
    game: Game, settings: Settings, weights: Weights, seconds: float, skipped: list[str]
) -> float | None:
    if "PGX" not in game.definition:
        skipped.append(f"mctx: {game.name} names no twin in pgx")
        return None
    if not (find_spec("mctx") and find_spec("pgx")):
        skipped.append(f"mctx and pgx are not installed: {INSTALL}")
        return None
    log.info("Timing mctx with pgx.")
    from alphazero.bench.mctx_peer import simulations_per_second

    sizes = (settings.selfplay.parallel_games, settings.search.simulations)
    return simulations_per_second(game.definition["PGX"], weights, *sizes, 2 * seconds)
