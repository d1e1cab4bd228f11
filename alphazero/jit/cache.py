"""Compiled code on disk, in place of Numba's own cache.

Numba's keeps an index that it updates with no lock, and runs whatever its files hold. Here each
function, signature and CPU has one file, written whole, whose checksum covers all three.
"""

import contextlib
import hashlib
import os
import pickle
import sys
import uuid
from pathlib import Path
from typing import Any

import llvmlite
import numba
import numpy as np
from numba.core import caching, compiler, serialize, sigutils

_VERSIONS = (numba.__version__, llvmlite.__version__, np.__version__, sys.version)
_CHECKSUM_BYTES = 32


class CheckedCache(caching.NullCache):
    """A file that is damaged, or made for something else, counts as missing."""

    def __init__(self, folder: Path, function: str) -> None:
        self._folder, self._function = folder, function

    def load_overload(self, signature: Any, context: Any) -> Any:
        context.refresh()
        key = self._key(signature, context.codegen())
        try:
            data = self._path(key).read_bytes()
        except OSError:
            return None
        checksum, payload = data[:_CHECKSUM_BYTES], data[_CHECKSUM_BYTES:]
        if checksum != hashlib.sha256(key + payload).digest():
            return None
        return compiler.CompileResult._rebuild(context, *pickle.loads(payload))

    def save_overload(self, signature: Any, result: Any) -> None:
        if (
            result.lifted or result.library.has_dynamic_globals
        ):  # It holds this process's addresses.
            return
        key, payload = self._key(signature, result.codegen), serialize.dumps(result._reduce())
        partial = self._folder / f"{uuid.uuid4().hex}.partial"
        try:
            self._folder.mkdir(parents=True, exist_ok=True)
            partial.write_bytes(hashlib.sha256(key + payload).digest() + payload)
            os.replace(partial, self._path(key))
        except OSError:  # With no room or no right to write, each start compiles.
            with contextlib.suppress(OSError):
                partial.unlink()

    def _key(self, signature: Any, codegen: Any) -> bytes:
        arguments = [str(each) for each in sigutils.normalize_signature(signature)[0]]
        identity = (self._folder.name, self._function, arguments, codegen.magic_tuple(), _VERSIONS)
        return hashlib.sha256(repr(identity).encode()).digest()

    def _path(self, key: bytes) -> Path:
        return self._folder / f"{self._function.rpartition('.')[2]}-{key.hex()[:16]}.bin"
