"""Long work as a series of stages, one of which may be a run of training."""

import logging

from alphazero.training.launch import launch
from alphazero.training.reporting.events import Listener
from alphazero.training.reporting.tensorboard_log import TensorBoardLog
from alphazero.training.request import Request
from alphazero.training.run_folder import Progress

log = logging.getLogger("alphazero")


class Stages(Listener):
    """Is told of each stage, and then `on_progress` of the share of it that is done."""

    def begin(self, title: str) -> None:
        log.info("%s.", title)

    def train(self, title: str, request: Request) -> Progress:
        """Start or resume a run. Ctrl-C saves it, and then stops the rest of the work too."""
        self.begin(title)
        progress = launch(request, [self, TensorBoardLog()])
        if not progress.finished:
            log.warning("Stopped and saved. The same command goes on from here.")
            raise KeyboardInterrupt
        return progress
