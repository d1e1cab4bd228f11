"""The listener that calls a user's function after each iteration."""

from collections.abc import Callable
from typing import TYPE_CHECKING

from alphazero.errors import UserError, shorten
from alphazero.network.weights import Weights
from alphazero.training.reporting.events import Listener, Scalars

if TYPE_CHECKING:
    from torch import nn


class Iteration:
    """An iteration that has just been saved."""

    def __init__(self, number: int, scalars: Scalars, weights: Weights) -> None:
        self.number, self.scalars, self._weights = number, dict(scalars), weights
        self._logged: Scalars = {}
        self._stopped = False

    def network(self) -> "nn.Module":
        """A copy of the newest network."""
        from alphazero.network.backends.pytorch import module_of

        return module_of(self._weights)

    def log(self, tag: str, value: float) -> None:
        """Add a point to a curve in TensorBoard."""
        try:
            self._logged[str(tag)] = float(value)
        except (TypeError, ValueError, RuntimeError):
            raise UserError(f"log takes one number, not {shorten(repr(value))}.") from None

    def stop(self) -> None:
        """End the run here. The same call of `train` resumes it."""
        self._stopped = True


class Callback(Listener):
    """It comes first among the listeners, so that the others see what it logs."""

    def __init__(self, function: Callable[[Iteration], object]) -> None:
        if not callable(function):
            raise UserError(f"callback must be a function, not {shorten(repr(function))}.")
        self._function = function

    def on_iteration(self, iteration: int, scalars: Scalars, weights: Weights) -> None:
        self._function(seen := Iteration(iteration, scalars, weights))
        scalars.update(seen._logged)
        self.asks_to_stop = seen._stopped
