"""Where workers run. The pool knows a cluster only by these two protocols."""

import traceback
from concurrent.futures import Future
from typing import Any, Protocol

from alphazero.errors import UserError
from alphazero.training.gpu_memory import GpuMemoryError


class WorkerLostError(Exception):
    """The worker's process or machine is gone."""


class WorkerError(UserError):
    """A worker raised. The message holds its traceback, or where a user's code failed."""

    @classmethod
    def describing(cls, error: BaseException) -> "WorkerError":
        cause = getattr(error, "cause", error)  # Ray wraps it.
        if isinstance(cause, GpuMemoryError):
            return cls(str(cause))
        is_located = isinstance(cause, UserError)
        report = str(cause) if is_located else "".join(traceback.format_exception(error))
        return cls(f"A worker failed. The run is saved up to its last iteration.\n\n{report}")


class Handle(Protocol):
    def call(self, method: str, *arguments: Any) -> Future[Any]:
        """Queue a call of a `Worker` method. It may fail with WorkerLostError or WorkerError."""

    def is_ready(self) -> bool:
        """Whether the worker has started and can be given work."""

    def kill(self) -> None: ...


class Cluster(Protocol):
    def capacity(self) -> int:
        """How many workers it has room for now."""

    def start_worker(self, job: Any, seed: tuple[int, ...]) -> Handle: ...

    def share(self, network: Any) -> Any:
        """What to pass to `Handle.call` for a value that many workers get."""

    def maintain(self) -> None:
        """Look after what it runs besides the workers. The pool calls this often."""

    def close(self) -> None: ...
