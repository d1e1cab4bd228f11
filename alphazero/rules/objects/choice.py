"""Whether a game's state is an array or an object, and how an object is copied."""

import contextlib
import copy
import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from itertools import islice
from typing import Any

import numpy as np

from alphazero.errors import UserError, shorten
from alphazero.rules.contract import CHANCE
from alphazero.rules.objects.copying import deep_copy
from alphazero.rules.objects.parts import culprit
from alphazero.rules.trials import Sizes, random_game
from alphazero.rules.watchdog import watched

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
    try:
        array = np.array(first, order="C")
    except Exception:
        return False
    if not is_array(array) or array.size == 0 or copier(rules) is not _default_copy:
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


@dataclass
class _Trial:
    steps: list[tuple[Any, ...]] = field(default_factory=list)
    views: list[bytes] = field(default_factory=list)
    failed: bool = True

    @property
    def length(self) -> int:
        return len(self.steps) + len(self.views)


def _trial(rules: Mapping[str, Any], first: Any, sizes: Sizes) -> _Trial:
    """The same few random games from either kind of state."""
    rng, trial = np.random.default_rng(0), _Trial()
    with contextlib.suppress(Exception), watched(rules), np.errstate(all="ignore"):
        for _ in range(_TRIAL_GAMES):
            state = deep_copy(first)
            trial.views.append(np.float32(rules["observe"](state, 0)).tobytes())
            for step in islice(random_game(rules, state, sizes, rng), _TRIAL_STEPS):
                trial.steps.append((step.move, *step.rewards, *np.ravel(state).tolist()))
                if step.mover != CHANCE:
                    trial.views.append(np.float32(rules["observe"](state, step.mover)).tobytes())
        trial.failed = len({len(view) for view in trial.views}) > 1
    return trial
