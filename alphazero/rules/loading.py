"""From what `--game` or the API takes to a `Game`."""

import hashlib
import os
import re
import traceback
from dataclasses import replace
from pathlib import Path
from types import ModuleType
from typing import Any

from alphazero import paths
from alphazero.errors import UserError, shorten, unknown
from alphazero.files.keyvalues import parse_pairs
from alphazero.files.text import read_text
from alphazero.rules.adapters.registry import ADAPTED_FORMS, ADAPTERS, Adapter, adapter_for
from alphazero.rules.checker.secrets import find_secret
from alphazero.rules.contract import OptionRequest, current_request
from alphazero.rules.game import Game, Recipe
from alphazero.rules.sources import holders, modules, packing

GameLike = str | Path | Game | ModuleType | type | object

_FILE = re.compile(r"(?P<path>.*?\.py)(?::(?P<options>.*))?", re.DOTALL | re.IGNORECASE)
_SAYS_HIDDEN = re.compile(r"\s*[:,]\s*hidden_information\s*=\s*true\s*$", re.IGNORECASE)


def builtin_games() -> list[str]:
    return sorted(path.stem for path in paths.GAMES.glob("*.py"))


def load_game(game: GameLike) -> Game:
    """A game from what `--game` takes, or from a module, class or object that holds its names."""
    if isinstance(game, Game):
        return game
    if isinstance(game, str | os.PathLike | int):  # One game's name is a number.
        return load_recipe(Recipe(str(game).strip()))
    name = getattr(game, "__name__", type(game).__name__).rpartition(".")[2].strip("_")
    game = holders.rules_holder(game)
    if not any(hasattr(game, each) for each in ("start", "MOVES")) and not adapter_for(game):
        raise UserError(f"{shorten(repr(game))} is not a game. See docs/games.md.")
    pickled, sources = packing.packed(game, name)
    recipe = Recipe(name, files=sources, folder=os.getcwd(), pickled=pickled)
    return _load_holder(game, recipe, compiled=True)


def load_recipe(recipe: Recipe, compiled: bool = True) -> Game:
    if recipe.pickled is not None:
        with modules.importable(Path(recipe.folder or "")):
            return _load_holder(packing.unpacked(recipe.pickled, recipe.files), recipe, compiled)
    head, _, options = recipe.description.partition(":")
    family = head.strip().lower()
    if adapter := ADAPTERS.get(family):
        return _load_adapted(adapter, f"{family}:{options.strip()}", recipe)
    if family in builtin_games():
        return _load_file(paths.GAMES / f"{family}.py", options, recipe, True, compiled)
    if match := _FILE.fullmatch(recipe.description):
        path = Path(match["path"]).expanduser()
        return _load_file(path, match["options"] or "", recipe, False, compiled)
    error = unknown("game", head, builtin_games())
    raise UserError(f"{error} --game also takes a .py file, {ADAPTED_FORMS}.")


def file_of(recipe: Recipe) -> Path | None:
    """The user's own file that a game was read from, if there is one."""
    match = recipe.source is not None and _FILE.fullmatch(recipe.description)
    return Path(match["path"]).expanduser() if match else None


def _load_adapted(adapter: Adapter, name: str, recipe: Recipe) -> Game:
    """An environment cannot say HIDDEN, so it is tried for secrets, once for all workers."""
    recipe = replace(recipe, folder=recipe.folder or os.getcwd())
    text, declared = _SAYS_HIDDEN.subn("", name.partition(":")[2])
    with modules.importable(Path(recipe.folder or "")):
        definition = adapter.module.define(text)
    if declared or recipe.hides:
        definition["HIDDEN"] = True
    game = Game(definition, recipe, name, name, adapted=True)
    if adapter.finds_secrets and recipe.hides is None:
        game.recipe = replace(recipe, hides=game.hidden or find_secret(game) is not None)
        definition["HIDDEN"] = game.recipe.hides
    return game


def _load_holder(holder: Any, recipe: Recipe, compiled: bool) -> Game:
    name, (definition, adapted) = recipe.description, holders.rules_in(holder, OptionRequest())
    return Game(definition, recipe, name, name, adapted=adapted, compiled=compiled)


def _load_file(path: Path, options: str, recipe: Recipe, builtin: bool, compiled: bool) -> Game:
    source = read_text(path) if recipe.source is None else recipe.source
    request = OptionRequest(parse_pairs(options), dict(recipe.files))
    token = current_request.set(request)
    try:
        definition, adapted = holders.rules_in(modules.execute(path, source, builtin), request)
        for key in request.given.keys() - request.values.keys():
            raise unknown(f"{path.stem} option", key, request.values)
        recipe, name = (
            Recipe(recipe.description, source, request.files),
            _full_name(path.stem, request),
        )
        return Game(
            definition, recipe, path.stem, name, builtin=builtin, adapted=adapted, compiled=compiled
        )
    except UserError:
        raise
    except Exception as error:
        frames = traceback.extract_tb(error.__traceback__)
        lines = [frame.lineno for frame in frames if frame.filename == str(path.resolve())]
        line = lines[-1] if lines else getattr(error, "lineno", None)
        place = f"{path}, line {line}" if line else str(path)
        raise UserError(f"{place}: {type(error).__name__}: {error}") from error
    finally:
        current_request.reset(token)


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
