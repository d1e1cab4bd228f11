"""A client's lines, read by a thread, so that an engine hears them during a search."""

import queue
import threading
import time
from typing import BinaryIO, NamedTuple

from alphazero import limits

WAIT_SECONDS = 0.25  # Windows heeds Ctrl-C only between waits.
LINES_AHEAD = 10_000


class Heard(NamedTuple):
    text: str | None  # None at the end of input.
    whole: bool  # Else it is the start of a line that is over the limit.
    arrived: float  # By `time.perf_counter`.


class Listener:
    def __init__(self, stream: BinaryIO) -> None:
        self._stream, self._heard = stream, queue.Queue[Heard](LINES_AHEAD)
        self._next: Heard | None = None
        threading.Thread(target=self._read, daemon=True).start()

    def has_line(self, seconds: float = 0) -> bool:
        """After waiting up to `seconds` for one. The end of input counts as a line."""
        try:
            self._next = self._next or self._heard.get(timeout=seconds)
        except queue.Empty:
            return False
        return True

    def receive(self) -> Heard:
        while not self.has_line(WAIT_SECONDS):
            pass
        heard, self._next = self._next, None
        assert heard
        return heard

    def _read(self) -> None:
        """The rest of a long line is read and dropped in pieces."""
        try:
            while line := self._stream.readline(limits.GTP_LINE_LENGTH + 1):
                whole = len(line.removesuffix(b"\n")) <= limits.GTP_LINE_LENGTH
                text = line.decode("utf-8-sig", errors="replace")
                self._heard.put(Heard(text, whole, time.perf_counter()))
                while not whole and line and not line.endswith(b"\n"):
                    line = self._stream.readline(limits.GTP_LINE_LENGTH)
        finally:
            self._heard.put(Heard(None, True, time.perf_counter()))
