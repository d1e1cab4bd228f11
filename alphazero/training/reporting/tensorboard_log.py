"""The listener that writes a run's TensorBoard events."""

import contextlib
import io
import time
from collections import defaultdict
from pathlib import Path
from typing import Any

from tensorboard.backend.event_processing.event_file_loader import LegacyEventFileLoader
from tensorboard.compat.proto.event_pb2 import Event
from tensorboard.compat.proto.summary_pb2 import Summary
from tensorboard.plugins.custom_scalar import metadata as custom_scalars
from tensorboard.plugins.text.metadata import create_summary_metadata
from tensorboard.summary.writer.record_writer import RecordWriter
from tensorboard.util.tensor_util import make_tensor_proto

from alphazero.errors import UserError
from alphazero.network.weights import Weights
from alphazero.training.reporting import charts
from alphazero.training.reporting.events import Listener, Scalars, Start
from alphazero.training.reporting.policy_picture import first_move_picture
from alphazero.training.settings.configuration import as_toml

PREFIX = "events.out.tfevents"
RATED_TAGS = ("elo/", "arena/", "exam/")  # They stand at the step of the checkpoint that was rated.
PICTURE_GROWTH = 1.2  # Of the step, from one picture to the next.


class TensorBoardLog(Listener):
    """Writes each step once and at once, so that a kill neither loses nor repeats one."""

    def on_start(self, start: Start) -> None:
        self._start = start
        self._path: Path | None = None
        self._logged_step, self._tags = _logged_so_far(start.folder)
        self._pictured_step = self._logged_step
        if start.settings.arena.share or start.settings.arena.gating:
            self._tags |= charts.AWAITED
        if start.iteration > self._logged_step:
            self._write(start.iteration, _curves(start.iteration, start.last_scalars))

    def on_iteration(self, iteration: int, scalars: Scalars, weights: Weights) -> None:
        if iteration <= self._logged_step:
            return
        events = _curves(iteration, scalars)
        due = iteration >= PICTURE_GROWTH * self._pictured_step or "arena/checkpoint" in scalars
        if due and (picture := first_move_picture(self._start.game, weights)):
            self._pictured_step = iteration
            image = Summary.Image(colorspace=3, **picture._asdict())
            events.append(_event(iteration, Summary.Value(tag="policy/first_move", image=image)))
        self._write(iteration, events)

    def on_ratings(self, ratings: dict[str, Any]) -> None:
        """The fit over all results. TensorBoard drops an earlier one when its steps come again."""
        if self._path is not None:
            tags = {
                "elo": "final_elo/fit",
                "elo_low": "final_elo/low",
                "elo_high": "final_elo/high",
            }
            rows = ratings["checkpoints"]
            points = [(row["iteration"], {tags[key]: row[key] for key in tags}) for row in rows]
            self._write(0, [event for point in points for event in _curves(*point)])

    def _write(self, step: int, events: list[Event]) -> None:
        tags = self._tags.union(*map(_curve_tags, events))
        if self._path is None or tags != self._tags:
            self._tags, events = tags, [_layout(tags), *events]
        if self._path is None:
            self._path = self._start.folder / f"{PREFIX}.{time.time():.6f}"
            events = [Event(file_version="brain.Event:2"), self._settings(step), *events]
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

    def _settings(self, step: int) -> Event:
        text = f"# {self._start.game.name}\n{as_toml(self._start.settings)}"
        code_block = "".join(f"    {line}\n" for line in text.splitlines())
        value = Summary.Value(
            tag="settings",
            tensor=make_tensor_proto(code_block),
            metadata=create_summary_metadata("", ""),
        )
        return _event(step, value)


def _event(step: int, *values: Any) -> Event:
    return Event(step=step, summary=Summary(value=values))


def _curves(step: int, scalars: Scalars) -> list[Event]:
    rated_step = int(scalars.get("arena/checkpoint", step))
    by_step = defaultdict(list)
    for tag, value in scalars.items():
        at = rated_step if tag.startswith(RATED_TAGS) else step
        by_step[at].append(Summary.Value(tag=tag, simple_value=value))
    return [_event(at, *values) for at, values in sorted(by_step.items())]


def _layout(tags: set[str]) -> Event:
    """At step 0, so that it replaces the one before."""
    layout = make_tensor_proto(charts.layout(tags).SerializeToString())
    metadata = custom_scalars.create_summary_metadata()
    return _event(
        0, Summary.Value(tag=custom_scalars.CONFIG_SUMMARY_TAG, tensor=layout, metadata=metadata)
    )


def _curve_tags(event: Event) -> set[str]:
    return {value.tag for value in event.summary.value if value.HasField("simple_value")}


def _logged_so_far(folder: Path) -> tuple[int, set[str]]:
    """The last step, and the tags of the curves."""
    last, tags = 0, set[str]()
    for path in folder.glob(f"{PREFIX}*"):
        with contextlib.suppress(Exception):  # A file may end in the middle of a record.
            for event in LegacyEventFileLoader(str(path)).Load():
                if found := _curve_tags(event):
                    last, tags = max(last, event.step), tags | found
    return last, tags
