"""What a comparison keeps besides its runs: what they all share, and the matches so far."""

import json
from pathlib import Path
from typing import Any

import msgspec

from alphazero.errors import UserError
from alphazero.files.storage import write_atomically

VERSION = 1
FILE = "comparison.json"


class Stored(msgspec.Struct):
    version: int
    shared: dict[str, str]
    points: dict[str, float] = {}  # The first player's, by all that decides the match.


class Ledger:
    def __init__(self, folder: Path, shared: dict[str, Any]) -> None:
        """Runs can be compared only if they share their game, their budget and other settings."""
        self._path = folder / FILE
        wanted = {key: str(value) for key, value in shared.items()}
        self._stored = self._read() if self._path.exists() else Stored(VERSION, wanted)
        had = self._stored.shared
        for key in sorted(had.keys() | wanted.keys()):
            if had.get(key) != wanted.get(key):
                raise UserError(
                    f"{folder} holds a comparison whose {key} is {had.get(key, 'not given')}, and "
                    f"now it is {wanted.get(key, 'not given')}. Nothing was changed. Give the "
                    "same again to go on, or choose another --run-dir."
                )
        try:
            folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise UserError(
                f"Cannot write to {folder}: {error.strerror}. Choose another --run-dir."
            ) from None
        self._write()

    def points(self, match: str) -> float | None:
        return self._stored.points.get(match)

    def add(self, match: str, points: float) -> None:
        self._stored.points[match] = points
        self._write()

    def _read(self) -> Stored:
        try:
            fields = json.loads(self._path.read_bytes())
            if fields["version"] > VERSION:
                raise UserError(f"{self._path} is from a later release. Upgrade alphazero.")
            return msgspec.convert(fields, Stored)
        except (OSError, ValueError, KeyError, TypeError, msgspec.ValidationError) as error:
            raise UserError(
                f"Cannot read {self._path}: {error}. Delete it to play the matches again. The runs "
                "are kept."
            ) from None

    def _write(self) -> None:
        write_atomically(self._path, msgspec.json.format(msgspec.json.encode(self._stored)) + b"\n")
