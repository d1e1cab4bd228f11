"""Train several variants of the settings over seeds, and tabulate exam error against time.

    python scripts/sweep.py --minutes 2 --seeds 3 "" "learner.reuse=4 learner.batch=256"

Finished runs are not trained again, so a sweep that was stopped goes on where it was.
"""

import argparse
import re
import statistics
from pathlib import Path

import alphazero
from alphazero.commands.output import table
from alphazero.network.checkpoints import RUN_HISTORY
from alphazero.network.weights import SUFFIX, WEIGHTS
from alphazero.training.configuration import read_overrides

Curve = list[tuple[float, float]]  # Minutes, and the error in percent.


def error_curve(game: str, folder: Path, simulations: int, points: int) -> Curve:
    """The exam's error for the rated checkpoints that lie nearest to evenly spaced times."""
    files = (folder / RUN_HISTORY).glob(f"*{SUFFIX}")
    by_minutes = {WEIGHTS.read_facts(file)["seconds"] / 60: file for file in files}
    curve = []
    for point in range(1, points + 1):
        wanted = max(by_minutes) * point / points
        minutes = min(by_minutes, key=lambda each: abs(each - wanted))
        player = f'az:checkpoint="{by_minutes[minutes]}",sims={simulations},backend=onnx-int8'
        curve.append((minutes, alphazero.run_exam(game, player=player)["mean_error_percent"]))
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
    parser.add_argument("--folder", type=Path, default=Path("checkpoints/sweep"))
    parser.add_argument("--plot", type=Path, help="also draw the curves into this image")
    options = parser.parse_args()

    curves: dict[str, list[Curve]] = {}
    for variant in options.variants:
        name = variant or "preset"
        for seed in range(options.seeds):
            label = f"{options.game} {name} {options.minutes:g}min seed{seed}"
            folder = options.folder / re.sub(r"[^\w.=]+", "-", label)
            settings = read_overrides(variant.split())
            alphazero.train(
                options.game, settings=settings, run_dir=folder, minutes=options.minutes, seed=seed
            )
            curve = error_curve(options.game, folder, options.sims, options.points)
            curves.setdefault(name, []).append(curve)

    times = [
        f"{options.minutes * (point + 1) / options.points:g} min" for point in range(options.points)
    ]
    rows = [
        [
            name,
            *(
                f"{statistics.median(error for _, error in column):.2f}"
                for column in zip(*runs, strict=True)
            ),
        ]
        for name, runs in curves.items()
    ]
    print(table(["median error, %", *times], rows))
    if options.plot:
        plot(curves, options.sims, options.plot)


if __name__ == "__main__":
    main()
