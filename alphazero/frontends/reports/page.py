"""A self-contained page of sections. The template escapes every text but the plots' own SVG."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from jinja2 import Environment

from alphazero.frontends.terminal.output import table


class Grid(NamedTuple):
    header: Sequence[str]
    rows: Sequence[Sequence[str]]

    def __str__(self) -> str:
        return table(self.header, self.rows)


class Plot(NamedTuple):
    title: str
    svg: str
    legend: Sequence[tuple[str, str]] = ()  # Names and their colours.


class Section(NamedTuple):
    heading: str = ""
    findings: Sequence[str] = ()
    warnings: Sequence[str] = ()
    grid: Grid | None = None
    plots: Sequence[Plot] = ()
    notes: Sequence[str] = ()


def render(title: str, sections: Sequence[Section]) -> str:
    source = Path(__file__).with_suffix(".html").read_text("utf-8")
    template = Environment(autoescape=True, trim_blocks=True).from_string(source)
    return template.render(title=title, sections=sections)
