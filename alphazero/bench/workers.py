"""Self-play through a pool of workers, with no learner."""

import pickle
import sys
import time
from collections import Counter

from alphazero.network.backends.choice import PackedNetwork
from alphazero.training.workers.pool import Pool


def play(pool: Pool, network: PackedNetwork, seconds: float) -> Counter[str]:
    """Send out the network, play for about this long, and wait for the last task."""
    started = time.perf_counter()
    pool.publish(network)
    pool.wanted = sys.maxsize
    while time.perf_counter() < started + seconds:
        pool.poll(0.05)
    pool.wanted = 0
    while pool.busy:
        pool.poll(0.05)
    elapsed, tasks = time.perf_counter() - started, len(pool.harvests)
    size = sum(len(pickle.dumps(harvest)) for harvest in pool.harvests)
    counts = pool.take().counts
    work = {name: counts[name] for name in ("moves", "simulations")}
    return Counter({**work, "seconds": elapsed, "tasks": tasks, "bytes": size})


def warm_up(pool: Pool, network: PackedNetwork, workers: int, seconds: float) -> None:
    """Wait for the workers, and play until their games are at all stages."""
    while pool.size < workers:
        pool.poll(0.05)
    play(pool, network, seconds)
