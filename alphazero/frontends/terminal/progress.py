"""The terminal's view of a run: a bar with the time left, and a line for each iteration.

A file or a pipe gets no bar, and a line every few seconds.
"""

import logging
import math
import sys
import threading
import time
from contextlib import ExitStack
from typing import Any

from tqdm import tqdm
from tqdm.contrib.logging import logging_redirect_tqdm

from alphazero import paths, shell
from alphazero.frontends.terminal.output import elo_cells, table
from alphazero.network.weights import Weights
from alphazero.training.reporting.events import Listener, Scalars, Start

# Smoothing, which is on by default, would misstate curves of a few points, such as the exam's.
TENSORBOARD_ADDRESS = "http://localhost:6006/#custom_scalars&_smoothingWeight=0"
LINE_SECONDS = 5  # At the least, between lines that go to no terminal.
FIELDS = {
    "selfplay/games": "{:>7,.0f} games",
    "loss/total": "loss {:.3f}",
    "selfplay/entropy": "entropy {:.2f}",
    "speed/simulations_per_second": "{:>7,.0f} sims/s",
    "selfplay/return": "return {:+z.2f}",
    "elo/current": "Elo {:+z.0f}",
    "exam/exploitability": "exploitability {:.4f}",
    "exam/error_search": "{:.1f}% errors",
}


class ProgressDisplay(Listener):
    def __init__(self) -> None:
        tqdm.set_lock(threading.RLock())  # Its own is a semaphore, which a killed trainer leaks.
        self._bar: tqdm | None = None
        self._cleanup = ExitStack()
        self._unsaid: tuple[int, Scalars] = (0, {})  # An iteration, and the newest of each figure.
        self._said_at = -math.inf

    def on_start(self, start: Start) -> None:
        self._simulations = start.settings.arena.simulations
        self._is_hidden = start.game.hidden
        self._budget = 60 * start.settings.run.minutes
        state = "resuming before its first iteration" if start.seconds else "a new run"
        state = f"resuming after iteration {start.iteration}" if start.iteration else state
        logs = paths.RUNS if start.folder.parent == paths.RUNS else start.folder
        print(f"{start.game.name} in {start.folder}: {state}.", file=sys.stderr)
        print(f"Watch it with: {shell.tensorboard('--logdir', logs)}", file=sys.stderr)
        print(f"Then open {TENSORBOARD_ADDRESS}", file=sys.stderr)

    def on_progress(self, fraction: float) -> None:
        if self._bar is None:
            self._origin = (time.perf_counter(), fraction)
            layout = "{percentage:3.0f}%|{bar}| {desc}"
            self._bar = tqdm(
                total=1,
                bar_format=layout,
                dynamic_ncols=True,
                disable=None,
                leave=False,
                miniters=0,
            )
            self._cleanup.enter_context(self._bar)
            self._cleanup.enter_context(logging_redirect_tqdm([logging.getLogger("alphazero")]))
        started, first = self._origin
        if fraction > first:
            whole = self._budget or (time.perf_counter() - started) / (fraction - first)
            left = tqdm.format_interval(whole * (1 - fraction))
            self._bar.set_description_str(f"{left} left", refresh=False)
        self._bar.update(fraction - self._bar.n)

    def on_iteration(self, iteration: int, scalars: Scalars, weights: Weights) -> None:
        self._unsaid = (iteration, self._unsaid[1] | scalars)
        if sys.stderr.isatty() or time.monotonic() >= self._said_at + LINE_SECONDS:
            self._say()

    def on_ratings(self, ratings: dict[str, Any]) -> None:
        self.on_end()
        rows = [(f"iteration {row['iteration']}", row) for row in ratings["checkpoints"]]
        rows += [(row["name"], row) for row in ratings["baselines"]]
        cells = [(name, f"{row['games']:,}", *elo_cells(row)) for name, row in rows]
        print(f"\n{table(('by all results', 'games', 'Elo', '95% interval'), cells)}")
        if self._is_hidden:
            print("Elo does not show how easily a strategy is exploited. The exam command does.")
        elif worth := ratings["worth_in_uct"]:
            claim = f"{worth['bound']} {worth['simulations']:,}"
            if "between" in worth:
                claim = "between {:,} and {:,}".format(*worth["between"])
            print(
                f"With {self._simulations:,} simulations a move, the agent is worth "
                f"{claim} simulations of plain UCT."
            )
        elif ratings["baselines"]:
            print("These games do not settle how the agent compares with plain UCT.")

    def on_end(self) -> None:
        self._cleanup.close()
        if self._unsaid[1]:
            self._say()

    def _say(self) -> None:
        (iteration, scalars), self._unsaid, self._said_at = self._unsaid, (0, {}), time.monotonic()
        clock = tqdm.format_interval(60 * scalars["time/minutes"])
        fields = (layout.format(scalars[tag]) for tag, layout in FIELDS.items() if tag in scalars)
        tqdm.write(f"{iteration:>4}  {clock}  {'  '.join(fields)}", file=sys.stderr)
