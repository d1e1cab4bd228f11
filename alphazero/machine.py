"""The cores and the memory that this process may use, in a container too."""

import contextlib
import math
import os
import sys
from collections.abc import Iterator
from pathlib import Path, PurePosixPath

import psutil

from alphazero import paths

MEMBERSHIP, CGROUPS = Path("/proc/self/cgroup"), Path("/sys/fs/cgroup")
ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


def child_environment() -> dict[str, str]:
    """For a Python process that must keep to one core, and import what this one does."""
    same_package = os.pathsep.join([str(paths.PACKAGE.parent), *filter(None, sys.path)])
    return os.environ | ONE_THREAD | {"PYTHONPATH": same_package}


def available_cores() -> int:
    cores = os.cpu_count() or 1
    if sys.platform == "linux":
        cores = len(os.sched_getaffinity(0))
    limits = (*_limits("", "cpu.max"), *_limits("cpu", "cpu.cfs_quota_us", "cpu.cfs_period_us"))
    return min([cores, *(math.ceil(quota / period) for quota, period in limits)])


def memory_bytes() -> float:
    limits = (*_limits("", "memory.max"), *_limits("memory", "memory.limit_in_bytes"))
    return float(min([psutil.virtual_memory().total, *(limit for (limit,) in limits)]))


def address_space_bytes() -> float:
    """What `ulimit -v` allows each process."""
    if sys.platform == "win32":
        return math.inf
    import resource

    limit, _ = resource.getrlimit(resource.RLIMIT_AS)
    return math.inf if limit == resource.RLIM_INFINITY else limit


def _limits(controller: str, *files: str) -> Iterator[list[int]]:
    """The numbers in `files`, for each control group that sets them. "" is version 2's tree."""
    for folder in _groups(controller):
        with contextlib.suppress(OSError, ValueError):  # No such file, or the word "max".
            numbers = [int(word) for name in files for word in (folder / name).read_text().split()]
            if min(numbers) > 0:
                yield numbers


def _groups(controller: str) -> Iterator[Path]:
    """This process's group and those above it. A container may see only the top one."""
    with contextlib.suppress(OSError):
        for line in MEMBERSHIP.read_text().splitlines():
            _, controllers, place = line.split(":", 2)
            if controller in controllers.split(","):
                own = PurePosixPath(place.lstrip("/"))
                yield from (CGROUPS / controller / each for each in (own, *own.parents))
