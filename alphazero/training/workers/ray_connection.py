"""Starting Ray on this machine, or joining a cluster without waiting on a dead address."""

import logging
import os
import queue
import signal
import socket
import threading
from collections.abc import Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager
from unittest.mock import patch
from urllib.parse import urlsplit

import ray

from alphazero import paths
from alphazero.errors import UserError, shorten
from alphazero.machine import available_cores

ANSWER_SECONDS = 8
# Ray speaks gRPC. A server answers this preface of HTTP/2 with a frame of the type SETTINGS.
_GREETING = b"PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n" + bytes([0, 0, 0, 4, 0, 0, 0, 0, 0])
_TYPE_AT, _SETTINGS = 3, b"\x04"
_QUIET = {"logging_level": logging.ERROR, "log_to_driver": False}


def connect(address: str) -> None:
    with _own_signal_handler():
        if address == "local":
            _start_here()
        else:
            _join(address)


def _start_here() -> None:
    environment = {
        "RAY_USAGE_STATS_ENABLED": "0",
        "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0",  # On any system, this makes Ray use loopback.
        "PYTHONPATH": os.pathsep.join(
            filter(None, [str(paths.PACKAGE.parent), os.environ.get("PYTHONPATH")])
        ),
    }
    with (
        patch.dict(os.environ, environment),
        _patched("ray._private.ray_constants.ENABLE_RAY_CLUSTER", False),
        without_dashboard_process(),
    ):
        ray.init("local", num_cpus=available_cores(), include_dashboard=False, **_QUIET)


def without_dashboard_process() -> AbstractContextManager[None]:
    """Ray starts it whatever the options say, and it probes the clouds' metadata addresses."""
    return _patched("ray._private.node.Node.start_api_server", lambda *_, **__: None)


@contextmanager
def _patched(private_name: str, value: object) -> Iterator[None]:
    with ExitStack() as cleanup:
        try:
            cleanup.enter_context(patch(private_name, value))
        except (AttributeError, ImportError):
            raise UserError(
                f"Ray {ray.__version__} has no {private_name}, which --ray local needs to keep Ray "
                "off the network. Install the version in constraints.txt, or leave out --ray."
            ) from None
        yield


def _join(address: str) -> None:
    try:
        if address == "auto":
            address = ray._private.services.canonicalize_bootstrap_address(address)
        _require_answer(address)
        ray.init(address, **_QUIET)
    except (OSError, RuntimeError, ValueError, ray.exceptions.RayError) as error:
        reason = str(error.__cause__ or error).partition(" Last connection error")[0]
        raise UserError(
            f"Cannot join the Ray cluster at {address}: {reason}\n"
            "Give the address of its head, and train on one of its nodes, with its versions of Ray "
            "and Python."
        ) from None


def _require_answer(address: str) -> None:
    """Ray itself would try for many minutes."""
    endpoint = _host_and_port(address)
    outcome: queue.Queue[str | None] = queue.Queue()
    # In a thread, because looking up a name heeds no timeout.
    threading.Thread(target=lambda: outcome.put(_fault_at(endpoint)), daemon=True).start()
    try:
        fault = outcome.get(timeout=ANSWER_SECONDS)
    except queue.Empty:
        fault = "timed out"
    if fault:
        raise UserError(
            f"No Ray cluster answers at {shorten(address)} ({fault}). Give the address that "
            "`ray start --head` printed, or use --ray local."
        )


def _host_and_port(address: str) -> tuple[str, int]:
    try:
        parts = urlsplit(f"//{address}")
        if parts.hostname and parts.port and parts.netloc == address:
            return parts.hostname, parts.port
    except ValueError:
        pass
    raise UserError(
        f"--ray takes local, auto or the HOST:PORT of a cluster's head, not '{shorten(address)}'."
    )


def _fault_at(endpoint: tuple[str, int]) -> str | None:
    try:
        with socket.create_connection(endpoint, ANSWER_SECONDS) as connection:
            connection.sendall(_GREETING)
            with connection.makefile("rb") as answer:
                frame_type = answer.read(_TYPE_AT + 1)[_TYPE_AT:]
    except (OSError, UnicodeError) as error:
        return getattr(error, "strerror", None) or str(error)
    return None if frame_type == _SETTINGS else "another program has that port"


@contextmanager
def _own_signal_handler() -> Iterator[None]:
    """Ray installs one for SIGTERM that exits at once, and never takes it away."""
    with ExitStack() as cleanup:
        handler = signal.getsignal(signal.SIGTERM)
        if handler is not None and threading.current_thread() is threading.main_thread():
            cleanup.callback(signal.signal, signal.SIGTERM, handler)
        yield
