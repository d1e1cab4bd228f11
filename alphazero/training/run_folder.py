"""A run on disk. Writing the state file is what commits an iteration.

settings.toml             the settings in force, for reading and for --config
weights.safetensors       the network that self-play uses
history/N.safetensors     rated checkpoints
ratings.json              their ratings, from the fit over all results
state/N.safetensors       the learner and the progress, for the two newest iterations
replay/N.safetensors      the positions of iteration N
teacher.safetensors       the weights of --init, while their distillation is unfinished
"""

import contextlib
import json
import logging
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import filelock
import msgspec

from alphazero.arena.elo import Score
from alphazero.errors import UserError
from alphazero.files.storage import (
    PARTIAL_SUFFIX,
    Arrays,
    DamagedFileError,
    Format,
    write_atomically,
)
from alphazero.network.checkpoints import RUN_HISTORY, RUN_WEIGHTS, load_checkpoint
from alphazero.network.kind import kind_of
from alphazero.network.shape import Shape
from alphazero.network.weights import SUFFIX, Weights
from alphazero.rules.fingerprint import Fingerprint
from alphazero.training.ideas import StoredIdeas
from alphazero.training.replay import Samples

log = logging.getLogger("alphazero")

STATE = Format("alphazero resume state", 3)
REPLAY = Format("alphazero replay data", 2)
RATINGS_VERSION = 1
NETWORK = "model/network."  # Starts the names of its arrays in a learner's state.


class Progress(msgspec.Struct, frozen=True):
    """All that a run has done, but for its arrays."""

    game: str
    shape: Shape
    settings: dict[str, Any]
    iteration: int = 0
    seconds: float = 0.0
    finished: bool = False
    sessions: int = 0  # How often it has been started. Each start plays other games.
    commands: list[str] = []  # Those that have trained it, in order.
    origin: dict[str, Any] | None = None  # The weights that it began from.
    distillation_steps: int = 0  # Above 0 while it has yet to learn from those: the most steps.
    rules: Fingerprint | None = None  # Older runs have none until they train on.
    ideas: StoredIdeas = StoredIdeas()
    scale: float | None = None  # Of returns. None in version 1, where it is `Game.unit`.
    games: int = 0
    positions: int = 0
    shards: list[int] = []  # The iterations in the replay buffer.
    checkpoints: list[int] = []  # Those in the history.
    champion: int = 0  # Under gating, the checkpoint that self-play uses.
    scores: list[Score] = []
    arena_seconds: float = 0.0  # Of CPU time, summed over the workers.
    scalars: dict[str, float] = {}


def read_state(path: Path) -> tuple[Progress, Arrays]:
    try:
        progress = msgspec.convert(STATE.read_facts(path), Progress)
    except msgspec.ValidationError as error:
        raise DamagedFileError(f"Cannot read {path} as {STATE.name}: {error}.") from None
    kind_of(progress.shape).require_within_limits()
    return progress, STATE.read(path)[0]


class RunFolder:
    def __init__(self, path: Path) -> None:
        self.path = path
        self.weights = path / RUN_WEIGHTS
        self.teacher = path / f"teacher{SUFFIX}"
        self._committed: Progress | None = None
        self._kept: dict[str, set[int]] = {}  # By subfolder, what the last clean-up left.

    @contextlib.contextmanager
    def locked(self) -> Iterator[None]:
        """The system frees the lock however the process ends. Readers need none."""
        lock = filelock.FileLock(self.path / "lock", timeout=0)
        try:
            for name in (RUN_HISTORY, "state", "replay"):
                (self.path / name).mkdir(parents=True, exist_ok=True)
            lock.acquire()
        except filelock.Timeout:
            raise UserError(
                f"Another trainer is using {self.path}. Stop it, or choose another --run-dir."
            ) from None
        except OSError as error:
            raise UserError(
                f"Cannot write to {self.path}: {error.strerror}. Nothing in it was changed. "
                "Make it writable, or choose another --run-dir."
            ) from None
        try:
            yield
        finally:
            lock.release()

    def checkpoint(self, iteration: int) -> Path:
        return self._numbered(RUN_HISTORY, iteration)

    def has_begun(self) -> bool:
        """Whether an iteration has been saved."""
        return any(self._files("state"))

    def has_sound_weights(self) -> bool:
        try:
            Weights.load(self.weights)
        except DamagedFileError as error:
            log.warning("%s It is written again from the run's state.", error)
            return False
        return True

    def commands_in_weights(self) -> list[str]:
        """Version 1 of the state holds no commands."""
        try:
            return Weights.load(self.weights).commands
        except DamagedFileError:
            return []

    def load_state(self) -> tuple[Progress, Arrays] | None:
        """The newest state that can be read, or None for a new run."""
        states = self._files("state")
        for iteration in sorted(states, reverse=True):
            try:
                progress, arrays = read_state(states[iteration])
            except DamagedFileError as error:
                log.warning("%s Going back to the state before it.", error)
                continue
            self._committed = progress
            return progress, arrays
        if states or self.weights.exists():
            raise UserError(
                f"{self.path} holds no state that can be resumed. Nothing was changed, and its "
                "weights may still be played. To start again, choose another --run-dir."
            )
        return None

    def load_teacher(self) -> Weights:
        try:
            return load_checkpoint(self.teacher)
        except UserError:
            raise UserError(
                f"The run in {self.path} was still distilling, and {self.teacher.name} is "
                "missing or damaged. Start again with --init, in another --run-dir."
            ) from None

    def load_shards(self, iterations: list[int]) -> dict[int, Samples]:
        shards = {}
        for iteration in iterations:
            try:
                shards[iteration], _ = REPLAY.read(self._numbered("replay", iteration))
            except DamagedFileError as error:
                log.warning("%s Training goes on without those positions.", error)
        return shards

    def save_settings(self, text: str) -> None:
        write_atomically(self.path / "settings.toml", text.encode())

    def save_ratings(self, ratings: dict[str, Any]) -> None:
        text = json.dumps({"version": RATINGS_VERSION, **ratings}, indent=1)
        write_atomically(self.path / "ratings.json", f"{text}\n".encode())

    def save_shard(self, iteration: int, samples: Samples) -> None:
        REPLAY.write(self._numbered("replay", iteration), samples, {})

    def commit(self, progress: Progress, arrays: Arrays) -> None:
        """Save the state, then delete what neither it nor the state before it needs."""
        facts = msgspec.to_builtins(progress)
        STATE.write(self._numbered("state", progress.iteration), arrays, facts)
        earlier, self._committed = self._committed, progress
        if earlier and earlier.distillation_steps and not progress.distillation_steps:
            with contextlib.suppress(OSError):
                self.teacher.unlink()
        if earlier is None or earlier.iteration == progress.iteration:
            return
        self._keep("state", {earlier.iteration, progress.iteration})
        self._keep("replay", {*earlier.shards, *progress.shards})
        self._keep(RUN_HISTORY, {*earlier.checkpoints, *progress.checkpoints})

    def _numbered(self, folder: str, iteration: int) -> Path:
        return self.path / folder / f"{iteration:06d}{SUFFIX}"

    def _files(self, folder: str, suffix: str = SUFFIX) -> dict[int, Path]:
        found = (self.path / folder).glob(f"*{suffix}")
        named = {path.name.removesuffix(suffix): path for path in found}
        return {int(name): path for name, path in named.items() if name.isdecimal()}

    def _keep(self, folder: str, iterations: set[int]) -> None:
        """The first call lists the folder, to find what a crash left. Later ones need not."""
        if folder in self._kept:
            unwanted = [self._numbered(folder, each) for each in self._kept[folder] - iterations]
        else:
            unwanted = [
                path for each, path in self._files(folder).items() if each not in iterations
            ]
            unwanted += self._files(folder, SUFFIX + PARTIAL_SUFFIX).values()
        self._kept[folder] = iterations
        for path in unwanted:
            with contextlib.suppress(OSError):  # Windows keeps a file that a reader has open.
                path.unlink()
