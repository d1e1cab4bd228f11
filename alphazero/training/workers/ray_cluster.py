"""Workers as Ray actors. Only --ray imports this module."""

import logging
import pickle
import threading
from concurrent.futures import Future
from functools import partial
from typing import Any

from alphazero import shell
from alphazero.errors import UserError, shorten
from alphazero.machine import ONE_THREAD
from alphazero.training.workers.cluster import WorkerError, WorkerLostError
from alphazero.training.workers.processes import WORKER_NICENESS

try:
    import ray
except ImportError:
    raise UserError(f"--ray needs Ray. Install it with: {shell.install('ray')}") from None

from alphazero.training.workers.ray_connection import connect

log = logging.getLogger("alphazero")

RECOUNT_SECONDS = 1.0
WORKER_ENVIRONMENT = ONE_THREAD | {
    "RAY_worker_niceness": str(WORKER_NICENESS),
    "RAY_ACCEL_ENV_VAR_OVERRIDE_ON_ZERO": "0",  # Workers share their node's GPU, as local ones do.
}


class RayCluster:
    def __init__(self, address: str) -> None:
        self._owns_connection = not ray.is_initialized()  # A user's script may have made one.
        if self._owns_connection:
            connect(address)
        options = {"num_cpus": 1, "runtime_env": {"env_vars": WORKER_ENVIRONMENT}}
        self._actor_class = ray.remote(**options)(_actor_class())
        self._cpus = -1
        self._count_cpus()
        self._closing = threading.Event()
        self._counter = threading.Thread(target=self._keep_counting, daemon=True)
        self._counter.start()

    def capacity(self) -> int:
        return self._cpus

    def start_worker(self, job: Any, seed: tuple[int, ...]) -> "RayWorker":
        return RayWorker(self._actor_class.remote(), job, seed)

    def share(self, network: Any) -> Any:
        return ray.put(network)

    def maintain(self) -> None:
        pass

    def close(self) -> None:
        self._closing.set()
        self._counter.join(5 * RECOUNT_SECONDS)
        if self._owns_connection:
            ray.shutdown()

    def _keep_counting(self) -> None:
        """In a thread, so that the learner never waits for the head."""
        while not self._closing.wait(RECOUNT_SECONDS):
            try:
                self._count_cpus()
            except (ray.exceptions.RayError, OSError) as error:
                log.debug("The head did not list its nodes: %s", error)

    def _count_cpus(self) -> None:
        cpus = sum(int(node["Resources"].get("CPU", 0)) for node in ray.nodes() if node["Alive"])
        if cpus != self._cpus and cpus:
            log.info("The Ray cluster has %d CPU%s.", cpus, "s" * (cpus > 1))
        elif cpus != self._cpus:
            log.warning("The Ray cluster has no CPUs. Waiting for a node to join.")
        self._cpus = cpus


class RayWorker:
    """Ray restarts no actor and repeats no call, so a result arrives once or not at all."""

    def __init__(self, actor: Any, job: Any, seed: tuple[int, ...]) -> None:
        self._actor = actor
        # As bytes, which a node can receive even if it lacks the job's classes.
        self._started = _future_of(actor.start.remote(pickle.dumps(job), seed))

    def call(self, method: str, *arguments: Any) -> Future[Any]:
        return _future_of(self._actor.call.remote(method, *arguments))

    def is_ready(self) -> bool:
        if not self._started.done():
            return False
        if complaint := self._started.result():
            raise UserError(complaint)
        return True

    def kill(self) -> None:
        ray.kill(self._actor)


def _actor_class() -> type:
    """A local class travels by value, so it runs even on a node that lacks this package.

    It must therefore use no global name of this module.
    """

    class Actor:
        def start(self, job: bytes, seed: tuple[int, ...]) -> str | None:
            """What the node lacks, if anything."""
            import pickle
            import socket

            node = f"The Ray node {socket.gethostname()}"
            try:
                from alphazero.errors import UserError
                from alphazero.training.workers.worker import Worker

                unpacked = pickle.loads(job)
            except (ImportError, AttributeError, TypeError) as error:
                return (
                    f"{node} cannot run alphazero ({error}). Install the trainer's version on "
                    'every node, from a checkout, where `ray start` runs: pip install ".[ray]"'
                )
            try:
                self.worker = Worker(unpacked, seed)
            except UserError as error:
                return (
                    f"{node} cannot load the game: {error}\nOnly the game's own file and its "
                    "option files travel. Install what it imports on every node, or move that "
                    "code into the game's file."
                )
            return None

        def call(self, method: str, *arguments: Any) -> Any:
            return getattr(self.worker, method)(*arguments)

    return Actor


def _future_of(reference: Any) -> Future[Any]:
    """Ray's future, with the errors that the pool knows."""
    future: Future[Any] = Future()
    reference.future().add_done_callback(partial(_settle, future, reference))
    return future


def _settle(future: Future[Any], _reference: Any, answer: Future[Any]) -> None:
    """`_reference` is held until now because Ray frees a result that nothing refers to."""
    error = answer.exception()
    cause = error.cause if isinstance(error, ray.exceptions.RayTaskError) else error
    if error is None:
        future.set_result(answer.result())
    elif isinstance(cause, ray.exceptions.RayError):
        reason = str(cause).strip().partition("\n")[0].rstrip(".")
        future.set_exception(WorkerLostError(shorten(reason, 200)))
    else:
        future.set_exception(WorkerError.describing(error))
