"""Running a user's file as a module, and letting it import the files beside it."""

import os
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import invalidate_caches
from pathlib import Path
from types import ModuleType

from alphazero import paths
from alphazero.rules.sources.old_numpy import old_numpy_explained
from alphazero.rules.sources.packing import remember_source

_helpers: set[str] = set()  # The modules that games have imported from beside their files.


def execute(path: Path, source: str, builtin: bool) -> ModuleType:
    """Run the file as a new module. No bytecode is kept, so an edit always counts."""
    path = path.resolve()
    module = ModuleType("_game_" + re.sub(r"\W", "_", path.stem, flags=re.ASCII))
    module.__file__ = str(path)
    sys.modules[module.__name__] = module  # Dataclasses and Numba look a module up by name.
    remember_source(str(path), source)
    code = compile(source, str(path), "exec")
    if builtin:  # It has no helpers, and its folder must never stand in for a library.
        exec(code, vars(module))
        return module
    # As its own package, it can say `from .logic import Board`.
    module.__package__, module.__path__ = module.__name__, [str(path.parent)]
    for name in [name for name in sys.modules if name.startswith(f"{module.__name__}.")]:
        del sys.modules[name]
    # In alpha-zero-general, each game's base class lies one folder up.
    above = [folder for folder in path.parents[1:2] if (folder / "Game.py").is_file()]
    with (
        _fresh_helpers(path.parent),
        importable(*above),
        _own_numba_cache(module.__name__),
        old_numpy_explained(),
    ):
        exec(code, vars(module))
    return module


@contextmanager
def importable(*folders: Path) -> Iterator[None]:
    """They come last, so a file there never hides an installed module."""
    dont_write, sys.dont_write_bytecode = sys.dont_write_bytecode, True
    sys.path += map(str, folders)  # Bytecode would miss an edit that keeps the size and the second.
    invalidate_caches()
    try:
        yield
    finally:
        sys.dont_write_bytecode = dont_write
        for folder in folders:
            del sys.path[-1 - sys.path[::-1].index(str(folder))]


@contextmanager
def _own_numba_cache(name: str) -> Iterator[None]:
    """What `cache=True` stores names its module, which the user's own imports call otherwise."""

    def point_at(folder: str | None) -> None:
        os.environ.pop("NUMBA_CACHE_DIR", None)
        os.environ.update({"NUMBA_CACHE_DIR": folder} if folder else {})
        if numba := sys.modules.get("numba"):
            numba.config.reload_config()

    earlier = os.environ.get("NUMBA_CACHE_DIR")
    point_at(str(paths.compile_cache() / name))
    try:
        yield
    finally:
        point_at(earlier)


@contextmanager
def _fresh_helpers(folder: Path) -> Iterator[None]:
    """Let a game import the files beside it, as they are now and not as an earlier load saw."""
    earlier = {name: sys.modules.pop(name) for name in _helpers if name in sys.modules}
    known = set(sys.modules)
    try:
        with importable(folder):
            yield
    finally:
        for name in sys.modules.keys() - known:
            package = name.partition(".")[0]
            file = Path(getattr(sys.modules[name], "__file__", None) or "")
            beside = file == folder / f"{package}.py" or file.is_relative_to(folder / package)
            if beside and package not in known:
                _helpers.add(name)
        for name, helper in earlier.items():  # An earlier game may have yet to compile.
            sys.modules.setdefault(name, helper)
