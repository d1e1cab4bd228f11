"""From what `--game` takes to a `Game`."""

import hashlib
import linecache
import re
import sys
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import invalidate_caches
from pathlib import Path
from types import ModuleType

from alphazero import paths
from alphazero.errors import UserError, unknown
from alphazero.files.keyvalues import parse_pairs
from alphazero.files.text import read_text
from alphazero.rules.adapters.registry import ADAPTED_FORMS, ADAPTERS
from alphazero.rules.contract import OptionRequest, current_request
from alphazero.rules.game import Game, Recipe

GameLike = str | Path | Game

_FILE = re.compile(r"(?P<path>.*?\.py)(?::(?P<options>.*))?", re.DOTALL)
_helpers: set[str] = set()  # The modules that games have imported from beside their files.


def builtin_games() -> list[str]:
    return sorted(path.stem for path in paths.GAMES.glob("*.py"))


def load_game(game: GameLike) -> Game:
    """A game from its name, `name:key=value`, a file, or an adapter's `prefix:...`."""
    return game if isinstance(game, Game) else load_recipe(Recipe(str(game).strip()))


def load_recipe(recipe: Recipe, compiled: bool = True) -> Game:
    head, _, options = recipe.description.partition(":")
    family = head.strip().lower()
    if adapter := ADAPTERS.get(family):
        name = f"{family}:{options.strip()}"
        return Game(
            adapter.define(options.strip()), recipe, name, name, compiled=False, adapted=True
        )
    if family in builtin_games():
        return _load_file(paths.GAMES / f"{family}.py", options, recipe, True, compiled)
    if match := _FILE.fullmatch(recipe.description):
        path = Path(match["path"]).expanduser()
        return _load_file(path, match["options"] or "", recipe, False, compiled)
    error = unknown("game", head, builtin_games())
    raise UserError(f"{error} --game also takes a .py file, {ADAPTED_FORMS}.")


def _load_file(path: Path, options: str, recipe: Recipe, builtin: bool, compiled: bool) -> Game:
    source = read_text(path) if recipe.source is None else recipe.source
    request = OptionRequest(parse_pairs(options), dict(recipe.files))
    try:
        module = _execute(path, source, request)
        for key in request.given.keys() - request.values.keys():
            raise unknown(f"{path.stem} option", key, request.values)
        return Game(
            vars(module),
            Recipe(recipe.description, source, request.files),
            path.stem,
            _full_name(path.stem, request),
            builtin=builtin,
            compiled=compiled,
            locate_fault=_locate_fault if compiled else None,
        )
    except UserError:
        raise
    except Exception as error:
        frames = traceback.extract_tb(error.__traceback__)
        lines = [frame.lineno for frame in frames if frame.filename == str(path.resolve())]
        line = lines[-1] if lines else getattr(error, "lineno", None)
        place = f"{path}, line {line}" if line else str(path)
        raise UserError(f"{place}: {type(error).__name__}: {error}") from error


def _locate_fault(game: Game) -> str:
    """Compiled code raises some errors with no line, so look for it in the rules as Python."""
    from alphazero.rules.checker.random_games import check_game

    faults = check_game(game, seconds=2).faults
    file = game.definition.get("__file__", game.name)
    return f"In {file}: {faults[0]}" if faults else f"Run `alphazero check` on {file}."


def _execute(path: Path, source: str, request: OptionRequest) -> ModuleType:
    """Run the file as a new module. No bytecode is kept, so an edit always counts."""
    filename = str(path.resolve())
    module = ModuleType("_game_" + re.sub(r"\W", "_", path.stem, flags=re.ASCII))
    module.__file__ = filename
    sys.modules[module.__name__] = module  # Dataclasses and Numba look a module up by name.
    linecache.cache[filename] = (len(source), None, source.splitlines(keepends=True), filename)
    token = current_request.set(request)
    try:
        with _fresh_helpers(path.resolve().parent):
            exec(compile(source, filename, "exec"), vars(module))
    finally:
        current_request.reset(token)
    return module


@contextmanager
def _fresh_helpers(folder: Path) -> Iterator[None]:
    """Let a game import the files beside it, as they are now and not as an earlier load saw."""
    earlier = {name: sys.modules.pop(name) for name in _helpers if name in sys.modules}
    known, dont_write = set(sys.modules), sys.dont_write_bytecode
    sys.dont_write_bytecode = True  # Bytecode misses an edit that keeps the size and the second.
    sys.path.append(str(folder))
    invalidate_caches()
    try:
        yield
    finally:
        sys.path.remove(str(folder))
        sys.dont_write_bytecode = dont_write
        for name in sys.modules.keys() - known:
            package = name.partition(".")[0]
            file = Path(getattr(sys.modules[name], "__file__", None) or "")
            beside = file == folder / f"{package}.py" or file.is_relative_to(folder / package)
            if beside and package not in known:
                _helpers.add(name)
        for name, helper in earlier.items():  # An earlier game may have yet to compile.
            sys.modules.setdefault(name, helper)


def _full_name(family: str, request: OptionRequest) -> str:
    """One name for one game, however its options were spelled. A file counts by its words."""
    changed = {
        key: value for key, value in request.values.items() if value != request.defaults[key]
    }
    for key, text in request.files.items():
        words = [line.split() for line in text.splitlines() if line.strip()]
        changed[key] = hashlib.sha256(repr(words).encode()).hexdigest()[:8]
    options = ",".join(f"{key}={value}" for key, value in sorted(changed.items()))
    return f"{family}:{options}" if options else family
