"""Find out whether a game hides something from a seat without saying so. See docs/hidden.md."""

import random
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import combinations
from typing import NamedTuple
from weakref import WeakKeyDictionary

from alphazero.errors import EndlessRuleError
from alphazero.rules.checker.hiding.following import Parting, follow
from alphazero.rules.checker.hiding.lines import Stepper
from alphazero.rules.checker.hiding.twins import Twins, find_twins
from alphazero.rules.faults.reports import StepNames
from alphazero.rules.faults.watchdog import watched
from alphazero.rules.game import Game
from alphazero.rules.position import Position

_QUICK_UNITS, _THOROUGH_UNITS = 2_000, 12_000  # For finding twins, and again for following them.
_MOST_TWINS, _CONTINUATIONS = 400, 12


class Secret(NamedTuple):
    message: str
    moves: tuple[str, ...]  # To where a seat chooses without knowing it.


_quick_results: WeakKeyDictionary[Game, Secret | None] = WeakKeyDictionary()


def find_secret(game: Game, thorough: bool = False) -> Secret | None:
    """Evidence that the game hides something, unless it says so itself."""
    is_declared = game.builtin or game.hidden or game.definition.get("_DECLARES_HIDING")
    if is_declared or (game.seats == 1 and not game.has_chance):
        return None
    if game not in _quick_results:
        _quick_results[game] = _search(game, _QUICK_UNITS)
    return _quick_results[game] or (_search(game, _THOROUGH_UNITS) if thorough else None)


def _search(game: Game, units: int) -> Secret | None:
    rng, found = random.Random(units), list[Twins]()
    with _until_stopped(game):
        for twins in find_twins(Stepper(game, units, rng)):
            found.append(twins)
            if len(found) == _MOST_TWINS:
                break
    with _until_stopped(game):
        stepper = Stepper(game, units, rng)
        for twins in _in_order_of_trial(found):
            parting = follow(stepper, twins)
            if parting and not _may_be_a_score(stepper, twins, parting, found):
                return _describe(twins, parting)
    return None


@contextmanager
def _until_stopped(game: Game) -> Iterator[None]:
    """The block ends with its budget, or at a rule that fails, which is the checker's to report."""
    try:
        with watched(game.definition):
            yield
    except EndlessRuleError:  # Whatever came next would wait as long.
        raise
    except Exception:
        pass


def _in_order_of_trial(found: list[Twins]) -> list[Twins]:
    """Each is followed several times, and later ones join in as the earlier ones are repeated."""
    trials = [(index, repeat) for index in range(len(found)) for repeat in range(_CONTINUATIONS)]
    return [found[index] for index, _ in sorted(trials, key=lambda pair: pair[0] + 8 * pair[1])]


def _may_be_a_score(stepper: Stepper, twins: Twins, parting: Parting, found: list[Twins]) -> bool:
    """A score builds up over several turns, shows only in the result, and more is never worse."""
    stages = {each.stage for each in found if each.seat == twins.seat}
    if len(stages) < 2 or not (parting.first.over or parting.second.over):
        return False
    first, second = stepper.finish(parting.first), stepper.finish(parting.second)
    twins.returns.add((first.rewards[twins.seat], second.rewards[twins.seat]))
    return not any((a - c) * (b - d) < -1e-9 for (a, b), (c, d) in combinations(twins.returns, 2))


def _describe(twins: Twins, parting: Parting) -> Secret:
    first, second = _names(parting.first), _names(parting.second)
    note = ""
    if twins.varied:
        first[twins.fork], second[twins.fork] = "one-deal", "another-deal"
        note = "The two deals differ in one random draw. "
    advice = "Show it in observe, or else say HIDDEN = True."
    if parting.first.game.adapted:
        advice = "Add it to the observation, or else end --game with :hidden_information=true."
    seen = len(parting.choice.history)
    message = (
        f"The observation hides something that matters from seat {twins.seat}, so a search would "
        f"cheat. In these two lines the seat has seen the same when it plays {first[seen]}, yet "
        f"they turn out differently:\n    {' '.join(first)}\n    {' '.join(second)}\n"
        f"  {note}{advice} See docs/hidden.md."
    )
    return Secret(message, tuple(first[:seen]))


def _names(position: Position) -> list[str]:
    names = StepNames(position.game.definition)
    return [names.of(*step) for step in position.history]
