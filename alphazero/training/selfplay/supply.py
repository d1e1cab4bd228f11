"""Self-play as the loop sees it: weights go out to the workers, and finished games come back."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass

from alphazero.errors import UserError
from alphazero.network.weights import Weights
from alphazero.training.backend_chooser import BackendChooser
from alphazero.training.dispatcher import Dispatcher
from alphazero.training.replay import Samples, size
from alphazero.training.run_folder import Progress
from alphazero.training.settings.schema import Settings

# Where the learner is the slower side, workers play up to this many times an iteration's share.
MOST_SURPLUS = 4
MOST_GROWTH = 16  # Of an iteration, under `selfplay.iteration_share`.


@dataclass(frozen=True)
class NewGames:
    samples: Samples
    counts: Counter[str]
    positions_due: float  # Those that an iteration's gradient steps are for. The rest is surplus.
    lines: list[tuple[int, ...]]  # See Harvest.


class GameSupply:
    def __init__(
        self, settings: Settings, so_far: Progress, dispatcher: Dispatcher, backends: BackendChooser
    ) -> None:
        self._dispatcher, self._pool, self._budget = dispatcher, dispatcher.pool, dispatcher.budget
        self._backends, self._reproducible = backends, settings.reproducible
        self._settings, self._positions = settings.selfplay, so_far.positions
        self._plan_iteration()
        self._first_iteration = so_far.iteration  # Of this start.
        self.games = so_far.games

    def use(self, weights: Weights) -> None:
        """The workers take these up with their next task. They stop when the run has finished."""
        if self._budget.finished:
            self._pool.wanted = 0
            return
        if self._reproducible and self._budget.iteration > self._first_iteration:
            self._play_until(self._has_enough)  # The games must not depend on when learning ended.
        self._pool.publish(self._backends.pack(weights))

    def finished_games(self) -> NewGames | None:
        """Wait for an iteration's games, or for the time to run out. None after a signal."""
        self._play_until(self._is_time_to_learn)
        if self._budget.interrupted():
            return None
        if not (self._budget.iteration or self._has_positions()):
            raise UserError(
                "The time ran out before any game ended, so nothing was learned and there are "
                "no weights. Give a larger --minutes, or lower selfplay.parallel_games or "
                "search.simulations."
            )
        share = self._tasks_due / max(len(self._pool.harvests), self._tasks_due)
        harvest = self._pool.take()
        self._positions += size(harvest.samples)
        self._plan_iteration()
        self._pool.wanted = self._most_tasks
        self.games += harvest.counts["games"]
        return NewGames(
            harvest.samples, harvest.counts, share * size(harvest.samples), harvest.lines
        )

    def _plan_iteration(self) -> None:
        least, share = self._settings.positions, self._settings.iteration_share
        due = min(max(share * self._positions, least), MOST_GROWTH * least)
        self._tasks_due = max(round(due / self._pool.task_positions), 1)
        self._most_tasks = self._tasks_due * (1 if self._reproducible else MOST_SURPLUS)

    def _play_until(self, condition: Callable[[], bool]) -> None:
        """While no game has ended, the workers go on past their share."""
        while not (condition() or self._budget.interrupted()):
            one_more = 0 if self._has_positions() else len(self._pool.harvests) + 1
            self._pool.wanted = max(self._most_tasks, one_more)
            self._dispatcher.attend()

    def _is_time_to_learn(self) -> bool:
        if self._budget.iteration == self._first_iteration and not self._has_positions():
            return self._budget.is_overtime_spent()  # A short budget may have gone on starting up.
        return self._has_enough() or self._budget.is_spent()

    def _has_enough(self) -> bool:
        return self._has_positions() and len(self._pool.harvests) >= self._tasks_due

    def _has_positions(self) -> bool:
        return any(size(harvest.samples) for harvest in self._pool.harvests)
