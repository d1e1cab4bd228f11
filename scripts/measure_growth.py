"""Measure how CPU time, peak memory and disk grow when a run or a search is ten times as long.

Each figure is for a fresh process and its workers. The CPU time of a start that does next to no
work is taken off, since it would flatter the ratio. A ratio of 10 is growth in step with the work.
Short ones are repeated for as long as the long one runs beside them, and their mean is taken, so
that a machine whose speed drifts slows both alike. It needs Linux or macOS.
"""

import argparse
import os
import subprocess
import sys
import tempfile
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from statistics import mean
from typing import NamedTuple

IDLE_STARTS = 3
SIMULATIONS_IN_ALL = 2_000_000
TINY_RUN = """
network = { blocks = 1, filters = 8, backend = "onnx-float32" }
search = { simulations = 8 }
selfplay = { positions = 128, parallel_games = 32 }
arena = { games = 2, simulations = 2 }
"""


class Cost(NamedTuple):
    seconds: float  # Of CPU.
    memory: float  # MB, of the largest process.
    disk: float = 0.0  # MB


def measure(*arguments: object) -> Cost:
    command = [sys.executable, "-m", "alphazero", *map(str, arguments)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT) as process:
        assert process.stdout is not None
        output = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(output.decode(errors="replace"))
    unit = 1 if sys.platform == "darwin" else 1024
    return Cost(usage.ru_utime + usage.ru_stime, usage.ru_maxrss * unit / 1e6)


def measure_run(iterations: int) -> Cost:
    with tempfile.TemporaryDirectory() as name:
        config, run = Path(name, "tiny.toml"), Path(name, "run")
        config.write_text(TINY_RUN)
        flags = ("--config", config, "--run-dir", run, "--iterations", iterations, "--workers", 1)
        cost = measure("train", "--game", "tictactoe", *flags)
        return cost._replace(disk=sum(path.stat().st_size for path in run.rglob("*.*")) / 1e6)


def measure_search(usual: int, simulations: int) -> Cost:
    """Connect Four's start, searched often enough that `usual` simulations can be timed."""
    with tempfile.TemporaryDirectory() as name:
        positions = Path(name, "positions.txt")
        positions.write_text("-\n" * max(SIMULATIONS_IN_ALL // usual, 1))
        return measure("analyze", "--positions", positions, "--player", f"uct:sims={simulations}")


def side_by_side(work: Callable[[int], Cost], size: int) -> tuple[Cost, Cost, Cost]:
    """The costs of next to no work, of `size`, and of ten times `size`."""
    with ThreadPoolExecutor(1) as background:
        long = background.submit(work, 10 * size)
        idle, short = [work(1)], [work(size)]
        while not long.done():
            short.append(work(size))
            if len(idle) < IDLE_STARTS:
                idle.append(work(1))
    return mean_cost(idle), mean_cost(short), long.result()


def mean_cost(costs: list[Cost]) -> Cost:
    return Cost(*map(mean, zip(*costs, strict=True)))


def report(title: str, size: int, idle: Cost, short: Cost, long: Cost) -> None:
    print(f"{title:<24}{size:>12,}{10 * size:>12,}{'ratio':>8}")
    rows = {
        "CPU seconds, less start": (short.seconds - idle.seconds, long.seconds - idle.seconds),
        "peak memory, MB": (short.memory, long.memory),
        "disk, MB": (short.disk, long.disk),
    }
    for name, (first, second) in rows.items():
        if second:
            ratio = f"{second / first:.1f}" if first > 0 else "noise"
            print(f"{name:<24}{first:>12.2f}{second:>12.2f}{ratio:>8}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--iterations", type=int, default=400, help="of the shorter run")
    parser.add_argument("--simulations", type=int, default=1000, help="of the shorter search")
    options = parser.parse_args()
    for title, work, size in (
        ("Run, iterations", measure_run, options.iterations),
        ("Search, simulations", partial(measure_search, options.simulations), options.simulations),
    ):
        work(1)  # Fills the compile cache.
        report(title, size, *side_by_side(work, size))


if __name__ == "__main__":
    main()
