"""Connect Four self-play through Ray, against the same workers as plain processes. Linux only.

The processes play before Ray starts and after it ends, so its upkeep counts against it alone.
"""

import argparse
import os
import pickle
import sys
from contextlib import closing
from pathlib import Path

from alphazero.bench.training import weights_to_time
from alphazero.bench.workers import play, warm_up
from alphazero.machine import available_cores
from alphazero.network.backends.choice import pack
from alphazero.network.backends.typical_inputs import random_inputs
from alphazero.rules.loading import load_game
from alphazero.training.settings.defaults import Defaults
from alphazero.training.workers.pool import Pool
from alphazero.training.workers.processes import LocalCluster
from alphazero.training.workers.ray_cluster import RayCluster
from alphazero.training.workers.worker import Job

WARM_UP_SECONDS = 4


def measure(workers: int, seconds: float) -> None:
    game = load_game("connect4")
    settings = Defaults(game).settings({"run.workers": workers})
    weights = weights_to_time(game, settings)
    network = pack(weights, "onnx-int8", random_inputs(game, weights.shape))
    job = Job(game.recipe, settings)
    with closing(Pool(LocalCluster(), job, 1)) as plain:
        warm_up(plain, network, workers, WARM_UP_SECONDS)
        totals = {"processes": play(plain, network, seconds / 2)}
        with closing(RayCluster("local")) as cluster, closing(Pool(cluster, job, 1)) as actors:
            warm_up(actors, network, workers, WARM_UP_SECONDS)
            totals["Ray"] = play(actors, network, seconds)
        totals["processes"].update(play(plain, network, seconds / 2))

    speeds = {name: total["moves"] / total["seconds"] for name, total in totals.items()}
    for name, speed in speeds.items():
        print(f"{workers} workers, {name}: {speed:,.0f} positions a second")
    print(f"Ray / processes: {speeds['Ray'] / speeds['processes']:.1%}")
    print(f"One network ({network.weights.kind}): {len(pickle.dumps(network)):,} bytes")
    task_bytes = totals["Ray"]["bytes"] // totals["Ray"]["tasks"]
    print(f"One task's games ({plain.task_positions} positions): {task_bytes:,} bytes")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--workers", type=int, default=2)
    parser.add_argument("--seconds", type=float, default=20, help="of self-play, for each side")
    parser.add_argument("--inside", action="store_true", help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if not 1 <= arguments.workers <= available_cores() or arguments.seconds <= 0:
        parser.error(f"give 1 to {available_cores()} workers, and more than 0 seconds")
    if not arguments.inside:
        isolated = str(Path(__file__).with_name("isolated.sh"))
        os.execvp("sh", ["sh", isolated, sys.executable, __file__, *sys.argv[1:], "--inside"])
    measure(arguments.workers, arguments.seconds)


if __name__ == "__main__":
    main()
