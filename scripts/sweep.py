"""`alphazero compare` under its earlier flags, and each variant's exam error against time.

python scripts/sweep.py --minutes 2 "" "learner.reuse=4 learner.batch=256"
"""

import argparse
import logging
import sys
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure

import alphazero
from alphazero.arena.exams import shipped_exams
from alphazero.frontends.reports.comparison import describe
from alphazero.frontends.terminal.output import table
from alphazero.network.checkpoints import RUN_HISTORY
from alphazero.network.weights import SUFFIX, WEIGHTS


def exam_errors(options: argparse.Namespace, run: dict[str, Any], points: int) -> list[float]:
    """In percent, for the rated checkpoints that lie nearest to evenly spaced times."""
    files = [*Path(run["run_dir"], RUN_HISTORY).glob(f"*{SUFFIX}")]
    files = files or [Path(run["run_dir"], f"weights{SUFFIX}")]
    seconds = np.array([WEIGHTS.read_facts(file)["seconds"] for file in files])
    errors = []
    for point in range(1, points + 1):
        file = files[np.abs(seconds - seconds.max() * point / points).argmin()]
        player = f'az:checkpoint="{file}",sims={options.sims},backend={options.backend}'
        errors.append(alphazero.run_exam(options.game, player=player)["mean_error_percent"])
    return errors


def show_exams(options: argparse.Namespace, variants: list[dict[str, Any]], points: int) -> None:
    minutes = [options.minutes * (point + 1) / points for point in range(points)]
    figure, rows = Figure(figsize=(6.4, 3.6), layout="constrained"), []
    axes = figure.subplots()
    axes.set(xlabel="minutes of training", ylabel=f"exam error at {options.sims} simulations, %")
    for variant in variants:
        errors = np.median([exam_errors(options, run, points) for run in variant["runs"]], axis=0)
        rows.append([variant["name"], *(f"{error:.2f}" for error in errors)])
        axes.plot(minutes, errors, "o-", label=variant["name"])
    if points:
        print(table(["%", *(f"error at {each:g} min" for each in minutes)], rows))
    if options.plot:
        axes.legend()
        figure.savefig(options.plot, dpi=110)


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
    parser.add_argument("--backend", default="auto", help="for the players")
    parser.add_argument("--games", type=int, help="for each pair of runs")
    parser.add_argument("--folder", type=Path, default=Path("checkpoints/sweep"))
    parser.add_argument("--plot", type=Path, help="also draw the exam errors into this image")
    parser.add_argument("--together", action="store_true", help="ignored: the variants take turns")
    options = parser.parse_args()
    logging.basicConfig(level=logging.INFO, format="%(message)s")

    game = alphazero.load_game(options.game)
    result = alphazero.compare(
        game,
        options.variants,
        minutes=options.minutes,
        seeds=options.seeds,
        run_dir=options.folder / f"{game.slug}-{options.minutes:g}min",
        player=f"az:sims=32,backend={options.backend}",
        games=options.games,
    )
    print(describe(result))
    show_exams(options, result["variants"], options.points if shipped_exams(game) else 0)


if __name__ == "__main__":
    try:
        main()
    except alphazero.UserError as error:
        sys.exit(f"Error: {error}")
