"""Train several variants of the settings over seeds, and tabulate exam error against time.

    python scripts/sweep.py --minutes 2 "" "learner.reuse=4 learner.batch=256"

Each run also plays those of the first variant, the only measure for a game that has no exam.
Finished runs are not trained again, so a sweep that was stopped goes on where it was.

On a machine whose speed drifts, use --together: all runs train at once, each for as many times
longer as there are runs, so that drift slows all alike. Each run needs over 1 GB of memory.
"""

import argparse
import re
import subprocess
import sys
import zlib
from pathlib import Path
from statistics import mean, median

from alphazero.api.matches import run_arena, run_exam
from alphazero.arena.exams import shipped_exams
from alphazero.frontends.terminal.output import table
from alphazero.network.backends.names import INT8
from alphazero.network.checkpoints import RUN_HISTORY
from alphazero.network.weights import SUFFIX, WEIGHTS
from alphazero.rules.loading import load_game

PRESET = "preset"
MATCH_SIMULATIONS = 32
Curve = list[tuple[float, float]]  # Minutes, and the error in percent.


def player(options: argparse.Namespace, checkpoint: Path, simulations: int) -> str:
    return f'az:checkpoint="{checkpoint}",sims={simulations},backend={options.backend}'


def run_folder(options: argparse.Namespace, variant: str, seed: int) -> Path:
    label = f"{options.game} {variant or PRESET} {options.minutes:g}min seed{seed}"
    return Path(options.folder, re.sub(r"[^\w.=]+", "-", label))


def train_at_once(options: argparse.Namespace, runs: list[tuple[str, int]]) -> None:
    """Each (variant, seed) gets its own session, and Linux shares the CPU evenly among those."""
    processes = []
    try:
        for variant, seed in runs:
            # Runs that crowd each other cannot time the back ends.
            settings = [f"network.backend={options.backend}"] * options.together + variant.split()
            command = [sys.executable, "-m", "alphazero", "train", "--game", options.game]
            command += ["--run-dir", run_folder(options, variant, seed), "--seed", str(seed)]
            command += ["--minutes", str(options.minutes * len(runs))]
            command += [f"--set={setting}" for setting in settings]
            processes.append(subprocess.Popen(command, stdout=sys.stderr, start_new_session=True))
        failures = [process for process in processes if process.wait()]
    finally:
        for process in processes:
            process.terminate()  # One that is still training saves first.
            process.wait()
    if failures:
        sys.exit(f"Training failed: {failures[0].args!r}")


def score(options: argparse.Namespace, run: Path, rival: Path) -> float:
    """In percent, a draw counting half."""
    players = [player(options, each, MATCH_SIMULATIONS) for each in (run, rival)]
    row = run_arena(options.game, players, games=options.games)["players"][0]
    return float(100 * (row["wins"] + (row["draws"] + row["cut_off"]) / 2) / options.games)


def error_curve(options: argparse.Namespace, folder: Path, points: int) -> Curve:
    """The exam's error for the rated checkpoints that lie nearest to evenly spaced times."""
    files = (folder / RUN_HISTORY).glob(f"*{SUFFIX}")
    by_seconds = {WEIGHTS.read_facts(file)["seconds"]: file for file in files}
    curve = []
    for point in range(1, points + 1):
        wanted = max(by_seconds) * point / points
        seconds = min(by_seconds, key=lambda each: abs(each - wanted))
        result = run_exam(options.game, player=player(options, by_seconds[seconds], options.sims))
        curve.append((options.minutes * seconds / max(by_seconds), result["mean_error_percent"]))
    return curve


def plot(curves: dict[str, list[Curve]], simulations: int, path: Path) -> None:
    import matplotlib.pyplot as plt

    figure, axes = plt.subplots(figsize=(6.4, 3.6), layout="constrained")
    for index, (name, runs) in enumerate(curves.items()):
        for seed, curve in enumerate(runs):
            axes.plot(
                *zip(*curve, strict=True), "o-", color=f"C{index}", label=None if seed else name
            )
    axes.set(xlabel="minutes of training", ylabel=f"exam error at {simulations} simulations, %")
    axes.set_xlim(left=0)
    axes.set_ylim(bottom=0)
    axes.legend()
    figure.savefig(path, dpi=110)


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("variants", nargs="*", default=[""], help="section.key=value ...")
    parser.add_argument("--game", default="connect4")
    parser.add_argument("--minutes", type=float, default=2)
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--sims", type=int, default=100, help="for the exam")
    parser.add_argument("--points", type=int, default=4, help="times at which to take the exam")
    parser.add_argument("--backend", default=INT8, help="for the players, and for --together")
    parser.add_argument("--games", type=int, default=400, help="against the first variant")
    parser.add_argument("--folder", type=Path, default=Path("checkpoints/sweep"))
    parser.add_argument("--plot", type=Path, help="also draw the curves into this image")
    parser.add_argument("--together", action="store_true", help="train all the runs at once")
    options = parser.parse_args()

    seeds = range(options.seeds)
    wanted = [(variant, seed) for variant in options.variants for seed in seeds]
    if options.together:  # Such runs can be compared only with those that trained beside them.
        options.folder /= f"together-{zlib.crc32(repr(wanted).encode()):08x}"
    for group in [wanted] if options.together else [[run] for run in wanted]:
        train_at_once(options, group)

    points = options.points if shipped_exams(load_game(options.game)) else 0
    runs = {
        variant or PRESET: [run_folder(options, variant, seed) for seed in seeds]
        for variant in options.variants
    }
    rivals, curves, rows = next(iter(runs.values())), {}, []
    for name, folders in runs.items():
        curves[name] = [error_curve(options, each, points) for each in folders]
        errors = [
            median(error for _, error in column) for column in zip(*curves[name], strict=True)
        ]
        scores = (score(options, run, rival) for run in folders for rival in rivals)
        against_first = f"{mean(scores):.1f}" if folders != rivals else "-"
        rows.append([name, *(f"{error:.2f}" for error in errors), against_first])

    times = [f"error at {options.minutes * (point + 1) / points:g} min" for point in range(points)]
    print(table(["%", *times, "score against the first"], rows))
    if options.plot:
        plot(curves, options.sims, options.plot)


if __name__ == "__main__":
    main()
