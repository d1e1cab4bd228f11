"""The lines of UCI: requests in, answers and remarks out."""

from typing import BinaryIO, NamedTuple, TextIO

from alphazero.errors import shorten
from alphazero.frontends.listener import Listener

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
        self._listener, self._responses = Listener(requests), responses

    def receive(self, seconds: float) -> Request | None:
        """As UCI asks, unknown words before a command are passed over."""
        if not self._listener.has_line(seconds):
            return None
        text, whole, arrived = self._listener.receive()
        if text is None:
            return Request(END, [], arrived)
        if not whole:
            return Request(UNREADABLE, ["The line is too long."], arrived)
        words = text.split()
        for place, word in enumerate(words):
            if word in COMMANDS:
                return Request(word, words[place + 1 :], arrived)
        if words:
            return Request(UNREADABLE, [f"Unknown command '{shorten(words[0])}'."], arrived)
        return None

    def send(self, line: str) -> None:
        self._responses.write(f"{line}\n")
        self._responses.flush()

    def remark(self, text: str) -> None:
        printable = "".join(each if each.isprintable() else " " for each in text)
        self.send(f"info string {printable}")
