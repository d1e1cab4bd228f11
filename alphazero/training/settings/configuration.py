"""Layers of settings: reading them from files and overrides, checking them and combining them."""

import os
import re
import tomllib
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, Literal, get_args, get_origin, get_type_hints

import msgspec
import tomli_w

from alphazero import paths
from alphazero.errors import UserError, shorten, unknown
from alphazero.files.text import plain, read_text
from alphazero.network.kind import kind_named, kind_of
from alphazero.network.shape import RESIDUAL, Shape
from alphazero.rules.game import Game
from alphazero.training.settings.schema import NetworkSettings, Settings

VERSION = 1
KIND = "network.kind"
Layer = dict[str, Any]  # By `section.key`.


def flatten(settings: Settings) -> Layer:
    return _flat(msgspec.to_builtins(settings))


def build(layer: Mapping[str, Any]) -> Settings:
    settings = msgspec.convert(_nested(layer), Settings, strict=False)
    if not (settings.run.minutes or settings.run.iterations):
        raise UserError("The run has no end. Give --minutes or --iterations a value above 0.")
    return settings


def shape_for(game: Game, network: NetworkSettings, kind: str = RESIDUAL) -> Shape:
    return kind_named(kind).shape_for(game, msgspec.structs.asdict(network))


def layer_for(game: Game, shape: Shape) -> Layer:
    return {f"network.{key}": value for key, value in kind_of(shape).settings(game).items()}


def as_toml(settings: Settings) -> str:
    return tomli_w.dumps({"version": VERSION, **msgspec.to_builtins(settings)})


def combine(layers: Iterable[Layer]) -> Settings:
    """Later layers win. One that gives only minutes or only iterations lifts the other limit, and
    one that gives a size of network, with no word on growth, gets that size for good.
    """
    merged: Layer = {}
    for layer in layers:
        if layer.get("run.minutes") or layer.get("run.iterations"):
            merged |= {"run.minutes": 0, "run.iterations": 0}
        if layer.keys() & {"network.blocks", "network.filters"}:
            merged["network.growth"] = False
        merged |= layer
    return build(merged)


def checked(layer: Mapping[str, Any]) -> Layer:
    """The layer with its values typed. An unknown key or a bad value is an error."""
    known, result = flatten(Settings()), {}
    for key, value in layer.items():
        if key not in known:
            same_name = [each for each in known if each.split(".")[1] == key.split(".")[-1]]
            if same_name:
                choices = " or ".join(f"'{each}'" for each in same_name)
                raise UserError(f"Unknown setting '{shorten(key)}'. Did you mean {choices}?")
            raise unknown("setting", key, known)
        try:
            alone = msgspec.convert(_nested({key: value}), Settings, strict=False)
        except msgspec.ValidationError as error:
            if words := _choices(key):
                raise unknown(f"{key} value", str(value), words) from None
            cause = str(error).split(" - at ")[0].replace("`", "")
            raise UserError(
                f"'{shorten(str(value))}' is no value for {key}: {cause}. See docs/settings.md."
            ) from None
        result[key] = flatten(alone)[key]
    return result


def read_overrides(assignments: Iterable[str]) -> Layer:
    layer = {}
    for assignment in assignments:
        key, equals, value = plain(assignment).partition("=")
        if not equals:
            raise UserError(f"Cannot read --set {shorten(assignment)}. Write section.key=value.")
        layer[key.strip()] = value.strip().strip("\"'")
    return layer


def read_config(path: str | Path) -> Layer:
    """A TOML file, or the name of a preset."""
    shipped = paths.CONFIGS / f"{Path(path).name.removesuffix('.toml')}.toml"
    names_preset = Path(path).parent in (Path(), Path("configs")) and os.path.isfile(shipped)
    if names_preset and not os.path.isfile(path):
        path = shipped
    text = plain(read_text(path))
    try:
        table = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise UserError(f"{path} is not valid TOML: {error}") from None
    version = table.pop("version", VERSION)
    if type(version) is not int or version < 1:
        raise UserError(f"{path}{_line_of('version', text)}: write `version = {VERSION}`.")
    if version > VERSION:
        raise UserError(
            f"{path} is in version {version} of the settings format, and this release reads "
            f"version {VERSION}. Upgrade alphazero."
        )
    layer: Layer = {}
    for key, value in _flat(table).items():
        try:
            layer |= checked({key: value})
        except UserError as error:
            raise UserError(f"{path}{_line_of(key, text)}: {error}") from None
    return layer


def _choices(key: str) -> tuple[str, ...]:
    """The words that a setting may be, if it is one of those."""
    section, _, name = key.partition(".")
    kind = get_type_hints(get_type_hints(Settings)[section])[name]
    return get_args(kind) if get_origin(kind) is Literal else ()


def _flat(table: Mapping[str, Any]) -> Layer:
    layer: Layer = {}
    for section, entries in table.items():
        if isinstance(entries, dict):
            layer |= {f"{section}.{key}": value for key, value in entries.items()}
        else:
            layer[section] = entries
    return layer


def _nested(layer: Mapping[str, Any]) -> dict[str, dict[str, Any]]:
    table: dict[str, dict[str, Any]] = {}
    for name, value in layer.items():
        section, _, key = name.partition(".")
        table.setdefault(section, {})[key] = value
    return table


def _line_of(name: str, text: str) -> str:
    section, _, key = name.rpartition(".")
    heading = re.search(rf"^[ \t]*\[\s*{re.escape(section)}\s*\]", text, re.MULTILINE)
    pattern = re.compile(rf"^[ \t]*(\w+\.)?{re.escape(key)}\s*=", re.MULTILINE)
    match = pattern.search(text, heading.end() if heading else 0)
    return f", line {text.count(chr(10), 0, match.start()) + 1}" if match else ""
