"""What a run reports. The loop prints nothing itself: displays listen."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from alphazero.network.weights import Weights
from alphazero.rules.game import Game
from alphazero.training.settings.schema import Settings

Scalars = dict[str, float]  # By TensorBoard tag. docs/tensorboard.md explains each.


@dataclass(frozen=True)
class Start:
    game: Game
    folder: Path
    settings: Settings
    iteration: int  # Above 0 when the run resumes.
    seconds: float
    last_scalars: Scalars  # Of that iteration, for a listener that a crash kept from seeing them.


class Listener:
    """Each method does nothing until it is overridden."""

    asks_to_stop = False  # The run then saves and ends, as it does on Ctrl-C.

    def on_start(self, start: Start) -> None:
        """The run is about to train."""

    def on_progress(self, fraction: float) -> None:
        """Called several times a second."""

    def on_iteration(self, iteration: int, scalars: Scalars, weights: Weights) -> None:
        """The iteration has been saved."""

    def on_ratings(self, ratings: dict[str, Any]) -> None:
        """The run has stopped in good order, and this is what its ratings.json holds."""

    def on_stop(self, finished: bool) -> None:
        """The run is saved. It is not finished if it was asked to stop."""

    def on_end(self) -> None:
        """The run has stopped, for whatever reason."""
