"""Another program that plays, spoken to line by line. It never outlives its player."""

import contextlib
import os
import queue
import shlex
import shutil
import signal
import subprocess
import sys
import threading
import time
import weakref
from collections import deque
from collections.abc import Callable, Iterator
from typing import IO, Any

from alphazero import limits
from alphazero.errors import UserError, shorten

PATIENCE_SECONDS = 60.0  # For an answer, unless the player's `timeout` says otherwise.
DEBIAN_GAMES = "/usr/games"  # Debian puts engines here, and not always on the path.
LINES_AHEAD = 1000
_running: "weakref.WeakSet[EngineProcess]" = weakref.WeakSet()


class EngineError(UserError):
    """An engine is missing, has died, hangs or talks nonsense."""


class EngineProcess:
    def __init__(self, command: str) -> None:
        self.name = f"The engine '{shorten(command)}'"
        pipe = subprocess.PIPE
        try:
            self._process = subprocess.Popen(
                _words(command, self.name),
                stdin=pipe,
                stdout=pipe,
                stderr=pipe,
                start_new_session=True,  # Ctrl-C is ours to handle.
                creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
            )
        except OSError as error:
            raise EngineError(f"{self.name} cannot start: {error.strerror}.") from None
        self._lines: queue.Queue[str | None] = queue.Queue(LINES_AHEAD)
        self._complaints: deque[str | None] = deque(maxlen=4)
        _listen(self._process.stdout, self._lines.put)
        self._hears_complaints = _listen(self._process.stderr, self._complaints.append)
        self.close = weakref.finalize(self, _end, self._process)
        _running.add(self)
        _end_all_on_termination()

    def send(self, line: str) -> None:
        assert self._process.stdin
        with contextlib.suppress(OSError, ValueError):  # Reading finds out why it has gone.
            self._process.stdin.write(f"{line}\n".encode())
            self._process.stdin.flush()

    def answer(self, request: str, seconds: float) -> Iterator[str]:
        """Its next lines. The caller must have read enough of them within `seconds`."""
        deadline = time.monotonic() + seconds
        while (left := deadline - time.monotonic()) > 0:
            with contextlib.suppress(queue.Empty):
                line = self._lines.get(timeout=min(left, 0.25))  # Windows heeds Ctrl-C in between.
                if line is None:
                    self._lines.put(None)  # For any later request.
                    raise self._death(request)
                yield line
        self.close()
        raise EngineError(
            f"{self.name} gave no answer to '{shorten(request)}' within {seconds:g} seconds. "
            "If it needs longer, give the player a larger timeout."
        )

    def _death(self, request: str) -> EngineError:
        self._hears_complaints.join(1)
        self.close()
        said = shorten(" ".join(filter(None, list(self._complaints))), 300)
        return EngineError(
            f"{self.name} ended with status {self._process.returncode} before it answered "
            f"'{shorten(request)}'." + (f" It said: {said}" if said else "")
        )


def _words(command: str, name: str) -> list[str]:
    """Split as a shell would, though none runs. On Windows a backslash belongs to a path."""
    reader = shlex.shlex(command, posix=True)
    reader.whitespace_split, reader.commenters = True, ""
    reader.escape = "" if sys.platform == "win32" else reader.escape
    try:
        first, *rest = [os.path.expanduser(word) for word in reader]
    except ValueError:
        raise EngineError(f"{name} is no command: it is empty, or a quote is open.") from None
    program = shutil.which(first) or shutil.which(first, path=DEBIAN_GAMES)
    if program is None:
        raise EngineError(f"{name} was not found. Install it, or give its full path.")
    return [program, *rest]


def _listen(stream: IO[bytes] | None, hear: Callable[[str | None], None]) -> threading.Thread:
    def read() -> None:
        assert stream
        with stream:
            while line := stream.readline(limits.GTP_LINE_LENGTH):
                hear(line.decode(errors="replace").strip())
        hear(None)

    thread = threading.Thread(target=read, daemon=True)
    thread.start()
    return thread


def _end(process: "subprocess.Popen[bytes]") -> None:
    """With its children, since the command may be a script that starts the real engine."""
    with contextlib.suppress(OSError):
        if sys.platform == "win32":
            subprocess.run(["taskkill", "/F", "/T", "/PID", str(process.pid)], capture_output=True)
        else:
            os.killpg(process.pid, signal.SIGKILL)
    process.kill()
    process.wait()
    with contextlib.suppress(OSError):
        assert process.stdin
        process.stdin.close()


def end_all_engines() -> None:
    for engine in list(_running):
        engine.close()


def _end_all_on_termination() -> None:
    """These signals end Python with no clean-up, and an engine that is thinking would stay."""

    def terminate(number: int, _frame: Any) -> None:
        end_all_engines()
        signal.signal(number, signal.SIG_DFL)
        signal.raise_signal(number)

    if threading.current_thread() is threading.main_thread():
        for number in (signal.SIGTERM, getattr(signal, "SIGHUP", signal.SIGTERM)):
            if signal.getsignal(number) == signal.SIG_DFL:
                signal.signal(number, terminate)
