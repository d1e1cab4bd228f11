"""A worker's side of batching: an evaluator that hands its leaves over and waits for them."""

import time
from dataclasses import dataclass
from functools import partial

import numpy as np

from alphazero.evaluator import TrainedEvaluator
from alphazero.training.workers.batching.channel import REQUEST, Address, Channel

RETRY_SECONDS = 0.05
FEWEST_ROWS = 256


@dataclass(frozen=True)
class ServedNetwork:
    """What a worker gets in place of a `PackedNetwork`. The weights stay with the evaluator."""

    address: Address
    number: int
    outputs: int  # Moves and seats.
    scale: float | None
    symmetric: bool

    def evaluator(self, may_use_gpu: bool = True) -> TrainedEvaluator:
        """Any worker may, since none touches the GPU itself."""
        link = _links.setdefault(self.address, Link())
        return TrainedEvaluator(partial(link.evaluate, self), self.scale, self.symmetric)


class Link:
    """It outlasts the evaluator, so the games in progress do too."""

    def __init__(self) -> None:
        self._channel: Channel | None = None
        self.waited_seconds = 0.0

    def evaluate(self, network: ServedNetwork, inputs: np.ndarray) -> np.ndarray:
        while True:
            try:
                return self._exchange(network, inputs)
            except (ConnectionError, EOFError, FileNotFoundError):
                # The evaluator is starting, or has died. The trainer replaces it or ends this.
                self._channel = None
                time.sleep(RETRY_SECONDS)

    def _exchange(self, network: ServedNetwork, inputs: np.ndarray) -> np.ndarray:
        count, channel = len(inputs), self._channel
        if channel is None or count > len(channel.inputs):
            rows = max(1 << (count - 1).bit_length(), FEWEST_ROWS)
            shapes = (rows, *inputs.shape[1:]), (rows, network.outputs)
            channel = self._channel = Channel.offer(network.address.connect(), *shapes)
        channel.inputs[:count] = inputs
        started = time.perf_counter()
        channel.connection.send_bytes(REQUEST.pack(network.number, count))
        channel.connection.recv_bytes()
        self.waited_seconds += time.perf_counter() - started
        return channel.outputs[:count].copy()


_links: dict[Address, Link] = {}


def working_seconds() -> float:
    """This process's CPU time, and the time that it has waited for the evaluator."""
    return time.process_time() + sum(link.waited_seconds for link in _links.values())
