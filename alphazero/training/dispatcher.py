"""What the trainer does whenever it waits, and between its gradient steps."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from alphazero.training.budget import Budget
from alphazero.training.reporting.events import Listener
from alphazero.training.workers.pool import Pool

POLL_SECONDS = 0.05


@dataclass(frozen=True)
class Dispatcher:
    """It keeps the workers supplied with tasks, and the displays moving."""

    pool: Pool
    budget: Budget
    listeners: Sequence[Listener]

    def attend(self, timeout: float = POLL_SECONDS) -> None:
        self.pool.poll(timeout)
        for listener in self.listeners:
            listener.on_progress(self.budget.fraction_done())

    def until(self, condition: Callable[[], bool]) -> None:
        """Or until a signal asks the run to stop."""
        while not (condition() or self.budget.interrupted()):
            self.attend()
