"""From what a user writes for each variant to the runs that it needs."""

import hashlib
import logging
import re
import shlex
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

from alphazero.errors import UserError, shorten
from alphazero.files.text import plain
from alphazero.rules.game import Game
from alphazero.training.planning import Planner
from alphazero.training.request import Request, RunFlags, make_request
from alphazero.training.settings.configuration import KIND
from alphazero.training.settings.kind_choice import named_kind

log = logging.getLogger("alphazero")

VariantLike = str | Mapping[str, Any]
DEFAULT = "default"
FLAGS = ("config", "model", "init", "target")  # Of `train`, which a variant may give as keys.
BUDGET = {"run.minutes", "run.iterations"}
MOST_SEEDS = 100  # A variant that is given again takes the next hundred.


class Variant(NamedTuple):
    name: str
    runs: dict[int, Request]  # By seed.


def plan_variants(
    game: Game, given: Sequence[VariantLike], shared: Mapping[str, Any], seeds: int, folder: Path
) -> list[Variant]:
    """All that can be refused is refused here, before any variant trains."""
    variants, copies, all_keys = [], Counter[str](), [_read(each) for each in given]
    kind = _implied_kind(game, all_keys, shared, folder)
    for keys in all_keys:
        name = _name(keys)
        first_seed = MOST_SEEDS * copies[name]
        copies[name] += 1
        place = folder / _folder_name(name)
        with _blaming(name):
            planner = Planner(first := _request(game, keys, shared, first_seed, place))
            is_open = not (planner.choice or first.init)
            planned = planner.new_run()[1].shape.kind
        settled = {KIND: kind} if kind and is_open and planned != kind else {}
        if settled:
            log.info("'%s' gets %s=%s, as another variant's settings need.", name, KIND, kind)
        runs = {
            seed: _request(game, keys | settled, shared, seed, place / f"seed-{seed}")
            for seed in range(first_seed, first_seed + seeds)
        }
        variants.append(Variant(name + f" ({copies[name]})" * (copies[name] > 1), runs))
    return variants


def _implied_kind(
    game: Game, all_keys: Sequence[Mapping[str, Any]], shared: Mapping[str, Any], folder: Path
) -> str | None:
    """A key such as learner.rate selects a kind of network, which is not what it means to test."""
    kinds = set()
    for keys in all_keys:
        with _blaming(_name(keys)):
            choice = named_kind(_request(game, keys, shared, 0, folder))
        if choice and choice.reason:
            kinds.add(choice.kind)
    return kinds.pop() if len(kinds) == 1 else None


@contextmanager
def _blaming(name: str) -> Iterator[None]:
    try:
        yield
    except UserError as error:
        raise UserError(f"Variant '{shorten(name)}': {error}") from None


def _read(variant: VariantLike) -> dict[str, Any]:
    if isinstance(variant, Mapping):
        return dict(variant)
    lexer = shlex.shlex(re.sub(r"\s*=\s*", "=", plain(str(variant))), posix=True)
    lexer.whitespace_split, lexer.commenters, lexer.escape = True, "", ""
    try:
        pairs = [word.rstrip(",").partition("=") for word in lexer if word.lower() != DEFAULT]
    except ValueError:
        raise UserError(
            f"The variant '{shorten(variant)}' has a quote that is not closed."
        ) from None
    keys = {key: value for key, equals, value in pairs if equals}
    if len(keys) < len(pairs):
        raise UserError(
            f"Cannot read the variant '{shorten(variant)}'. Write `{DEFAULT}`, or each setting "
            'once with spaces between them, as in "search.c=1 learner.rate=0.002".'
        )
    return keys


def _request(
    game: Game, keys: Mapping[str, Any], shared: Mapping[str, Any], seed: int, folder: Path
) -> Request:
    own_budget = BUDGET if BUDGET & keys.keys() else set()
    settings = {key: value for key, value in shared.items() if key not in own_budget} | dict(keys)
    if "run.seed" in settings:
        raise UserError("compare gives each run its seed. Leave out run.seed.")
    config, model, init, target = (settings.pop(flag, None) for flag in FLAGS)
    flags = RunFlags(seed=seed)
    return make_request(game, config, settings, folder, flags, None, model, init, target or ())


def _name(keys: Mapping[str, Any]) -> str:
    words = (f"{key}={getattr(value, '__name__', value)}" for key, value in keys.items())
    return " ".join(words) or DEFAULT


def _folder_name(name: str) -> str:
    """Safe on any system, and different for different names."""
    safe = re.sub(r"[^a-z0-9_.=]+", "-", name.lower())[:60].strip("-.")
    return name if name == DEFAULT else f"{safe}-{hashlib.sha256(name.encode()).hexdigest()[:6]}"
