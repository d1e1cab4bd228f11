"""Workers as processes of this machine.

They are started as modules, not by `multiprocessing`, so a user's script needs no main guard.
Only a trainer and its own children are on these pipes; nothing stored is ever unpickled.
"""

import ctypes
import os
import pickle
import pkgutil
import queue
import signal
import subprocess
import sys
import threading
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any

from alphazero.errors import UserError
from alphazero.files.stdin import take_over_stdin
from alphazero.machine import available_cores, child_environment, memory_bytes
from alphazero.training.workers.batching.service import EvaluatorService
from alphazero.training.workers.cluster import WorkerError, WorkerLostError

# At this niceness two workers weigh as much as the learner, which then keeps a core to itself.
WORKER_NICENESS = 3
WORKER = "alphazero.training.workers.worker:Worker"
WORKER_BYTES = 300_000_000
PR_SET_PDEATHSIG = 1  # From <linux/prctl.h>.


class LocalCluster:
    def __init__(self) -> None:
        self.evaluator: EvaluatorService | None = None  # From the first network for a GPU.
        self._cores, self._memory = available_cores(), memory_bytes()  # Too slow for each poll.

    def capacity(self) -> int:
        """With a GPU a core has two workers, so that one searches while the other waits."""
        cores = self._cores
        if self.evaluator is None:
            return cores
        return max(min(2 * (cores - 1), int(self._memory / 2 / WORKER_BYTES)), cores)

    def start_worker(self, job: Any, seed: tuple[int, ...]) -> "WorkerProcess":
        try:
            return WorkerProcess(WORKER, job, seed, niceness=WORKER_NICENESS)
        except (OSError, RuntimeError) as error:  # No room for a process, or for its thread.
            raise UserError(f"Cannot start a worker: {error}. Try fewer --workers.") from None

    def share(self, network: Any) -> Any:
        if network.device == "cpu":
            return network
        self.evaluator = self.evaluator or EvaluatorService(WorkerProcess)
        return self.evaluator.serve(network)

    def maintain(self) -> None:
        if self.evaluator:
            self.evaluator.maintain()

    def close(self) -> None:
        if self.evaluator:
            self.evaluator.close()


class WorkerProcess:
    def __init__(self, maker: str, *arguments: Any, niceness: int = 0) -> None:
        """The process makes one object, by the class `module:name`, and answers calls of it."""
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", __name__, str(niceness)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=child_environment(),
            process_group=0 if os.name == "posix" else None,  # Ctrl-C is the trainer's to handle.
        )
        self._calls = ThreadPoolExecutor(max_workers=1)
        self._started = self.call("start", maker, *arguments)

    def call(self, method: str, *arguments: Any) -> Future[Any]:
        return self._calls.submit(self._exchange, method, arguments)

    def is_ready(self) -> bool:
        return self._started.done() and self._started.result() is None

    def kill(self) -> None:
        self._process.kill()
        self._calls.shutdown(cancel_futures=True)
        self._process.communicate()

    def _exchange(self, method: str, arguments: tuple[Any, ...]) -> Any:
        assert self._process.stdin is not None and self._process.stdout is not None
        try:
            pickle.dump((method, arguments), self._process.stdin)
            self._process.stdin.flush()
            answer = pickle.load(self._process.stdout)
        except (OSError, EOFError, pickle.UnpicklingError):
            self._process.kill()  # If it only garbled its answer, it would be waited for in vain.
            raise WorkerLostError(f"its process ended with status {self._process.wait()}") from None
        if isinstance(answer, WorkerError):
            raise answer
        return answer


def serve(niceness: int) -> None:
    """Answer the trainer's calls until its end of the pipe closes, as it does when it dies."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if sys.platform == "linux":  # Stuck in compiled code, a worker would not see the pipe close.
        ctypes.CDLL(None).prctl(PR_SET_PDEATHSIG, signal.SIGKILL)
    if hasattr(os, "nice"):
        os.nice(niceness)
    requests, answers = take_over_stdin(), os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # What a game prints must not get into the pipe.
    calls: queue.Queue[tuple[str, tuple[Any, ...]]] = queue.Queue()

    def listen() -> None:
        try:
            while True:
                calls.put(pickle.load(requests))
        finally:
            os._exit(0)

    threading.Thread(target=listen, daemon=True).start()
    worker = None
    while True:
        method, arguments = calls.get()
        try:
            if method == "start":
                worker, answer = pkgutil.resolve_name(arguments[0])(*arguments[1:]), None
            else:
                answer = getattr(worker, method)(*arguments)
        except (Exception, SystemExit) as error:
            answer = WorkerError.describing(error)
        try:
            pickle.dump(answer, answers)
            answers.flush()
        except OSError:
            os._exit(0)


if __name__ == "__main__":
    serve(int(sys.argv[1]))
