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
from tensorboard.plugins.custom_scalar.layout_pb2 import Layout
from tensorboard.plugins.text.metadata import create_summary_metadata
from tensorboard.summary.writer.record_writer import RecordWriter
from tensorboard.util.tensor_util import make_tensor_proto

from alphazero.errors import UserError
from alphazero.network.weights import Weights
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
        self._logged_step = self._pictured_step = _last_step(start.folder)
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
        if self._path is None:
            self._path = self._start.folder / f"{PREFIX}.{time.time():.6f}"
            opening = [Event(file_version="brain.Event:2"), _layout(), self._settings(step)]
            events = opening + events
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


def _layout() -> Event:
    """The Custom Scalars tab."""

    def band(title: str, group: str, middle: str) -> Any:
        series = {"value": f"{group}/{middle}", "lower": f"{group}/low", "upper": f"{group}/high"}
        return {"title": title, "margin": {"series": [series]}}

    def lines(title: str, pattern: str) -> Any:
        return {"title": title, "multiline": {"tag": [pattern]}}

    main = [
        band("Elo so far, with its 95% band", "elo", "current"),
        lines("Losses", "loss/(?!total)"),
        band("Elo by the final fit", "final_elo", "fit"),
    ]
    strength = [
        lines("Errors on solved positions, %", "exam/"),
        lines("Worth in simulations of plain UCT", "arena/worth"),
        lines("Self-play results", "results/|selfplay/return"),
    ]
    categories = [{"title": "Learning", "chart": main}, {"title": "Play", "chart": strength}]
    layout = make_tensor_proto(Layout(category=categories).SerializeToString())
    metadata = custom_scalars.create_summary_metadata()
    return _event(
        0, Summary.Value(tag=custom_scalars.CONFIG_SUMMARY_TAG, tensor=layout, metadata=metadata)
    )


def _last_step(folder: Path) -> int:
    last = 0
    for path in folder.glob(f"{PREFIX}*"):
        with contextlib.suppress(Exception):  # A file may end in the middle of a record.
            for event in LegacyEventFileLoader(str(path)).Load():
                if any(value.HasField("simple_value") for value in event.summary.value):
                    last = max(last, event.step)
    return last
