"""Whether a game's state is an array or an object, and how an object is copied."""

import contextlib
import copy
import inspect
import traceback
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from alphazero import paths
from alphazero.errors import UserError, shorten
from alphazero.rules.contract import CHANCE
from alphazero.rules.faults.watchdog import watched
from alphazero.rules.objects.copying import deep_copy
from alphazero.rules.objects.parts import culprit
from alphazero.rules.sources.installed import is_installed
from alphazero.rules.trials import Sizes, random_game

_TRIAL_GAMES, _TRIAL_STEPS = 8, 200


def is_array(state: Any) -> bool:
    return type(state) is np.ndarray and state.dtype.kind in "iufb" and state.ndim > 0


def copier(rules: Mapping[str, Any]) -> Callable[[Any], Any]:
    """The game's own `copy`, unless that name is only an import or some other helper."""
    own = rules.get("copy")
    if callable(own) and own is not copy.copy:
        with contextlib.suppress(TypeError):
            with contextlib.suppress(ValueError):  # Compiled functions may have no signature.
                inspect.signature(own).bind(None)
            return own
    return _default_copy


def _default_copy(state: Any) -> Any:
    try:
        return deep_copy(state)
    except Exception as error:
        raise UserError(
            f"The state cannot be copied, because of {culprit(state, 'state', deep_copy)}: "
            f"{shorten(str(error), 200)}. Keep that out of the state, or define copy(state)."
        ) from None


def works_as_array(rules: Mapping[str, Any], first: Any, sizes: Sizes) -> bool:
    """A list of numbers becomes an array, which can be compiled, unless the rules need a list."""
    if is_array(first):
        return True
    if (array := _numbers_of(rules, first)) is None:
        return False
    as_array, as_given = (_trial(rules, state, sizes) for state in (array, first))
    if as_array.failed and as_given.failed:  # The checker should show the rules' own fault.
        return as_array.length > as_given.length
    if as_array.failed or as_given.failed:
        return as_given.failed
    if as_array.steps != as_given.steps:  # Rules that write to a slice leave a list as it was.
        return len(set(as_given.steps)) < len(set(as_array.steps)) / 2
    # Arithmetic meant for one kind shrinks the other: `state == 1` on a list, `+` on slices.
    return as_array.views == as_given.views or len(as_array.views[0]) > len(as_given.views[0])


def why_a_list(rules: Mapping[str, Any], first: Any, sizes: Sizes) -> str:
    """What keeps a list of numbers from becoming an array. Empty for any other state."""
    if (array := _numbers_of(rules, first)) is None:
        return ""
    error = _trial(rules, array, sizes).error
    frames = traceback.extract_tb(error.__traceback__ if error else None)
    own = [each for each in frames if not is_installed(each.filename)]
    own = [each for each in own if not Path(each.filename).is_relative_to(paths.PACKAGE)]
    if not own:
        return " As an array it gives other results, since a slice or + means something else there."
    cause = f"This needs a list, and an array would be compiled: {shorten(str(error), 200)}."
    return f"\n  {Path(own[-1].filename).name}, line {own[-1].lineno}: {cause}\n    {own[-1].line}"


def _numbers_of(rules: Mapping[str, Any], first: Any) -> np.ndarray | None:
    try:
        array = np.array(first, order="C")
    except Exception:
        return None
    return array if is_array(array) and array.size and copier(rules) is _default_copy else None


@dataclass
class _Trial:
    steps: list[tuple[Any, ...]] = field(default_factory=list)
    views: list[bytes] = field(default_factory=list)
    failed: bool = True
    error: Exception | None = None

    @property
    def length(self) -> int:
        return len(self.steps) + len(self.views)


def _trial(rules: Mapping[str, Any], first: Any, sizes: Sizes) -> _Trial:
    """The same few random games from either kind of state."""
    rng, trial = np.random.default_rng(0), _Trial()
    try:
        with watched(rules), np.errstate(all="ignore"):
            for _ in range(_TRIAL_GAMES):
                state = deep_copy(first)
                trial.views.append(np.float32(rules["observe"](state, 0)).tobytes())
                for step in islice(random_game(rules, state, sizes, rng), _TRIAL_STEPS):
                    trial.steps.append((step.move, *step.rewards, *np.ravel(state).tolist()))
                    if step.mover != CHANCE:
                        view = rules["observe"](state, step.mover)
                        trial.views.append(np.float32(view).tobytes())
        trial.failed = len({len(view) for view in trial.views}) > 1
    except Exception as error:
        trial.error = error
    return trial
