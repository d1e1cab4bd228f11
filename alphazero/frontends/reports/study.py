"""The result of `study`, in words, tables and plots."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

from alphazero.frontends.reports import plots
from alphazero.frontends.reports.page import Grid, Plot, Section, render
from alphazero.frontends.terminal.output import signed

Variant = Mapping[str, Any]
NAMES_IN_TERMINAL, NAMES_ON_PAGE, OPENINGS_IN_TERMINAL = 12, 100, 4
METHOD = (
    "A win scores 1, and seats that tie for the highest return share it. With one seat, the score "
    "is the return's place between the lowest and the highest. Brackets and bars are 95% "
    "intervals. They cover the luck of these games, and not the agent's errors."
)


def describe(result: Mapping[str, Any]) -> str:
    parts = [str(_overview(result["variants"]))]
    for variant in result["variants"]:
        warnings = (f"Warning: {text}" for text in variant["warnings"])
        lines = [_verdict(variant), str(_openings(variant, OPENINGS_IN_TERMINAL))]
        parts.append("\n".join([*lines, *_unused(variant, NAMES_IN_TERMINAL), *warnings]))
    return "\n\n".join(parts)


def study_page(result: Mapping[str, Any]) -> str:
    variants = result["variants"]
    names = [each["game"] for each in variants]
    several = len(variants) > 1
    estimates = [
        _estimate(f"{variant['game']}, " * several + f"seat {seat}", place, score)
        for place, variant in enumerate(variants)
        for seat, score in enumerate(variant["seats"])
    ]
    lengths = plots.histograms([each["length"]["counts"] for each in variants], "turns")
    legend = [(name, plots.colour(place)) for place, name in enumerate(names)] * several
    overview = Section(
        findings=[_verdict(each) for each in variants],
        warnings=[
            f"{each['game']}: " * several + text for each in variants for text in each["warnings"]
        ],
        grid=_overview(variants),
        plots=[
            Plot("Each seat's score", _scores(estimates, variants[0])),
            Plot("The length of games", lengths, legend),
        ],
        notes=[METHOD],
    )
    sections = [overview, *(_details(each, place) for place, each in enumerate(variants))]
    return render(f"A study of {', '.join(names)}", sections)


def _details(variant: Variant, place: int) -> Section:
    openings = variant["openings"]
    estimates = [_estimate(" ".join(each["moves"]), place, each["seats"][0]) for each in openings]
    return Section(
        f"The main openings of {variant['game']}",
        grid=_openings(variant, len(openings)),
        plots=[Plot("Seat 0's score after each opening", _scores(estimates, variant))],
        notes=list(_unused(variant, NAMES_ON_PAGE)),
    )


def _estimate(label: str, place: int, score: Mapping[str, float]) -> plots.Estimate:
    numbers = (100 * score[key] for key in ("score", "low", "high"))
    return plots.Estimate(label, plots.colour(place), next(numbers), next(numbers), next(numbers))


def _scores(estimates: Sequence[plots.Estimate], variant: Variant) -> str:
    return plots.intervals(estimates, "score, %", 100 / len(variant["seats"]), 0, 100)


def _overview(variants: Sequence[Variant]) -> Grid:
    """A column for each variant."""
    rows: list[list[str]] = []

    def add(title: str, cell: Callable[[Variant], str]) -> None:
        rows.append([title, *map(cell, variants)])

    add("games", lambda v: f"{v['games']:,}, {v['distinct_games']:,} distinct")
    for seat in range(max(len(each["seats"]) for each in variants)):
        places = [each["seats"][seat] if seat < len(each["seats"]) else None for each in variants]
        rows.append([f"score of seat {seat}", *map(_score, places)])
    add("mean returns", lambda v: " ".join(signed(seat["mean_return"]) for seat in v["seats"]))
    add("draws", lambda v: _score(v["draw_rate"], "rate"))
    add("cut off", lambda v: f"{v['cut_off'] / v['games']:.1%}")
    add("turns: mean, median", lambda v: "{mean:.1f}, {median:g}".format(**v["length"]))
    add("turns: range", lambda v: "{shortest} to {longest}".format(**v["length"]))
    add("deeper search's score", lambda v: _score(v["deeper"]))
    add("baseline", lambda v: v["baseline"]["player"] if v["baseline"] else "-")
    add("score against it", lambda v: _score(v["baseline"]))
    return Grid(["", *(each["game"] for each in variants)], rows)


def _openings(variant: Variant, most: int) -> Grid:
    rows = [
        [" ".join(each["moves"]), f"{each['games']:,}", _score(each["seats"][0])]
        for each in variant["openings"][:most]
    ]
    return Grid(("opening", "games", "score of seat 0"), rows)


def _verdict(variant: Variant) -> str:
    seats = variant["seats"]
    favoured = [str(seat) for seat, each in enumerate(seats) if each["low"] > 1 / len(seats)]
    if len(seats) == 1:
        finding = f"the mean return is {seats[0]['mean_return']:g}"
    elif variant["draws"] == variant["games"]:
        finding = "every game was a draw"
    elif len(favoured) > 1:
        finding = f"seats {' and '.join(favoured)} are favoured"
    else:
        finding = f"seat {favoured[0]} is favoured" if favoured else "no seat is clearly favoured"
    stopped = " The study was stopped early." * (not variant["finished"])
    return f"In {variant['game']}, as {variant['player']} plays it, {finding}.{stopped}"


def _unused(variant: Variant, most: int) -> Iterator[str]:
    for key, title in (("unused_moves", "Legal but never played"), ("never_legal", "Never legal")):
        if names := variant[key]:
            more = f", and {len(names) - most:,} more" * (len(names) > most)
            yield f"{title}: {' '.join(names[:most])}{more}"
    if not (variant["unused_moves"] or variant["never_legal"]):
        yield "Every move was played."


def _score(figure: Mapping[str, float] | None, key: str = "score") -> str:
    if figure is None:
        return "-"
    return f"{figure[key]:.1%} ({100 * figure['low']:.1f} to {100 * figure['high']:.1f})"
