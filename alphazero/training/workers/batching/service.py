"""The trainer's side of batching: it gives the evaluator its networks, and replaces a dead one."""

import logging
import time
from collections import deque
from collections.abc import Callable
from concurrent.futures import Future
from itertools import count
from typing import TYPE_CHECKING
from weakref import WeakKeyDictionary

from alphazero.errors import UserError
from alphazero.training.workers.batching.channel import Address
from alphazero.training.workers.batching.client import ServedNetwork
from alphazero.training.workers.cluster import Handle, WorkerLostError

if TYPE_CHECKING:  # A worker imports this file before it has lowered its priority.
    from alphazero.network.backends.choice import PackedNetwork

log = logging.getLogger("alphazero")

SERVER = "alphazero.training.workers.batching.server:Server"
CHECK_SECONDS = 0.2
MOST_LOSSES_IN_A_ROW = 3  # With no batch evaluated in between.


class EvaluatorService:
    def __init__(self, new_process: Callable[[str, Address], Handle]) -> None:
        self._new_process = new_process
        self._address, self._numbers = Address.new(), count()
        self._networks: WeakKeyDictionary[ServedNetwork, PackedNetwork] = WeakKeyDictionary()
        self._losses = 0
        self._start()

    def serve(self, network: "PackedNetwork") -> ServedNetwork:
        """The evaluator holds the network for as long as this process refers to the result."""
        for served, known in self._networks.items():
            if known is network:
                return served
        weights, number = network.weights, next(self._numbers)
        outputs = weights.shape.moves + weights.shape.seats
        served = ServedNetwork(self._address, number, outputs, weights.scale, weights.symmetric)
        self._networks[served] = network
        self._update()
        return served

    def maintain(self) -> None:
        """Call this often. It raises what the evaluator has raised."""
        try:
            while self.process.is_ready() and self._updates and self._updates[0].done():
                self.batches, self.positions = self._updates.popleft().result()
                if self.batches:
                    self._losses = 0
        except WorkerLostError as error:
            self._replace(error)
        if not self._updates and time.monotonic() > self._updated + CHECK_SECONDS:
            self._update()

    def close(self) -> None:
        self.process.kill()
        self._address.clear()

    def _start(self) -> None:
        self.process = self._new_process(SERVER, self._address)
        self.batches = self.positions = 0  # That this evaluator has done, when it was last asked.
        self._updates: deque[Future[tuple[int, int]]] = deque()
        self._sent: set[int] = set()
        self._update()

    def _update(self) -> None:
        wanted = {served.number: network for served, network in self._networks.items()}
        new = {number: each for number, each in wanted.items() if number not in self._sent}
        self._sent, self._updated = set(wanted), time.monotonic()
        self._updates.append(self.process.call("update", new, self._sent))

    def _replace(self, error: WorkerLostError) -> None:
        self._losses += 1
        if self._losses > MOST_LOSSES_IN_A_ROW:
            raise UserError(
                f"The process that runs the network on the GPU keeps dying ({error}). The run is "
                "saved up to its last iteration. To resume with self-play on the CPU, add "
                "--set run.gpu_workers=0."
            )
        log.warning("The GPU's evaluator was lost (%s). Another takes its place.", error)
        self.process.kill()
        self._start()
