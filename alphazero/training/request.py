"""What a user asks of one start of a run."""

import shlex
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from alphazero.network.checkpoints import default_run_folder
from alphazero.network.custom.recipe import ModelLike, ModelRecipe
from alphazero.rules.game import Game
from alphazero.rules.sources.user_code import UserCode
from alphazero.search.options import FORMULA
from alphazero.training.ideas import NO_IDEAS, OUR_POLICY, POLICY, Ideas
from alphazero.training.inheritance.source import Source, WeightsLike
from alphazero.training.settings import configuration
from alphazero.training.settings.configuration import Layer
from alphazero.training.targets.users import WANTED, TargetLike


@dataclass(frozen=True)
class Request:
    game: Game
    folder: Path
    layers: list[Layer]  # What the user asked for this time.
    ray: str | None
    command: str  # Stored in the weights.
    model: ModelRecipe | None = None
    init: Source | None = None
    ideas: Ideas = NO_IDEAS  # Those that are named this time.


class RunFlags(NamedTuple):
    """The settings of the `run` section that have a flag of their own. None: not given."""

    minutes: float | None = None
    iterations: int | None = None
    seed: int | None = None
    workers: int | None = None
    device: str | None = None


def make_request(
    game: Game,
    config: str | Path | None,
    overrides: Mapping[str, Any],
    run_dir: str | Path | None,
    flags: RunFlags,
    ray: str | None,
    model: ModelLike | None = None,
    init: WeightsLike | None = None,
    targets: Sequence[TargetLike] = (),
) -> Request:
    recipe = None if model is None else ModelRecipe.read(model)
    source = None if init is None else Source.read(init, game)
    named = targets if isinstance(targets, list | tuple) else [targets]
    codes = tuple(UserCode.read(each, WANTED) for each in named)
    given = {key: value for key, value in flags._asdict().items() if value is not None}
    layers = [configuration.read_config(config)] if config else []
    formula = overrides.get(POLICY, layers[0].get(POLICY, OUR_POLICY) if layers else OUR_POLICY)
    policy = None if formula == OUR_POLICY else UserCode.read(formula, FORMULA)
    if policy and POLICY in overrides:  # It may be a function.
        overrides = {**overrides, POLICY: policy.description}
    layers.append(
        configuration.checked({**overrides, **{f"run.{key}": given[key] for key in given}})
    )
    words = ["alphazero", "train", "--game", game.recipe.description]
    words += ["--model", recipe.description] if recipe else []
    words += ["--init", source.description] if source else []
    words += [word for code in codes for word in ("--target", code.description)]
    words += ["--config", str(config)] if config else []
    words += [word for key, value in overrides.items() for word in ("--set", f"{key}={value}")]
    words += [
        word for key, value in given.items() for word in (f"--{key}", str(value).removesuffix(".0"))
    ]
    folder = default_run_folder(game) if run_dir is None else Path(run_dir).expanduser()
    return Request(
        game, folder, layers, ray, shlex.join(words), recipe, source, Ideas(policy, codes)
    )
