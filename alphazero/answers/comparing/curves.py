"""The curves that a comparison's runs have logged, and their table in CSV."""

import contextlib
import csv
import io
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from tensorboard.backend.event_processing.event_file_loader import LegacyEventFileLoader

from alphazero.training.reporting.events import Scalars
from alphazero.training.reporting.tensorboard_log import PREFIX

MINUTES = "time/minutes"


class Curves(NamedTuple):
    variant: str
    seed: int
    iterations: dict[int, Scalars]

    @classmethod
    def read(cls, variant: str, seed: int, folder: Path) -> "Curves":
        iterations = defaultdict[int, Scalars](dict)
        for path in sorted(folder.glob(f"{PREFIX}*")):
            with contextlib.suppress(Exception):  # A file may end in the middle of a record.
                for event in LegacyEventFileLoader(str(path)).Load():
                    for value in event.summary.value:
                        if value.HasField("simple_value"):
                            iterations[event.step][value.tag] = value.simple_value
        return cls(variant, seed, dict(sorted(iterations.items())))

    def against_time(self, tag: str) -> list[tuple[float, float]]:
        rows = self.iterations.values()
        return [(row[MINUTES], row[tag]) for row in rows if tag in row and MINUTES in row]


def as_csv(runs: Sequence[Curves]) -> str:
    """A row for each iteration of each run, and a column for each curve."""
    tags = {tag for run in runs for row in run.iterations.values() for tag in row}
    columns = [MINUTES, *sorted(tags - {MINUTES})]
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(["variant", "seed", "iteration", *map(_as_text, columns)])
    for run in runs:
        for iteration, row in run.iterations.items():
            cells = (f"{row[tag]:.6g}" if tag in row else "" for tag in columns)
            writer.writerow([_as_text(run.variant), run.seed, iteration, *cells])
    return text.getvalue()


def _as_text(cell: str) -> str:
    """A spreadsheet would take a cell that begins with one of these for a formula."""
    return f"'{cell}" if cell.startswith(tuple("=+-@\t\r")) else cell
