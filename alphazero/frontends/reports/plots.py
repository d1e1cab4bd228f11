"""Matplotlib's plots as SVG, in colours that show on light and dark. The page colours the text."""

import io
import textwrap
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np

COLOURS = ("#3987e5", "#e0762b", "#1fa37a", "#c45ab3", "#b39a12", "#e25563", "#8a76e0", "#7f8b99")
GREY = "#8a93a3"
STYLE = {
    "svg.fonttype": "none",
    "svg.hashsalt": "alphazero",
    "text.parse_math": False,  # A user's dollar signs are no formula.
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "axes.grid": True,
    "grid.alpha": 0.25,
    **dict.fromkeys(("axes.edgecolor", "grid.color", "xtick.color", "ytick.color"), GREY),
}
LABEL_WIDTH = 28


class Estimate(NamedTuple):
    label: str
    colour: str
    value: float
    low: float
    high: float
    samples: Sequence[float] = ()


def colour(number: int) -> str:
    return COLOURS[number % len(COLOURS)]


def intervals(estimates: Sequence[Estimate], axis: str, even: float, *limits: float) -> str:
    """A dot and a bar on each row, with a dashed line at `even`."""
    labels = [textwrap.fill(each.label, LABEL_WIDTH, max_lines=2) for each in estimates]
    with _drawing(0.9 + 0.4 * len(estimates)) as (axes, svg):
        axes.axvline(even, color=GREY, linestyle="--", linewidth=1)
        for row, (_, shade, value, low, high, samples) in enumerate(estimates):
            axes.plot([low, high], [row, row], color=shade, linewidth=3, clip_on=False)
            axes.plot(value, row, "o", color=shade, markersize=8, clip_on=False)
            axes.plot(samples, [row + 0.25] * len(samples), "|", color=shade)
        axes.set_yticks(range(len(estimates)), labels)
        axes.set(xlabel=axis, ylim=(len(estimates) - 0.4, -0.6), xlim=limits or None)
        axes.grid(False, axis="y")
    return _inline(svg)


def histograms(counts: Sequence[Sequence[Sequence[int]]], axis: str) -> str:
    """For each series, pairs of a whole number and how often it came up."""
    numbers = [number for series in counts for number, _ in series]
    step = (max(numbers) - min(numbers)) // 40 + 1
    edges = np.arange(min(numbers), max(numbers) + step + 1, step) - 0.5
    with _drawing(2.6) as (axes, svg):
        for place, series in enumerate(counts):
            values, times = np.array(series).T
            shares = np.histogram(values, edges, weights=100 * times / times.sum())[0]
            axes.stairs(shares, edges, color=colour(place), fill=True, alpha=0.3)
            axes.stairs(shares, edges, color=colour(place), linewidth=1.5)
        axes.set(xlabel=axis, ylabel="% of games")
        axes.locator_params("x", integer=True, min_n_ticks=1)
    return _inline(svg)


def lines(series: Sequence[tuple[str, Sequence[tuple[float, float]]]], axis: str) -> str:
    """Each has a colour and its points."""
    with _drawing(2.8) as (axes, svg):
        for shade, points in series:
            marker = "." if len(points) < 20 else ""
            axes.plot(*np.reshape(points, (-1, 2)).T, color=shade, linewidth=1.3, marker=marker)
        axes.set_xlabel(axis)
    return _inline(svg)


@contextmanager
def _drawing(inches: float) -> Iterator[tuple[Any, io.StringIO]]:
    """The text is written when the block ends."""
    from matplotlib import rc_context
    from matplotlib.figure import Figure

    with rc_context(STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")  # The browser supplies the letters.
        figure, svg = Figure(figsize=(5.6, inches), layout="constrained"), io.StringIO()
        yield figure.subplots(), svg
        no_metadata = dict.fromkeys(("Creator", "Date", "Format", "Type"))
        figure.savefig(svg, format="svg", transparent=True, metadata=no_metadata)


def _inline(svg: io.StringIO) -> str:
    text = svg.getvalue()
    return text[text.index("<svg") :]
