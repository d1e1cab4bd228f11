"""The result of `compare`, in words, a table and plots."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from alphazero.answers.comparing.curves import Curves
from alphazero.answers.comparing.spread import UNMEASURED_SPREAD
from alphazero.frontends.reports import plots
from alphazero.frontends.reports.page import Grid, Plot, Section, render
from alphazero.frontends.terminal.output import elo_cells

CURVES = {
    "final_elo/fit": "Elo in the run's own rating matches",
    "exam/error_search": "Exam errors with search, %",
    "exam/exploitability": "Exploitability",
    "selfplay/return": "Mean return in self-play",
    "selfplay/games": "Games of self-play",
    "loss/policy": "Policy loss",
    "loss/value": "Value loss",
}


def describe(result: Mapping[str, Any]) -> str:
    return "\n".join([str(_grid(result)), *_findings(result), *_warnings(result)])


def comparison_page(result: Mapping[str, Any], curves: Sequence[Curves]) -> str:
    variants = result["variants"]
    colours = {each["name"]: plots.colour(place) for place, each in enumerate(variants)}
    estimates = [
        plots.Estimate(
            each["name"],
            colours[each["name"]],
            each["elo"],
            each["elo_low"],
            each["elo_high"],
            [run["elo"] for run in each["runs"]],
        )
        for each in variants
    ]
    ratings = Plot(
        "Elo with its 95% interval, and a tick for each seed", plots.intervals(estimates, "Elo", 0)
    )
    charts = []
    for tag, title in CURVES.items():
        series = [(colours[run.variant], run.against_time(tag)) for run in curves]
        if any(points for _, points in series):
            svg = plots.lines(series, "minutes of training")
            charts.append(Plot(title, svg, list(colours.items())))
    shared = " ".join(f"{key}={value}" for key, value in result["settings"].items())
    method = (
        f"Every run trained with {shared}, unless its variant says otherwise. Each pair of runs "
        f"then played a match as {result['player']}, which made {result['games']:,} games."
    )
    caution = (
        "Each line is one seed. A lower loss does not mean stronger play, since each run learns "
        "from games of its own."
    )
    sections = [
        Section("", [*_findings(result)], [*_warnings(result)], _grid(result), [ratings], [method]),
        Section("During training", plots=charts, notes=[caution]),
    ]
    return render(f"Settings compared on {result['game']}", sections)


def _grid(result: Mapping[str, Any]) -> Grid:
    rows = [
        [
            each["name"],
            *elo_cells(each),
            " ".join(f"{run['elo']:+z.0f}" for run in each["runs"]),
            each["verdict"],
        ]
        for each in result["variants"]
    ]
    return Grid(("variant", "Elo", "95% interval", "each seed", "verdict"), rows)


def _findings(result: Mapping[str, Any]) -> Iterator[str]:
    first, *others = result["variants"]
    yield f"Elo is the lead over {first['name']}. The intervals include the spread between seeds."
    if any(each["verdict"] == "unclear" for each in others):
        yield "Where the verdict is unclear, the lead could be luck. More --seeds narrow it down."


def _warnings(result: Mapping[str, Any]) -> Iterator[str]:
    variants = result["variants"]
    if len(variants[0]["runs"]) == 1:
        yield (
            f"One seed cannot show that spread, so it is assumed to be {UNMEASURED_SPREAD} Elo. "
            "Use --seeds 3 or more to measure it."
        )
    kinds = sorted({run["network"] for each in variants for run in each["runs"]})
    if len(kinds) > 1 and "seconds" not in result["player"]:
        yield (
            f"The runs have different kinds of network ({', '.join(kinds)}), which differ in "
            "speed. To rate them at equal time, use --player az:seconds=0.01."
        )
