"""A digest of all that compiling freezes into a rule, so that cached code is never stale."""

import hashlib
import re
from collections.abc import Iterator, Mapping
from enum import Enum
from functools import cache
from pathlib import Path
from types import CodeType, MethodType, ModuleType
from typing import Any

import numpy as np

from alphazero.jit.sources import sources_digest
from alphazero.rules.compiled.everyday.source import is_library, is_own_function, undecorated
from alphazero.rules.compiled.everyday.texts import names_in, text_of

_PLAIN = (type(None), int, float, str, bytes, np.generic, np.dtype, range, Enum)


def digest_of(layout: str, *functions: Any) -> str:
    digest = hashlib.sha256(f"{layout} {_own_digest()}".encode())
    for function in functions:
        digest.update(repr(list(_pieces(function, {}, ()))).encode())
    return digest.hexdigest()[:20]


@cache
def _own_digest() -> str:
    folder = Path(__file__).parent
    texts = sorted(path.read_bytes() for path in folder.rglob("*.py"))
    return hashlib.sha256(b"".join(texts)).hexdigest() + sources_digest(folder / "compiling.py")


def _pieces(value: Any, seen: dict[Any, Any], names: tuple[str, ...]) -> Iterator[Any]:
    """`names` are the attributes that the function at hand mentions."""
    value = undecorated(value)
    if isinstance(value, _PLAIN):
        yield repr(value)
    elif isinstance(value, np.ndarray):
        yield value.dtype.str, value.shape, hashlib.sha256(value.tobytes()).digest()
    elif isinstance(value, CodeType):
        yield value.co_code, value.co_names, value.co_argcount
        yield value.co_filename, value.co_firstlineno, value.co_linetable
        yield from _pieces(value.co_consts, seen, ())
    elif isinstance(value, list | tuple | set | frozenset | Mapping):
        yield type(value).__name__, getattr(value, "_fields", None)
        yield from _pieces(getattr(value, "default_factory", None), seen, ())
        items = value.items() if isinstance(value, Mapping) else value
        inside = [list(_pieces(item, seen, names)) for item in items]
        is_words = isinstance(value, set | frozenset) and all(isinstance(i, str) for i in value)
        yield sorted(inside) if is_words else inside  # Their order differs in each process.
    elif is_own_function(value):
        yield from _function_pieces(value, seen)
    elif isinstance(value, ModuleType) and is_library(value.__name__):
        yield value.__name__
    elif (id(value), names) not in seen:
        seen[id(value), names] = value
        yield re.sub(r" at 0x[0-9a-fA-F]+", "", repr(value))
        for name in names:
            yield from _pieces(_attribute(value, name), seen, names if name[:2] != "__" else ())


def _function_pieces(function: Any, seen: dict[Any, Any]) -> Iterator[Any]:
    code = function.__code__
    yield code.co_name, seen.get(function)
    if function not in seen:
        seen[function] = len(seen)
        names = tuple(dict.fromkeys(names_in(code)))
        owner = function.__self__ if isinstance(function, MethodType) else None
        cells = [cell.cell_contents for cell in function.__closure__ or ()]
        used = [function.__globals__.get(name) for name in names]
        defaults = [function.__defaults__, function.__kwdefaults__]
        yield hashlib.sha256(text_of(code).encode(errors="replace")).digest()
        yield from _pieces([code, defaults, cells, owner, used], seen, names)


def _attribute(value: Any, name: str) -> Any:
    try:
        return getattr(value, name, None)
    except Exception:  # A property may raise anything.
        return None
