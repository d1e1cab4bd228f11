"""Draw the regret of each bandit policy, for docs/search.md. Needs matplotlib."""

import argparse
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from alphazero.search.classic.bandits import regret_curve

CHANCES = (0.3, 0.5, 0.7)
PULLS, RUNS = 100_000, 100
LABELS = {"uniform": "uniform", "greedy": "greedy", "epsilon": "ε-greedy (0.1)", "ucb1": "UCB1"}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("output", nargs="?", type=Path, default=Path("docs/images/regret.png"))
    output = parser.parse_args().output

    figure = Figure(figsize=(7, 4), dpi=110, layout="constrained")
    axes = figure.add_subplot(xscale="log", yscale="log", xlim=(10, PULLS), ylim=(1, PULLS / 3))
    pulls = np.unique(np.geomspace(10, PULLS, 200).astype(int))
    for policy, label in LABELS.items():
        regret = regret_curve(CHANCES, policy, pulls=PULLS, runs=RUNS, seed=0)
        axes.plot(pulls, regret[pulls - 1], label=f"{label}: {regret[-1]:,.0f}", linewidth=2)
    axes.set_title(f"Three arms that pay with probabilities {CHANCES}; mean of {RUNS} runs")
    axes.set(xlabel="pulls", ylabel="regret: reward lost against the best arm")
    axes.grid(alpha=0.3)
    axes.legend(title="regret at the end")
    output.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(output)


if __name__ == "__main__":
    main()
