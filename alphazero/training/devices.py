"""Where a run learns, and where its self-play runs the network. `auto` decides each by a trial.

PyTorch is imported late, so that on a machine with no GPU the workers start up while it loads.
"""

import logging
import os
import re
import sys
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

from msgspec.structs import replace

from alphazero import nvidia, shell
from alphazero.errors import UserError, unknown
from alphazero.machine import available_cores
from alphazero.network.backends.names import GPU_BACKENDS
from alphazero.network.kind import Kind, kind_of
from alphazero.network.shape import Shape
from alphazero.training.request import Request
from alphazero.training.run_folder import Progress
from alphazero.training.settings.configuration import Layer
from alphazero.training.settings.gpu_sizes import gpu_sizes
from alphazero.training.settings.schema import LearnerSettings, Settings

if TYPE_CHECKING:
    from alphazero.training.device_trial import Verdict

log = logging.getLogger("alphazero")

STAND_IN = "cpu:0"  # The CPU, treated as if it were a GPU.
MOST_THREADS = 4  # With more, each has too little of a batch to do.
WORTH_LARGER_SIZES = 2.0  # Times the CPU's speed, in both learning and self-play.


class Placement(NamedTuple):
    learning: str = "cpu"
    selfplay: str = "cpu"


class DeviceChooser:
    def __init__(self, request: Request) -> None:
        self._request, self._placement = request, Placement()
        self._verdicts: dict[tuple[Shape, int], tuple[Verdict, Verdict]] = {}
        self._said: set[str] = set()

    def sized(
        self, new_run: Callable[[Layer], tuple[Settings, Progress]]
    ) -> tuple[Settings, Progress]:
        """A new run's plan, with a GPU's sizes if it has a GPU that is worth them."""
        settings, progress = plain = new_run({})
        name = require_device(settings.run.device)
        sizes = gpu_sizes(self._request.game, settings, progress.shape)
        if not sizes or name == "cpu" or _keeps_selfplay_on_cpu(settings):
            return plain
        if name == "auto" and (settings.reproducible or not (self._may_have_gpu and self._gpu)):
            return plain
        try:
            settings, progress = larger = new_run(sizes)
        except UserError:  # This machine has too little memory for them.
            return plain
        if name != "auto":
            return larger
        verdicts = self._trial(settings, kind_of(progress.shape))
        return larger if min(x.speedup for x in verdicts) >= WORTH_LARGER_SIZES else plain

    def place(self, settings: Settings, kind: Kind) -> Placement:
        """At the start, and again for each larger network. What is on the GPU stays there."""
        name = require_device(settings.run.device)
        if name == "cpu":
            return Placement()
        if self._request.game.hidden or not set(GPU_BACKENDS) & set(kind.backends()):
            if name != "auto":
                what = "A hidden game" if self._request.game.hidden else "This kind of network"
                self._say(f"{what} runs only on the CPU, so {name} is not used.")
            return Placement()
        if name != "auto":
            return Placement(name, "cpu" if _keeps_selfplay_on_cpu(settings) else name)
        if self._gpu and settings.reproducible:
            self._say(
                "Using the CPU, since a run that a seed must repeat cannot choose by the clock. "
                f"--device {self._gpu} takes the GPU."
            )
        elif self._gpu:
            self._placement = self._by_trial(settings, kind, self._gpu)
        return self._placement

    def _by_trial(self, settings: Settings, kind: Kind, gpu: str) -> Placement:
        places = self._placement._asdict()
        undecided = [work for work, place in places.items() if place == "cpu"]
        if _keeps_selfplay_on_cpu(settings):
            undecided.remove("selfplay")
        for work in undecided:
            verdict = self._trial(settings, kind)[Placement._fields.index(work)]
            is_asked_for = work == "selfplay" and settings.network.backend == "torch-float16"
            if verdict.speedup > (0 if is_asked_for else 1):
                places[work] = gpu
            title = "Learning" if work == "learning" else "Self-play"
            if verdict.objection:
                self._say(f"{title} stays on the CPU, since {verdict.objection}.")
            else:
                self._say(
                    f"{title} {'uses ' + gpu if places[work] == gpu else 'stays on the CPU'}: in a "
                    f"trial, {gpu} had {verdict.speedup:.2f} times the CPU's speed."
                )
        return Placement(**places)

    def _trial(self, settings: Settings, kind: Kind) -> "tuple[Verdict, Verdict]":
        from alphazero.training.device_trial import Trial

        key, request = (kind.shape, settings.learner.batch), self._request
        if key not in self._verdicts:
            settings = replace(settings, learner=with_threads(settings))
            trial = Trial(request.game, settings, kind, request.ideas.targets)
            self._verdicts[key] = trial.verdicts(self._gpu)
        return self._verdicts[key]

    @property
    def _may_have_gpu(self) -> bool:
        return sys.platform == "darwin" or nvidia.has_driver()

    @cached_property
    def _gpu(self) -> str:
        """Its name in PyTorch, or nothing."""
        gpu = next((kind for kind, count in gpu_counts().items() if count), "")
        if gpu in ("", "cuda") and (obstacle := cuda_obstacle()):
            log.warning("The GPU is not used, since %s", obstacle)
            return ""
        return gpu

    def _say(self, line: str) -> None:
        if line not in self._said:
            self._said.add(line)
            log.info("%s", line)


def gpu_counts() -> dict[str, int]:
    import torch

    with warnings.catch_warnings(action="ignore"):  # `cuda_obstacle` says it in one line.
        cuda = torch.cuda.device_count() if torch.cuda.is_available() else 0
    return {"cuda": cuda, "mps": int(torch.backends.mps.is_available())}


def require_device(name: str) -> str:
    """The name in PyTorch's spelling, if this machine has that device."""
    name = name.strip().lower()
    if name in ("auto", "cpu", STAND_IN):
        return name
    match = re.fullmatch(r"(cuda|mps)(?::([0-9]{1,4}))?", name)
    if match is None:
        raise unknown("device", name, ["auto", "cpu", "cuda", "cuda:0", "mps"])
    if match[1] == "cuda" and (obstacle := cuda_obstacle(name)):
        raise UserError(f"The device '{name}' is not available, since {obstacle}")
    if int(match[2] or 0) >= (count := gpu_counts()[match[1]]):
        raise UserError(
            f"The device '{name}' is not available: PyTorch finds {count} of that kind. "
            "Use --device auto or --device cpu."
        )
    return name


def cuda_obstacle(device: str = "cuda") -> str:
    """If there is an NVIDIA GPU that PyTorch cannot use: why, and what to install."""
    import torch

    count = gpu_counts()["cuda"]
    is_hidden = os.environ.get("CUDA_VISIBLE_DEVICES") in ("", "-1")
    if is_hidden or 0 < count <= int(device.partition(":")[2] or 0):
        return ""
    if count and not (failure := _failure_on(device)):
        return ""
    try:
        card = nvidia.find_card()
    except nvidia.DriverError as error:
        return f"{error}. Restart the machine, or install NVIDIA's driver again."
    if card is None:
        return f"PyTorch fails on it: {failure}" if count else ""
    build, reason = nvidia.build_for(card)
    if reason:
        return f"{reason}."
    cuda = torch.version.cuda
    if cuda and f"cu{cuda.replace('.', '')}" == build:
        cause = f"it fails with '{failure}'" if count else "it finds no GPU"
        return f"PyTorch's build suits the {card.name}, but {cause}. Check the driver."
    version = torch.__version__.partition("+")[0]
    command = shell.pip_install(f"torch=={version}+{build}", "--index-url", nvidia.INDEX + build)
    return (
        f"this PyTorch is built for {f'CUDA {cuda}' if cuda else 'the CPU alone'}, and the "
        f"{card.name} with driver {card.driver} needs the build {build}. Install it with: {command}"
    )


def with_threads(settings: Settings) -> LearnerSettings:
    """Learning is about half of the work. Workers, at a lower priority, take what it leaves."""
    usual = 1 if settings.reproducible else min(max(available_cores() // 2, 1), MOST_THREADS)
    return replace(settings.learner, threads=settings.learner.threads or usual)


@contextmanager
def repeatable(settings: Settings) -> Iterator[None]:
    """Where a seed must repeat a run, a GPU adds its numbers up in a fixed order."""
    import torch

    needed = settings.reproducible and settings.run.device.strip().lower() not in ("auto", "cpu")
    if not needed or torch.are_deterministic_algorithms_enabled():
        yield
        return
    os.environ.setdefault("CUBLAS_WORKSPACE_CONFIG", ":4096:8")
    torch.use_deterministic_algorithms(True, warn_only=True)
    try:
        yield
    finally:
        torch.use_deterministic_algorithms(False)


def _keeps_selfplay_on_cpu(settings: Settings) -> bool:
    return not settings.run.gpu_workers or not settings.network.backend.startswith(
        ("auto", "torch")
    )


def _failure_on(device: str) -> str:
    """PyTorch counts a GPU even if it has no code for that chip."""
    import torch

    try:
        with warnings.catch_warnings(action="ignore"):
            torch.ones(1, device=device).item()
    except RuntimeError as error:
        return str(error).partition("\n")[0]
    return ""
