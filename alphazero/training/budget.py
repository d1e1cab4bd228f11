"""A run's clock and its count of iterations, against what it was given."""

import time
from collections.abc import Callable

from alphazero.training.run_folder import Progress
from alphazero.training.settings.schema import RunSettings

# How far past its budget a run waits for its first games, and for its last rating.
OVERTIME_SECONDS = 30
SAVING_SECONDS = 1.5


class Budget:
    def __init__(
        self,
        settings: RunSettings,
        so_far: Progress,
        closing_seconds: float,
        interrupted: Callable[[], bool],
    ) -> None:
        """The clock starts now. `closing_seconds` at its end are kept for the last rating."""
        self._limit, self._iterations = 60 * settings.minutes, settings.iterations
        self.closing_seconds = closing_seconds
        self._reserve = min(SAVING_SECONDS + closing_seconds, self._limit / 10)
        self._origin = time.perf_counter() - so_far.seconds
        self.iteration, self.finished = so_far.iteration, so_far.finished
        self.interrupted = interrupted

    @property
    def seconds(self) -> float:
        """Over all the starts of the run."""
        return time.perf_counter() - self._origin

    def remains(self) -> bool:
        return not self.finished

    def count_iteration(self) -> None:
        self.iteration += 1
        self.finished = self.is_spent()

    def fraction_done(self, of_iteration: float = 0) -> float:
        by_time = self.seconds / self._limit if self._limit else 0
        by_count = (self.iteration + of_iteration) / self._iterations if self._iterations else 0
        return min(max(by_time, by_count), 1.0)

    def is_out_of_time(self) -> bool:
        return bool(self._limit) and self.seconds + self._reserve >= self._limit

    def is_overtime_spent(self) -> bool:
        return bool(self._limit) and self.seconds >= self._limit + OVERTIME_SECONDS

    def is_spent(self) -> bool:
        return self.is_out_of_time() or self.fraction_done() >= 1
