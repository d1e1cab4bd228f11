"""How a worker reaches the evaluator: a socket for short messages, and memory that both map.

The memory has no name in any file system, so it goes with its last process, however that ends.
"""

import math
import mmap
import os
import secrets
import socket
import struct
import sys
import tempfile
from dataclasses import dataclass
from multiprocessing import reduction
from multiprocessing.connection import Client, Listener
from pathlib import Path
from typing import Any

import numpy as np

REQUEST = struct.Struct("qq")  # The network's number, and how many positions wait in the memory.


@dataclass(frozen=True)
class Address:
    """An evaluator that replaces another listens at the same address."""

    place: str | tuple[str, int]
    password: bytes

    @classmethod
    def new(cls) -> "Address":
        name, password = f"alphazero-{secrets.token_hex(8)}", secrets.token_bytes(32)
        if sys.platform == "win32":
            with socket.create_server(("127.0.0.1", 0)) as free:
                return cls(free.getsockname(), password)
        folder = "\0" if sys.platform == "linux" else tempfile.gettempdir() + os.sep
        return cls(folder + name, password)

    def listen(self) -> Listener:
        self.clear()
        return Listener(self.place, backlog=socket.SOMAXCONN, authkey=self.password)

    def connect(self) -> Any:
        return Client(self.place, authkey=self.password)

    def clear(self) -> None:
        """On macOS a socket is a file."""
        if isinstance(self.place, str) and not self.place.startswith("\0"):
            Path(self.place).unlink(missing_ok=True)


@dataclass(eq=False)
class Channel:
    connection: Any
    inputs: np.ndarray  # [rows, planes, height, width]: the worker writes them
    outputs: np.ndarray  # [rows, moves + seats]: the evaluator writes them

    @classmethod
    def offer(cls, connection: Any, inputs: tuple[int, ...], outputs: tuple[int, ...]) -> "Channel":
        """The worker's end, with new memory for arrays of these shapes."""
        tag, size = f"alphazero-{secrets.token_hex(16)}", _bytes(inputs, outputs)
        if sys.platform == "win32":
            memory = mmap.mmap(-1, size, tag)
            connection.send((tag, inputs, outputs))
        else:
            with _nameless_file() as file:
                file.truncate(size)
                memory = mmap.mmap(file.fileno(), size)
                connection.send((tag, inputs, outputs))
                reduction.send_handle(connection, file.fileno(), None)
        return cls._over(connection, memory, inputs, outputs)

    @classmethod
    def accept(cls, connection: Any) -> "Channel":
        """The evaluator's end."""
        tag, inputs, outputs = connection.recv()
        if sys.platform == "win32":
            memory = mmap.mmap(-1, _bytes(inputs, outputs), tag)
        else:
            with open(reduction.recv_handle(connection), "r+b") as file:
                memory = mmap.mmap(file.fileno(), _bytes(inputs, outputs))
        return cls._over(connection, memory, inputs, outputs)

    @classmethod
    def _over(
        cls, connection: Any, memory: mmap.mmap, inputs: tuple[int, ...], outputs: tuple[int, ...]
    ) -> "Channel":
        first, second = np.split(np.frombuffer(memory, np.float32), [math.prod(inputs)])
        return cls(connection, first.reshape(inputs), second.reshape(outputs))


def _bytes(*shapes: tuple[int, ...]) -> int:
    return 4 * sum(map(math.prod, shapes))


def _nameless_file() -> Any:
    if sys.platform == "linux":  # It is never written to a disk, and /dev/shm may be small.
        return open(os.memfd_create("alphazero-leaves"), "r+b")
    return tempfile.TemporaryFile()
