"""The files that a kernel is made from, found by reading their imports."""

import ast
import hashlib
import re
from collections.abc import Iterator
from functools import cache
from pathlib import Path

from alphazero import paths

Use = tuple[Path, str | None]  # A file, and the name that is taken from it. None: any name.


@cache
def sources_digest(file: Path) -> str:
    contents = sorted(path.read_bytes() for path in kernel_sources(file))
    return hashlib.sha256(b"\0".join(contents)).hexdigest()[:16]


def kernel_sources(file: Path) -> set[Path]:
    """The files whose code or constants can end up in the kernels of `file`.

    A file with kernels may use all that it imports. Any other file can only hand on a constant or
    a kernel, so the search follows just the names that its top-level statements pass along.
    """
    seen: set[Use] = set()
    waiting: list[Use] = [(file, None)] if file.is_file() else []
    while waiting:
        use = waiting.pop()
        if use not in seen:
            seen.add(use)
            waiting += _origins(*use)
    return {path for path, _ in seen}


def _origins(file: Path, name: str | None) -> list[Use]:
    if name is not None and _has_kernels(file):
        return [(file, None)]
    return [use for bound, use in _bindings(file) if name in (None, bound) or bound == "*"]


@cache
def _has_kernels(file: Path) -> bool:
    return re.search(r"^@[\w.]*(kernel|intrinsic)$", file.read_text("utf-8"), re.M) is not None


@cache
def _bindings(file: Path) -> list[tuple[str, Use]]:
    """Each top-level name of a file, with each thing that it comes from."""
    source = file.read_text("utf-8")
    if _has_kernels(file):  # Only its imports matter, and those are quick to parse.
        lines = re.findall(r"^(?:from \S+ import (?:\([^)]*\)|.*)|import .*)", source, re.M)
        source = "\n".join(lines)
    return [pair for statement in ast.parse(source).body for pair in _bound_by(file, statement)]


def _bound_by(file: Path, statement: ast.stmt) -> Iterator[tuple[str, Use]]:
    if isinstance(statement, ast.Import):
        for alias in statement.names:
            if module := _file_of(_place(file, alias.name, 0)):
                yield alias.asname or alias.name.partition(".")[0], (module, None)
    elif isinstance(statement, ast.ImportFrom):
        place = _place(file, statement.module or "", statement.level)
        for alias in statement.names:
            if module := _file_of(place / alias.name):
                yield alias.asname or alias.name, (module, None)
            elif module := _file_of(place):
                yield alias.asname or alias.name, (module, alias.name.strip("*") or None)
    elif isinstance(statement, ast.Assign | ast.AnnAssign | ast.AugAssign):
        names = [node for node in ast.walk(statement) if isinstance(node, ast.Name)]
        for target in (each.id for each in names if isinstance(each.ctx, ast.Store)):
            yield from ((target, (file, each.id)) for each in names)


def _place(importer: Path, module: str, level: int) -> Path:
    """Where a module of this package would be. No other package's is there."""
    if level:
        return importer.parents[level - 1].joinpath(*module.split("."))
    package, *rest = module.split(".")
    return paths.PACKAGE.joinpath(*rest if package == "alphazero" else ["-"])


def _file_of(place: Path) -> Path | None:
    candidates = (place / "__init__.py", place.with_name(f"{place.name}.py"))
    return next((path for path in candidates if path.is_file()), None)
