"""The lines of UCI. A thread listens, so that `stop` is heard during a search."""

import queue
import threading
import time
from collections.abc import Iterator
from typing import BinaryIO, NamedTuple, TextIO

from alphazero import limits
from alphazero.errors import shorten

COMMANDS = (
    "uci", "debug", "isready", "setoption", "register", "ucinewgame",
    "position", "go", "stop", "ponderhit", "quit",
)  # fmt: skip
END, UNREADABLE = "end of input", "unreadable"  # In place of a command.


class Request(NamedTuple):
    command: str
    arguments: list[str]
    arrived: float  # By `time.perf_counter`.


class Connection:
    def __init__(self, requests: BinaryIO, responses: TextIO) -> None:
        self._requests, self._responses = requests, responses
        self._heard: queue.SimpleQueue[Request] = queue.SimpleQueue()

    def listen(self) -> None:
        threading.Thread(target=self._read, daemon=True).start()

    def receive(self, seconds: float) -> Request | None:
        try:
            return self._heard.get(timeout=seconds)
        except queue.Empty:
            return None

    def send(self, line: str) -> None:
        self._responses.write(f"{line}\n")
        self._responses.flush()

    def remark(self, text: str) -> None:
        printable = "".join(each if each.isprintable() else " " for each in text)
        self.send(f"info string {printable}")

    def _read(self) -> None:
        try:
            for request in self._parsed():
                self._heard.put(request)
        finally:
            self._heard.put(Request(END, [], time.perf_counter()))

    def _parsed(self) -> Iterator[Request]:
        """As UCI asks, unknown words before a command are passed over."""
        while line := self._requests.readline(limits.GTP_LINE_LENGTH):
            arrived = time.perf_counter()
            words = line.decode("utf-8-sig", errors="replace").split()
            first = next((place for place, word in enumerate(words) if word in COMMANDS), None)
            if len(line) == limits.GTP_LINE_LENGTH and not line.endswith(b"\n"):
                while line and not line.endswith(b"\n"):
                    line = self._requests.readline(limits.GTP_LINE_LENGTH)
                yield Request(UNREADABLE, ["The line is too long."], arrived)
            elif first is not None:
                yield Request(words[first], words[first + 1 :], arrived)
            elif words:
                yield Request(UNREADABLE, [f"Unknown command '{shorten(words[0])}'."], arrived)
