"""A notebook's view of a run: one bar, with the newest figures beside it."""

import sys
import time
from html import escape
from typing import Any

from alphazero.frontends.terminal.progress import FIELDS
from alphazero.network.weights import Weights
from alphazero.training.reporting.events import Listener, Scalars, Start

_REDRAW_SECONDS = 0.5


def notebook_displays() -> list[Listener]:
    """One inside a notebook's kernel, and none anywhere else."""
    ipython = sys.modules.get("IPython")
    return [NotebookDisplay()] if ipython and hasattr(ipython.get_ipython(), "kernel") else []


class NotebookDisplay(Listener):
    """Plain HTML, so that it needs no widgets and survives in a saved notebook."""

    def __init__(self) -> None:
        self._output: Any = None
        self._fraction, self._drawn = 0.0, 0.0
        self._title = self._figures = ""
        self._saved = False

    def on_start(self, start: Start) -> None:
        self._title = f"{start.game.name} in {start.folder}"
        if start.iteration:
            self._note(start.iteration, start.last_scalars)
        self._draw("Starting. New rules are compiled first.")

    def on_progress(self, fraction: float) -> None:
        self._fraction = fraction
        if time.monotonic() - self._drawn > _REDRAW_SECONDS:
            self._draw(f"{fraction:.0%}. Interrupt the kernel to stop and save.")

    def on_iteration(self, iteration: int, scalars: Scalars, weights: Weights) -> None:
        self._note(iteration, scalars)

    def on_stop(self, finished: bool) -> None:
        self._saved, self._fraction = True, 1.0 if finished else self._fraction
        self._draw("Finished." if finished else "Stopped and saved. The same call resumes the run.")

    def on_end(self) -> None:
        if not self._saved:
            self._draw("Stopped.")

    def _note(self, iteration: int, scalars: Scalars) -> None:
        fields = (
            form.format(scalars[tag]).strip() for tag, form in FIELDS.items() if tag in scalars
        )
        self._figures = ", ".join([f"iteration {iteration}", *fields])

    def _draw(self, status: str) -> None:
        lines = [self._title, status, self._figures]
        title, status, figures = map(escape, lines)
        bar = f'<progress value="{self._fraction:.3f}" style="width: 20em"></progress>'
        forms = {
            "text/html": f"{title}<br>{bar} {status}<br>{figures}",
            "text/plain": "\n".join(lines),
        }
        if self._output is None:
            display = sys.modules["IPython.display"].display
            self._output = display(forms, raw=True, display_id=True)
        else:
            self._output.update(forms, raw=True)
        self._drawn = time.monotonic()
