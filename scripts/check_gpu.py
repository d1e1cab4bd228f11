"""Every check of training on a GPU, in under eight minutes and with no network. It needs Linux.

It writes report.json, log.txt, profile.txt and the runs' weights into --out. The exit status is 1
if a check fails. A goal that is missed, or a peer that is not installed, is only reported.
"""

import argparse
import json
import os
import shlex
import shutil
import signal
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parent.parent
sys.path.insert(0, str(ROOT))  # The checkout need not be installed.

TOTAL_SECONDS = 470
REHEARSAL_PATIENCE = 10  # A rehearsal may take this many times as long.
STAND_IN = "cpu:0"
GOALS = {"connect4": ("simulations_per_second", 1e6), "gnugo": ("score", 0.9)}
Options = argparse.Namespace
Figures = dict[str, Any]


def machine(options: Options) -> Figures:
    import torch

    from alphazero import nvidia
    from alphazero.machine import available_cores
    from alphazero.training.devices import require_device

    require_device(options.device)
    card = nvidia.find_card()
    return {"card": card and card._asdict(), "cores": available_cores(), "torch": torch.__version__}


def tests(options: Options) -> Figures:
    """Meanwhile, other cores compile what the runs will need."""

    def warm_up(game: str) -> None:
        small = ["--set=selfplay.positions=64", "--set=selfplay.parallel_games=2", "--workers=1"]
        folder = f"--run-dir={options.scratch}/warm-{game}"
        length = "--iterations=1"
        _output("alphazero", "train", f"--game={game}", folder, length, *small, *_sizes(options))

    def run(file: Path) -> str:
        flags = ["-q", "-m", "cuda" if on_cuda else "not cuda", "-p", "no:cacheprovider"]
        return _output("pytest", *flags, str(file)).splitlines()[-1]

    on_cuda = options.device != STAND_IN
    with ThreadPoolExecutor() as beside:
        warmed = beside.map(warm_up, ("connect4", "go"))
        said = "; ".join(beside.map(run, sorted(ROOT.glob("tests/gpu/test_*.py"))))
        list(warmed)
    if "skipped" in said:
        raise RuntimeError(f"Some tests did not run: {said}")
    return {"pytest": said}


def connect4(options: Options) -> Figures:
    return _killed_and_resumed(options, "connect4", minutes=0.6)


def go(options: Options) -> Figures:
    return _killed_and_resumed(options, "go", minutes=2)


def gnugo(options: Options) -> Figures:
    """The arena plays on every core, with the network on the CPU."""
    from alphazero.bench.tools.play_gnugo import RULES

    from alphazero.machine import available_cores

    if not (program := shutil.which(options.gnugo) or shutil.which("/usr/games/gnugo")):
        return {"skipped": "GNU Go is not installed. go.safetensors can play it elsewhere."}
    level, sims, games = (
        (0, 2, 2) if options.device == STAND_IN else (10, 200, 2 * available_cores())
    )
    ours = f'az:checkpoint="{options.out / "go.safetensors"}",sims={sims}'
    theirs = f'gtp:command="{shlex.quote(program)} --mode gtp --level {level} {RULES}"'
    rows = _alphazero("arena", ours, theirs, "--game=go", f"--games={games}")["players"]
    (row,) = (row for row in rows if row["name"].startswith("az"))
    return {"games": games, "score": (row["wins"] + (row["draws"] + row["cut_off"]) / 2) / games}


def profile(options: Options) -> Figures:
    """Where gradient steps and batches of Connect Four spend their time."""
    import numpy as np
    from torch import profiler

    from alphazero import load_game
    from alphazero.bench import gpu
    from alphazero.network.backends.typical_inputs import random_inputs
    from alphazero.training.backend_chooser import BackendChooser

    game, device = load_game("connect4"), options.device
    settings, weights = gpu.subject(game, device)
    evaluate = BackendChooser(game, settings, weights, device).pack(weights).evaluator()
    batch = np.resize(random_inputs(game, weights.shape), (2048, *weights.shape.inputs))
    works = {
        "eight gradient steps": gpu.learning(game, settings, weights, device)["queued"],
        "a batch of 2,048 positions": lambda: evaluate(batch),
    }
    tables, figures = [], {}
    for name, work in works.items():
        work()
        started = time.perf_counter()
        work()
        figures[f"milliseconds for {name}"] = 1000 * (time.perf_counter() - started)
        with profiler.profile() as recorded:
            work()
        for order in ("self_cpu_time_total", "self_device_time_total"):
            tables += [f"{name}, by {order}", recorded.key_averages().table(order, row_limit=20)]
    (options.out / "profile.txt").write_text("\n".join(tables))
    return figures


def bench(options: Options) -> Figures:
    seconds = 0.1 if options.device == STAND_IN else 1.5
    return _alphazero("bench", f"--device={options.device}", f"--seconds={seconds}")


# With the most seconds that each may take. All of them together have TOTAL_SECONDS.
CHECKS: dict[Callable[[Options], Figures], int] = {
    machine: 40, tests: 150, connect4: 100, go: 190, gnugo: 100, profile: 40, bench: 100,
}  # fmt: skip


def _killed_and_resumed(options: Options, game: str, minutes: float) -> Figures:
    """A run as a user starts it. It loses its evaluator, and then gets SIGKILL."""
    import psutil
    from alphazero.bench.tools.kill_test import Command, Saved, logged, logged_steps, require

    from alphazero.training.run_folder import RunFolder

    folder = options.scratch / game
    length = "--iterations=8" if options.device == STAND_IN else f"--minutes={minutes}"
    arguments = ["train", f"--game={game}", f"--run-dir={folder}", length, *_sizes(options)]
    starts = [trainer := Command(arguments)]
    try:
        trainer.wait_until(lambda: trainer.iterations)
        require("(cpu)" not in trainer.output, "self-play stayed on the CPU")
        children = psutil.Process(trainer.process.pid).children()
        (evaluator,) = (each for each in children if each.cmdline()[-1:] == ["0"])  # Its niceness.
        evaluator.kill()
        trainer.wait_until(lambda: "evaluator was lost" in trainer.output)
        trainer.send(signal.SIGKILL)
        trainer.finish()  # It fails if a worker or an evaluator lives on.
        before = Saved.newest(folder)
        starts.append(trainer := Command(arguments))
        require(trainer.finish() == 0, "the run failed after it resumed")
    finally:
        print(*(each.output for each in starts), sep="\n", file=sys.stderr)
    after = Saved.newest(folder)
    assert before and after
    require(trainer.iterations[0] == before.progress.iteration + 1, "it did not resume")
    require(all(after.totals[x] >= total for x, total in before.totals.items()), "counts went back")
    require(logged_steps(folder) == [*range(1, after.progress.iteration + 1)], "steps are missing")
    tags = [f"speed/{x}_per_second" for x in ("simulations", "evaluations", "training_samples")]
    tags += ["time/learner_share", "time/network_share_of_selfplay"]
    figures = {
        x.partition("/")[2]: statistics.median(dict(logged(folder, x)).values()) for x in tags
    }
    network = f"{after.progress.shape.blocks} blocks of {after.progress.shape.filters} filters"
    shutil.copy(RunFolder(folder).weights, options.out / f"{game}.safetensors")
    return figures | after.totals | {"network": network}


def _sizes(options: Options) -> list[str]:
    """On the first CUDA device, `auto` must find the GPU and its sizes by itself."""
    if options.device != STAND_IN:
        named = [f"--device={options.device}"] * (options.device != "cuda")
        return [*named, "--set=network.kind=residual"]
    small = {"network.blocks": 1, "network.filters": 8, "network.backend": "torch-float32"}
    small |= {"selfplay.positions": 256, "selfplay.parallel_games": 8, "search.simulations": 2}
    small |= {"learner.batch": 64, "arena.share": 0, "run.workers": 2, "run.device": STAND_IN}
    return [f"--set={key}={value}" for key, value in small.items()]


def _alphazero(*arguments: str) -> Figures:
    return dict(json.loads(_output("alphazero", *arguments, "--json")))


def _output(module: str, *arguments: str) -> str:
    command = [sys.executable, "-m", module, *arguments]
    done = subprocess.run(command, cwd=ROOT, stdout=subprocess.PIPE, text=True)
    print(done.stdout, file=sys.stderr)
    done.check_returncode()
    return done.stdout


def run_apart(name: str, options: Options, seconds: float) -> Figures:
    """In a process of its own, so that one that hangs or crashes does not stop the others."""
    result, started = options.scratch / f"{name}.json", time.monotonic()
    command = [sys.executable, __file__, *sys.argv[1:], f"--inner={result}"]
    paths = os.pathsep.join(filter(None, [str(ROOT), os.environ.get("PYTHONPATH")]))
    environment, log_path = os.environ | {"PYTHONPATH": paths}, options.out / "log.txt"
    with log_path.open("a") as log:
        print(f"==== {name}", file=log, flush=True)
        check = subprocess.Popen(
            command, stdout=log, stderr=log, env=environment, start_new_session=True
        )
    try:
        check.wait(max(seconds, 0))
        failure = log_path.read_text(errors="replace").strip().rpartition("\n")[2]
    except subprocess.TimeoutExpired:
        failure = f"It was stopped after {max(seconds, 0):.0f} seconds."
    finally:
        with suppress(ProcessLookupError):
            os.killpg(check.pid, signal.SIGKILL)
    figures = json.loads(result.read_text()) if result.exists() else {"failed": failure}
    if name in GOALS and GOALS[name][0] in figures and options.device != STAND_IN:
        figure, goal = GOALS[name]
        figures["goal"] = f"{figure} of {goal:,}: {'met' if figures[figure] >= goal else 'missed'}"
    return dict(figures, check_seconds=round(time.monotonic() - started))


def main() -> int:
    checks = {check.__name__: check for check in CHECKS}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--out", type=Path, default=Path("checkpoints/gpu-checks"))
    parser.add_argument("--device", default="cuda", help=f"{STAND_IN} rehearses on the CPU.")
    parser.add_argument("--only", nargs="+", choices=checks, default=checks)
    parser.add_argument("--gnugo", default="gnugo", help="The path of GNU Go.")
    parser.add_argument("--inner", type=Path, help=argparse.SUPPRESS)
    options = parser.parse_args()
    options.out = options.out.resolve()
    if options.inner:
        options.scratch = options.inner.parent
        options.inner.write_text(json.dumps(checks[options.inner.stem](options)))
        return 0
    options.out.mkdir(parents=True, exist_ok=True)
    (options.out / "log.txt").write_text("")
    patience = REHEARSAL_PATIENCE if options.device == STAND_IN else 1
    report, deadline = {}, time.monotonic() + patience * TOTAL_SECONDS
    with tempfile.TemporaryDirectory() as scratch:
        options.scratch = Path(scratch)
        for name in (name for name in checks if name in options.only or name == "machine"):
            seconds = min(patience * CHECKS[checks[name]], deadline - time.monotonic())
            report[name] = run_apart(name, options, seconds)
            print(name, json.dumps(report[name]), flush=True)
            (options.out / "report.json").write_text(json.dumps(report, indent=2))
            if "failed" in report["machine"]:
                break
    return int(any("failed" in figures for figures in report.values()))


if __name__ == "__main__":
    sys.exit(main())
