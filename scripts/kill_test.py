"""Kill a trainer again and again with SIGKILL, and check after each kill that nothing is lost.

Half of the kills come at a random moment, start-up included. The others come during a random one
of the trainer's writes, renames and deletions. It needs Linux or macOS.
"""

import argparse
import multiprocessing
import os
import random
import re
import signal
import sys
import tempfile
import threading
import time
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any

from tensorboard.backend.event_processing.event_file_loader import LegacyEventFileLoader

from alphazero.commands import cli
from alphazero.files.storage import Arrays
from alphazero.frontends.terminal import progress as display
from alphazero.network.weights import Weights
from alphazero.training import replay
from alphazero.training.run_folder import Progress, RunFolder, read_state

PATIENCE_SECONDS = 300  # Enough for a first start, which compiles, on a busy machine.
TINY = {
    "run.workers": 1,
    "network.blocks": 1,
    "network.filters": 8,
    "network.backend": "onnx-float32",
    "search.simulations": 8,
    "selfplay.positions": 128,
    "selfplay.parallel_games": 32,
    "learner.batch": 64,
    "arena.share": 0,
    "arena.games": 2,
    "arena.simulations": 2,
    "arena.keep": 3,
}
# Trainers are forked from a process that has imported these, which takes seconds off each start.
PRELOADED = [
    "alphazero.commands.cli",
    "alphazero.api.training",
    "alphazero.training.loop",
    "numba.np.linalg",
    "torch._dynamo",
]


def train_arguments(game: object, folder: Path, settings: Mapping[str, object]) -> list[str]:
    overrides = [f"--set={key}={value}" for key, value in {**TINY, **settings}.items()]
    return ["train", "--game", str(game), "--run-dir", str(folder), *overrides]


class Command:
    """`alphazero ARGUMENTS` in a process of its own, which first calls `prepare`."""

    def __init__(self, arguments: Sequence[str], prepare: Callable[[], Any] | None = None) -> None:
        context = multiprocessing.get_context("forkserver")
        context.set_forkserver_preload(PRELOADED)
        reader, writer = context.Pipe(duplex=False)
        self.process = context.Process(target=_run, args=(arguments, prepare, writer), daemon=True)
        self.process.start()
        writer.close()
        self._output = bytearray()
        self._listener = threading.Thread(target=self._listen, args=(reader,), daemon=True)
        self._listener.start()

    @property
    def output(self) -> str:
        return self._output.decode(errors="replace")

    @property
    def iterations(self) -> list[int]:
        """Those that it has reported as saved."""
        return [int(each) for each in re.findall(r"^ *(\d+)  \d+:\d\d", self.output, re.MULTILINE)]

    def wait_until(self, condition: Callable[[], object]) -> None:
        deadline = time.monotonic() + PATIENCE_SECONDS
        while True:
            running = self._listener.is_alive()
            if condition():
                return
            require(running and time.monotonic() < deadline, f"waited in vain:\n{self.output}")
            time.sleep(0.02)

    def send(self, number: int) -> None:
        assert self.process.pid is not None
        os.kill(self.process.pid, number)

    def finish(self) -> int | None:
        """Its exit status. Workers share its pipe, which closes when the last of them has ended."""
        self.process.join(PATIENCE_SECONDS)
        require(not self.process.is_alive(), f"the command hangs:\n{self.output}")
        self._listener.join(PATIENCE_SECONDS)
        require(not self._listener.is_alive(), "a worker outlived the trainer")
        return self.process.exitcode

    def _listen(self, reader: Connection) -> None:
        with reader:
            while data := os.read(reader.fileno(), 4096):
                self._output += data


def _run(arguments: Sequence[str], prepare: Callable[[], Any] | None, pipe: Connection) -> None:
    for stream in (1, 2):
        os.dup2(pipe.fileno(), stream)
    sys.stdout = sys.stderr = os.fdopen(2, "w", buffering=1, encoding="utf-8", closefd=False)
    signal.signal(signal.SIGINT, signal.default_int_handler)  # A background job ignores it.
    display.LINE_SECONDS = 0  # Every saved iteration is to be reported.
    if prepare:
        prepare()
    cli.main(arguments)


def die_at_change(folder: Path, count: int, delay: float) -> None:
    """SIGKILL this process `delay` seconds after it begins its `count`th change to the folder."""
    die = partial(os.kill, os.getpid(), signal.SIGKILL)

    def audit(event: str, arguments: tuple[Any, ...]) -> None:
        nonlocal count
        writes = event == "open" and arguments[2] & (os.O_WRONLY | os.O_RDWR)
        if (writes or event in ("os.rename", "os.remove")) and str(folder) in str(arguments[0]):
            count -= 1
            if count == 0:
                threading.Timer(delay, die).start() if delay else die()

    sys.addaudithook(audit)


class LossError(Exception):
    """A run did not come through as it should."""


def require(condition: object, failure: str) -> None:
    if not condition:
        raise LossError(failure)


@dataclass(frozen=True)
class Saved:
    progress: Progress
    arrays: Arrays

    @classmethod
    def newest(cls, folder: Path) -> "Saved | None":
        """Unlike a trainer, this does not fall back on an earlier state."""
        states = sorted(folder.glob("state/*.safetensors"))
        return cls(*read_state(states[-1])) if states else None

    @property
    def steps(self) -> int:
        """The gradient steps that the schedule has counted."""
        return int(self.arrays["steps"][0])

    @property
    def totals(self) -> dict[str, float]:
        """What only ever grows."""
        names = ("iteration", "seconds", "games", "positions", "arena_seconds")
        totals = {name: getattr(self.progress, name) for name in names}
        return totals | {"steps": self.steps}

    def rated_games(self, checkpoint: int) -> int:
        return sum(score.games for score in self.progress.scores if str(checkpoint) in score[:2])


def logged_steps(folder: Path, tag: str = "loss/total") -> list[int]:
    return [step for step, _ in logged(folder, tag)]


def logged(folder: Path, tag: str) -> list[tuple[int, float]]:
    files = sorted(folder.glob("events.out.tfevents*"))
    events = (event for path in files for event in LegacyEventFileLoader(str(path)).Load())
    return [(x.step, y.simple_value) for x in events for y in x.summary.value if y.tag == tag]


def check_run(folder: Path, before: Saved | None, reported: Sequence[int] = ()) -> Saved | None:
    """Check that the folder holds a whole run, which goes on from `before`."""
    now = Saved.newest(folder)
    iteration = now.progress.iteration if now else 0
    resumed = before.progress.iteration if before else 0
    require(iteration >= max([resumed, *reported]), "a saved iteration is gone")
    require(not reported or reported[0] == resumed + 1, "it did not go on where it had stopped")
    if now is None or iteration == 0:
        return None
    progress, run = now.progress, RunFolder(folder)

    if before:
        for name, total in now.totals.items():
            require(total >= before.totals[name], f"the count of {name} went back")
        for each in {*progress.checkpoints} & {*before.progress.checkpoints}:
            require(now.rated_games(each) >= before.rated_games(each), "rated games are gone")
    # A target's own head counts from when that target was switched on.
    names = [name for name in now.arrays if name.endswith("/step") and "/network." in name]
    counted = {int(now.arrays[name][0]) for name in names}
    require(counted == {now.steps} and now.steps >= iteration, "the optimiser started again")

    tracked = {int(x[0]) for name, x in now.arrays.items() if name.endswith("num_batches_tracked")}
    require(tracked <= {now.steps}, "batch norm's statistics started again")

    kept = sum(map(replay.size, run.load_shards(progress.shards).values()))
    require(kept == progress.scalars["selfplay/replay_positions"], "replay data is missing")
    require(kept >= progress.settings["learner.window"] * progress.positions, "replay shrank")
    for path in (run.weights, *map(run.checkpoint, progress.checkpoints)):
        Weights.load(path)

    # The newest iteration's curves may wait for the next start.
    steps = logged_steps(folder)
    expected = list(range(1, iteration + 1))
    require(steps in (expected, expected[:-1]), f"TensorBoard has the steps {steps}")
    return now


def kill_once(arguments: list[str], folder: Path, moment: str, rng: random.Random) -> Command:
    if moment == "in a save":
        delay = rng.choice([0, rng.uniform(0, 0.002)])
        trainer = Command(arguments, partial(die_at_change, folder, rng.randint(2, 60), delay))
    else:
        trainer = Command(arguments)
        if moment == "in training":
            trainer.wait_until(lambda: trainer.iterations)
        time.sleep(rng.uniform(0, 1.5))
        trainer.send(signal.SIGKILL)
    require(trainer.finish() == -signal.SIGKILL, f"it ended by itself:\n{trainer.output}")
    require("Cannot read" not in trainer.output, f"a file was damaged:\n{trainer.output}")
    return trainer


def kill_repeatedly(
    folder: Path, kills: int, seed: int, model: str | None = None
) -> tuple[Saved, Counter[str]]:
    """Returns the state after one more start, which is stopped gently, and where the kills fell."""
    arguments = train_arguments("tictactoe", folder, {"run.minutes": 600, "arena.share": 0.1})
    arguments += ["--model", model] if model else []
    rng, saved, tally = random.Random(seed), None, Counter[str]()
    for kill in range(kills):
        moment = ("in training", "in a save", "in start-up", "in a save")[kill % 4]
        trainer = kill_once(arguments, folder, moment, rng)
        saved = check_run(folder, saved, trainer.iterations)
        tally[moment] += 1
        tally["with a half-written file on disk"] += any(folder.rglob("*.partial"))

    trainer = Command(arguments)
    trainer.wait_until(lambda: trainer.iterations)
    trainer.send(signal.SIGTERM)
    require(trainer.finish() == 0, f"the last start failed:\n{trainer.output}")
    saved = check_run(folder, saved, trainer.iterations)
    assert saved is not None
    require(len(logged_steps(folder)) == saved.progress.iteration, "a TensorBoard step is missing")
    require(not any(folder.rglob("*.partial")), "a half-written file was left")
    return saved, tally


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("kills", type=int, nargs="?", default=50)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--model", help="A network of your own, as for train.")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        saved, tally = kill_repeatedly(Path(folder), options.kills, options.seed, options.model)
    progress = saved.progress
    counts = ", ".join(f"{count} {what}" for what, count in sorted(tally.items()))
    print(f"{options.kills} kills: {counts}.")
    print(
        f"Nothing was lost: {progress.iteration} iterations, each once in TensorBoard, "
        f"{saved.steps} gradient steps, {progress.games} games of self-play and "
        f"{sum(score.games for score in progress.scores)} rated games. "
        "No worker outlived its trainer."
    )


if __name__ == "__main__":
    main()
