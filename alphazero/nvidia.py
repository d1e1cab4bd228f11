"""What NVIDIA's driver says of its GPU, and which build of PyTorch suits that.

scripts/tasks.py runs this file before anything is installed, so it keeps to the standard library
and to the language of Python 3.6.
"""

import re
import shutil
import subprocess
from typing import NamedTuple

INDEX = "https://download.pytorch.org/whl/"  # A build's name completes it.
CPU = "cpu"
PATIENCE_SECONDS = 20


class Card(NamedTuple):
    name: str
    driver: int  # The major version.
    capability: float  # The chip's generation, such as 8.6. It is 0 if the driver does not say.


class Build(NamedTuple):
    name: str
    oldest_driver: int
    oldest_chip: float
    newest_chip: float


# From PyTorch's RELEASE.md, for the version in constraints.txt. The first that fits is taken.
BUILDS = (Build("cu130", 580, 7.5, float("inf")), Build("cu126", 525, 5.0, 9.0))


class DriverError(Exception):
    """A driver is installed, but does not work."""


def has_driver() -> bool:
    return shutil.which("nvidia-smi") is not None


def find_card() -> "Card | None":
    """The newest of this machine's NVIDIA GPUs."""
    if not has_driver():
        return None
    try:
        try:
            lines = _ask("name,driver_version,compute_cap")
        except subprocess.CalledProcessError:  # An old driver does not know the last field.
            lines = _ask("name,driver_version")
    except (OSError, subprocess.TimeoutExpired):
        raise DriverError("nvidia-smi does not answer") from None
    except subprocess.CalledProcessError as error:
        said = error.output.decode(errors="replace").strip().partition("\n")[0].strip(". \r")
        if said == "No devices were found":
            return None
        raise DriverError(f"nvidia-smi fails with '{said}'") from None
    rows = re.findall(r"^(.+?), (\d+)\.[\d.]+(?:, (\d+\.\d+))?", lines, re.MULTILINE)
    cards = [Card(name, int(driver), float(chip or 0)) for name, driver, chip in rows]
    return max(cards, key=lambda card: card.capability, default=None)


def build_for(card: Card) -> "tuple[str, str]":
    """The name of a build. If that is the CPU's, a clause follows that says why."""
    # Only a driver that is too old for every build does not name its chip.
    suited = [x for x in BUILDS if x.oldest_chip <= (card.capability or 7.5) <= x.newest_chip]
    for build in suited:
        if card.driver >= build.oldest_driver:
            return build.name, ""
    if not suited:
        return CPU, f"the {card.name} is too old for PyTorch's CUDA builds"
    needed = min(build.oldest_driver for build in suited)
    return CPU, (
        f"the {card.name} has version {card.driver} of NVIDIA's driver, and you need to install "
        f"version {needed} or later"
    )


def _ask(fields: str) -> str:
    command = ["nvidia-smi", f"--query-gpu={fields}", "--format=csv,noheader"]
    said = subprocess.check_output(command, stderr=subprocess.STDOUT, timeout=PATIENCE_SECONDS)
    return said.decode(errors="replace")
