"""The evaluator: it joins the workers' leaves into batches, and keeps the GPU one batch ahead."""

import queue
import selectors
import socket
from collections.abc import Callable, Collection, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from multiprocessing import AuthenticationError
from multiprocessing.connection import Listener
from typing import NamedTuple

import numpy as np

from alphazero.network.backends.choice import PackedNetwork
from alphazero.network.backends.cuda_graphs import Recorder
from alphazero.network.backends.pytorch import TorchEvaluator, most_rows
from alphazero.training.gpu_memory import explained
from alphazero.training.workers.batching.channel import REQUEST, Address, Channel


class Request(NamedTuple):
    network: int
    rows: int


class Batch(NamedTuple):
    counts: dict[Channel, int]
    outputs: Callable[[], np.ndarray]  # It waits for the device.


class Server:
    """The trainer calls `update`. One thread admits workers, and one runs the batches."""

    def __init__(self, address: Address) -> None:
        self._networks: dict[int, TorchEvaluator] = {}
        self._in_use = self._networks  # So that graphs end in the thread that records them.
        self._recorder: Recorder | None = None
        self._waiting: dict[Channel, Request] = {}  # The oldest first.
        self._arrivals: queue.SimpleQueue[Channel] = queue.SimpleQueue()
        self._bell, self._ringer = socket.socketpair()  # To wake the thread that runs batches.
        self._selector = selectors.DefaultSelector()
        self._selector.register(self._bell, selectors.EVENT_READ)
        self._batches = self._positions = 0
        threads = ThreadPoolExecutor(2)
        self._loops = threads.submit(self._admit, address.listen()), threads.submit(self._run)

    def update(self, new: Mapping[int, PackedNetwork], kept: Collection[int]) -> tuple[int, int]:
        """Load and drop networks, by number. Returns the batches and the positions so far."""
        with explained("self-play"):
            for loop in self._loops:
                if loop.done():
                    loop.result()  # Raises what ended it.
            networks = {number: each for number, each in self._networks.items() if number in kept}
            for number, each in new.items():
                precision = each.backend.removeprefix("torch-")
                if each.device.startswith("cuda"):
                    self._recorder = self._recorder or Recorder(each.device)
                recorder = self._recorder
                networks[number] = TorchEvaluator(each.weights, each.device, precision, recorder)
        self._networks = networks
        if new:
            self._ringer.send(b".")
        return self._batches, self._positions

    def _admit(self, listener: Listener) -> None:
        while True:
            try:
                connection = listener.accept()
            except (OSError, EOFError, AuthenticationError):  # A worker died, or it was none.
                continue
            with suppress(ConnectionError, EOFError):
                self._arrivals.put(Channel.accept(connection))
                self._ringer.send(b".")

    def _run(self) -> None:
        """While the device works on one batch, the next is gathered and queued behind it."""
        running = None
        while True:
            self._listen(wait=running is None)
            following = self._start_batch()
            if running:
                self._answer(running)
            running = following

    def _listen(self, wait: bool) -> None:
        for key, _ in self._selector.select(None if wait else 0):
            channel = key.data
            if channel is None:
                self._bell.recv(4096)
                continue
            try:
                self._waiting[channel] = Request(*REQUEST.unpack(channel.connection.recv_bytes()))
            except (OSError, EOFError):
                self._waiting.pop(channel, None)
                self._selector.unregister(channel.connection)
                channel.connection.close()
        while not self._arrivals.empty():
            channel = self._arrivals.get()
            self._selector.register(channel.connection, selectors.EVENT_READ, channel)

    def _start_batch(self) -> Batch | None:
        """For the network that has waited longest. A request may come before its network does."""
        networks = self._in_use = self._networks
        known = (each.network for each in self._waiting.values() if each.network in networks)
        if (number := next(known, None)) is None:
            return None
        counts: dict[Channel, int] = {}
        room = most_rows(networks[number].network.shape)
        for channel, request in list(self._waiting.items()):
            if request.network == number and (request.rows <= room or not counts):
                counts[channel] = self._waiting.pop(channel).rows
                room -= request.rows
        parts = [channel.inputs[:count] for channel, count in counts.items()]
        return Batch(counts, networks[number].start(parts))

    def _answer(self, batch: Batch) -> None:
        outputs, first = batch.outputs(), 0
        self._batches += 1
        self._positions += len(outputs)
        for channel, count in batch.counts.items():
            channel.outputs[:count] = outputs[first : first + count]
            first += count
            with suppress(OSError):  # Its worker has died.
                channel.connection.send_bytes(b".")
