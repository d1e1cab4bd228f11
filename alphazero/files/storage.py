"""Versioned files of arrays. They are written whole or not at all, and reading runs no code."""

import contextlib
import json
import os
import time
import zlib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import safetensors
import safetensors.numpy

from alphazero.errors import UserError

Arrays = dict[str, np.ndarray]
PARTIAL_SUFFIX = ".partial"
RETRY_PAUSES = [0.01 * 2**tries for tries in range(10)]  # Seconds: ten in all.
_UNREADABLE = (
    safetensors.SafetensorError, OSError, KeyError, TypeError, ValueError, AttributeError,
    RecursionError,
)  # fmt: skip


class DamagedFileError(UserError):
    """A file that is missing or cannot be read as what it should be."""


def write_atomically(path: Path, data: bytes) -> None:
    """After a crash or a failure, `path` holds either what it did before or all of `data`."""
    partial = path.with_name(path.name + PARTIAL_SUFFIX)
    try:
        with partial.open("wb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        _replace(path, partial)
    except OSError as error:
        with contextlib.suppress(OSError):
            partial.unlink()
        raise UserError(
            f"Cannot write {path}: {error.strerror}. What was saved before is intact. "
            "Make sure that the folder exists, is writable and has space, and that no other "
            "program holds the file open. Then try again."
        ) from None


def _replace(path: Path, replacement: Path) -> None:
    """Windows refuses while a reader or a virus scan has either file open, which soon passes."""
    for pause in RETRY_PAUSES:
        try:
            replacement.replace(path)
            return
        except PermissionError:
            time.sleep(pause)
    replacement.replace(path)


@dataclass(frozen=True)
class Format:
    """A safetensors file whose metadata has a format name, a version, a checksum and JSON facts."""

    name: str
    version: int

    def write(self, path: Path, arrays: Mapping[str, np.ndarray], facts: Mapping[str, Any]) -> None:
        contiguous = {key: np.ascontiguousarray(array) for key, array in arrays.items()}
        text = json.dumps(facts)
        metadata = {"format": self.name, "version": str(self.version), "facts": text}
        metadata["checksum"] = _checksum(contiguous, text)
        write_atomically(path, safetensors.numpy.save(contiguous, metadata))

    def read_facts(self, path: Path) -> dict[str, Any]:
        """The facts alone. No array is loaded."""
        with self._opened(path) as file:
            return dict(json.loads(file.metadata()["facts"]))

    def read_shapes(self, path: Path) -> dict[str, tuple[int, ...]]:
        """The shape of each array. None is loaded."""
        with self._opened(path) as file:
            return {key: tuple(file.get_slice(key).get_shape()) for key in file.keys()}  # noqa: SIM118

    def read(self, path: Path) -> tuple[Arrays, dict[str, Any]]:
        with self._opened(path) as file:
            arrays = {key: file.get_tensor(key) for key in file.keys()}  # noqa: SIM118
            metadata = file.metadata()
            if metadata["checksum"] != _checksum(arrays, metadata["facts"]):
                raise ValueError("its checksum does not match")
            return arrays, dict(json.loads(metadata["facts"]))

    @contextlib.contextmanager
    def _opened(self, path: Path) -> Iterator[Any]:
        try:
            with safetensors.safe_open(path, "numpy") as file:
                metadata = file.metadata() or {}
                if metadata.get("format") != self.name:
                    raise ValueError("it holds something else")
                if int(metadata["version"]) > self.version:
                    raise UserError(
                        f"{path} is in version {metadata['version']} of the format '{self.name}', "
                        f"and this release reads up to version {self.version}. Upgrade alphazero."
                    )
                yield file
        except _UNREADABLE as error:
            raise DamagedFileError(f"Cannot read {path} as {self.name}: {error}.") from None


def _checksum(arrays: Mapping[str, np.ndarray], text: str) -> str:
    layout = [(key, arrays[key].dtype.name, arrays[key].shape) for key in sorted(arrays)]
    checksum = zlib.crc32((text + json.dumps(layout)).encode())
    for key in sorted(arrays):
        checksum = zlib.crc32(arrays[key].reshape(-1).view(np.uint8).data, checksum)
    return f"{checksum:08x}"
