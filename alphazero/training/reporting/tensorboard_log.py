"""The listener that writes a run's TensorBoard events."""

import contextlib
import io
import time
from pathlib import Path

from tensorboard.backend.event_processing.event_file_loader import LegacyEventFileLoader
from tensorboard.compat.proto.event_pb2 import Event
from tensorboard.compat.proto.summary_pb2 import Summary
from tensorboard.plugins.text.metadata import create_summary_metadata
from tensorboard.summary.writer.record_writer import RecordWriter
from tensorboard.util.tensor_util import make_tensor_proto

from alphazero.errors import UserError
from alphazero.training.reporting.events import Listener, Scalars, Start
from alphazero.training.settings.configuration import as_toml

PREFIX = "events.out.tfevents"


class TensorBoardLog(Listener):
    """Writes each step once and at once, so that a kill neither loses nor repeats one."""

    def on_start(self, start: Start) -> None:
        self._start = start
        self._path: Path | None = None
        self._logged_step = _last_step(start.folder)
        self.on_iteration(start.iteration, start.last_scalars)

    def on_iteration(self, iteration: int, scalars: Scalars) -> None:
        if iteration <= self._logged_step:
            return
        events = []
        if self._path is None:
            self._path = self._start.folder / f"{PREFIX}.{time.time():.6f}"
            events += [Event(file_version="brain.Event:2"), self._settings_event(iteration)]
        values = [Summary.Value(tag=tag, simple_value=value) for tag, value in scalars.items()]
        events.append(Event(step=iteration, summary=Summary(value=values)))
        records = io.BytesIO()
        for event in events:
            event.wall_time = time.time()
            RecordWriter(records).write(event.SerializeToString())
        try:
            with self._path.open("ab") as file:
                file.write(records.getvalue())
        except OSError as error:
            raise UserError(
                f"Cannot write {self._path}: {error.strerror}. The run is saved. "
                "Make sure that the folder is writable and has space, then try again."
            ) from None

    def _settings_event(self, step: int) -> Event:
        text = f"# {self._start.game}\n{as_toml(self._start.settings)}"
        code_block = "".join(f"    {line}\n" for line in text.splitlines())
        value = Summary.Value(
            tag="settings",
            tensor=make_tensor_proto(code_block),
            metadata=create_summary_metadata("", ""),
        )
        return Event(step=step, summary=Summary(value=[value]))


def _last_step(folder: Path) -> int:
    last = 0
    for path in folder.glob(f"{PREFIX}*"):
        with contextlib.suppress(Exception):  # A file may end in the middle of a record.
            for event in LegacyEventFileLoader(str(path)).Load():
                if any(value.HasField("simple_value") for value in event.summary.value):
                    last = max(last, event.step)
    return last
