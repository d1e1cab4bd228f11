"""What a start of a run will do. All that can be refused is refused here, with nothing written."""

import logging
import shlex
from functools import cache, cached_property, partial

from msgspec.structs import replace

from alphazero.errors import UserError
from alphazero.files.storage import Arrays
from alphazero.network.backends.names import WINOGRAD
from alphazero.network.kind import kind_of
from alphazero.network.shape import CUSTOM, RESIDUAL, TABLES, Shape
from alphazero.network.weights import Weights
from alphazero.network.winograd import convolution
from alphazero.rules.checker.random_games import check_game
from alphazero.rules.checker.secrets import find_secret
from alphazero.rules.game import Game
from alphazero.training.devices import require_device
from alphazero.training.inheritance.source import load_source, origin_of
from alphazero.training.learning.scale import first_scale
from alphazero.training.mirror.suitability import require_mirror_suits, warn_of_idle_settings
from alphazero.training.request import Request
from alphazero.training.run_folder import NETWORK, Progress
from alphazero.training.settings import configuration
from alphazero.training.settings.configuration import KIND, Layer
from alphazero.training.settings.defaults import Defaults
from alphazero.training.settings.kind_choice import Choice, named_kind, residual_keys, usual_kind
from alphazero.training.settings.memory import require_enough_memory
from alphazero.training.settings.schema import LearnerSettings, Settings
from alphazero.training.targets.registry import OURS, targets_in_use

log = logging.getLogger("alphazero")

QUICK_CHECK_SECONDS = 0.3
ADVICE = "Nothing was changed. Choose another --run-dir for a new run."


class Planner:
    def __init__(self, request: Request) -> None:
        self._request, self._game = request, request.game
        _require_trainable(request.game)
        if request.game.hidden:
            require_mirror_suits(request)
        self._defaults = cache(partial(Defaults, request.game))
        targets_in_use(LearnerSettings(), request.ideas.targets)  # Their files must load.
        self.choice = named_kind(request)  # A new run settles it.

    @cached_property
    def source(self) -> Weights | None:
        """The weights that a new run starts from."""
        init = self._request.init
        return (
            None
            if init is None
            else load_source(self._game, init, self.choice and self.choice.kind)
        )

    def new_run(self, sizes: Layer | None = None) -> tuple[Settings, Progress]:
        """`sizes` replace the defaults."""
        game, source = self._game, self.source
        self.choice = self.choice or self._choice_for(source)
        had = configuration.layer_for(game, source.shape) if source else {}
        inherited = {key: value for key, value in had.items() if value}  # It may gain parts.
        settings, shape = self._settings_over((sizes or {}) | inherited, self.choice.kind)
        kind_of(shape, self._request.model).require_trainable(game, None, "")
        progress = Progress(
            game.name, shape, configuration.flatten(settings), scale=first_scale(game)
        )
        if source and self._request.init:
            origin = origin_of(source, self._request.init.description)
            scale = source.scale or game.unit
            progress = replace(progress, origin=origin, commands=source.commands, scale=scale)
        return settings, progress

    def new_run_as(self, choice: Choice) -> tuple[Settings, Progress]:
        self.choice = choice
        return self.new_run()

    def resumed(self, progress: Progress, arrays: Arrays) -> tuple[Settings, Progress]:
        """The run's own settings with the user's changes, and its progress under them."""
        self._require_same_run(progress)
        self._require_same_rules(progress)
        state = {k.removeprefix(NETWORK): x for k, x in arrays.items() if k.startswith(NETWORK)}
        kind = kind_of(progress.shape, self._request.model)
        kind.require_trainable(self._game, state, f"the run in {self._request.folder}")
        stored = configuration.layer_for(self._game, progress.shape) | progress.settings
        settings, shape = self._settings_over(stored, progress.shape.kind, progress.shape)
        wanted, run, finished = configuration.flatten(settings), settings.run, progress.finished
        changed = [key for key, value in wanted.items() if stored.get(key, value) != value]
        for key in configuration.layer_for(self._game, shape):
            if key in changed:
                raise UserError(
                    f"{self._request.folder} began with {key} = {stored[key]}, and that cannot "
                    f"change during a run. {ADVICE} It may start from this one, with --init."
                )
        if {"run.minutes", "run.iterations"} & set(changed):
            finished = (
                0 < run.minutes * 60 <= progress.seconds or 0 < run.iterations <= progress.iteration
            )
        if finished:  # It takes on changes only when it trains on.
            return settings, replace(progress, finished=True)
        for key in changed:
            log.info("%s changes from %s to %s.", key, stored[key], wanted[key])
        return settings, replace(progress, settings=wanted, finished=False)

    def explain(self, settings: Settings, is_new: bool) -> None:
        """Say what `auto` chose, and which of the user's settings that kind does not read."""
        kind = settings.network.kind
        if is_new and self.choice and self.choice.reason:
            log.info("network.kind=auto chose %s: %s.", *self.choice)
        warn_of_idle_settings(self._request, self._defaults(RESIDUAL).settings())
        if kind == TABLES:
            usual = configuration.flatten(self._defaults(kind).settings())
            for layer in self._request.layers:  # A run's own settings.toml names every key.
                for key in residual_keys(layer):
                    if layer[key] and layer[key] != usual[key] and key != "run.device":
                        log.warning("%s has no effect on tables.", key)

    def _choice_for(self, source: Weights | None) -> Choice:
        if source:
            kind = TABLES if source.shape.kind == TABLES else RESIDUAL
            return Choice(kind, "it follows the weights of --init")
        minutes = self._defaults(RESIDUAL).settings(*self._request.layers).run.minutes
        return usual_kind(self._game, minutes)

    def _require_same_run(self, progress: Progress) -> None:
        game, request, origin = self._game, self._request, (progress.origin or {}).get("weights")
        # Only the kind itself, when it is named, can be at odds with a run's.
        named = self.choice.kind if self.choice and not self.choice.reason else None
        has_kind = progress.shape.kind in ([named] if named else [RESIDUAL, TABLES])
        has_kind &= not (progress.shape.kind == TABLES and request.ideas.targets)
        problems = {
            f"a run of {progress.game}, not {game.name}": progress.game != game.name,
            f"a network for other moves, seats or observations ({progress.shape.sizes}) than "
            f"{game.name} has now": not progress.shape.fits(game),
            f"a run of {kind_of(progress.shape).to_resume}": not has_kind,
            f"a run that began from {origin or 'nothing'}, so --init cannot apply": (
                request.init and request.init.description != origin
            ),
        }
        for problem, present in problems.items():
            if present:
                raise UserError(f"{request.folder} holds {problem}. {ADVICE}")

    def _require_same_rules(self, progress: Progress) -> None:
        game, folder = self._game, self._request.folder
        if progress.rules and (change := progress.rules.change_in(game)):
            raise UserError(
                f"The rules of {game.name} have changed since the run in {folder} began: {change}. "
                "Nothing was changed. Undo the edit to resume that run, or start a new run with "
                f"--run-dir {shlex.quote(f'{folder}-new')}. To start the new run from the old "
                f"weights, also give --init {shlex.quote(str(folder))}."
            )

    def _settings_over(
        self, beneath: Layer, kind: str, grown: Shape | None = None
    ) -> tuple[Settings, Shape]:
        """The request's layers over those beneath, if this machine can run the result.

        The settings give the size that a network starts with. It may since have `grown`.
        """
        game, request = self._game, self._request
        defaults, settled = self._defaults(kind), {KIND: "auto" if kind == CUSTOM else kind}
        settings = defaults.settings(beneath, *request.layers, settled)
        network = settings.network
        shape = configuration.shape_for(game, network, kind)
        kind_of(shape).require_within_limits()
        if not kind_of(shape, request.model).has_trunk:
            no_heads = {f"{each.name}_weight": 0.0 for each in OURS if not each.essential}
            settings = replace(settings, learner=replace(settings.learner, **no_heads))
        if network.backend == WINOGRAD:
            convolution.require_suitable(grown or shape)
        require_enough_memory(game, grown or shape, settings, local=request.ray is None)
        require_device(settings.run.device)
        return settings, shape


def _require_trainable(game: Game) -> None:
    report = check_game(game, seconds=QUICK_CHECK_SECONDS)
    if report.faults:
        raise UserError(f"The rules of {game.name} failed a quick check.\n{report}")
    if secret := find_secret(game, thorough=True):
        raise UserError(f"{game.name} cannot be trained. {secret.message}")
