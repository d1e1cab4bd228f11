"""How a fault in a game's rules is told: the rule, its line, and the moves that lead there."""

import sysconfig
import threading
import traceback
from collections import deque
from collections.abc import Mapping, Sequence
from itertools import takewhile
from pathlib import Path
from typing import Any, ClassVar, NamedTuple

import numpy as np

from alphazero import paths
from alphazero.errors import ContractError, EndlessRuleError, RuleError, shorten
from alphazero.rules.contract import CHANCE, CHANCE_MARK, MOVE_MARK


class Stop(BaseException):
    """The watchdog raises it inside an endless rule, past any `except Exception` of the rule's."""

    verdicts: ClassVar[dict[int, str]] = {}  # By thread, which can be sent only a class to raise.
    history: list[tuple[int, int]] | None = None  # The moves that led there, if a caller adds them.

    def __init__(self) -> None:
        super().__init__(self.verdicts.get(threading.get_ident(), ""))


FAULTS = (Exception, SystemExit, Stop)  # All that a rule may end in, other than Ctrl-C.
NO_LEGAL_MOVE = "legal_moves gave no move, but play did not say that the game is over."
BAD_SEAT = "to_move returned neither a seat below SEATS nor CHANCE."
NO_CHANCE = "to_move returned CHANCE, but the game has neither chance_outcomes nor SAMPLED_CHANCE."
BAD_REWARD = "play gave a reward that is NaN or infinite."
BAD_OBSERVATION = "observe returned NaN or infinity. Look for a division by zero."
BAD_SHAPE = "observe returned another shape than it did at the start."
BAD_HEURISTIC = "heuristic returned NaN or infinity."
BAD_PROBABILITIES = "chance_outcomes gave probabilities that are NaN, infinite, negative or all 0."
ENDLESS_CHANCE = "Chance never gives the turn to a seat. After an outcome, play must hand it over."
LONGEST_CHANCE_RUN = 10_000
ROUNDING = 1e-9  # How far below 0 a probability may lie.

_SHOWN_FRAMES, _SHOWN_CHANCE_RUN = 8, 100
_LIBRARIES = tuple(sysconfig.get_path(kind) for kind in ("stdlib", "purelib", "platlib"))


class StepNames:
    """Names for moves and outcomes that `--moves` can read in only one way."""

    def __init__(self, rules: Mapping[str, Any]) -> None:
        self._moves = _listed(rules["MOVES"])
        is_listed = callable(rules.get("chance_outcomes"))
        self._outcomes = _listed(rules["OUTCOMES"]) if is_listed else []
        self._shared = set(map(str.casefold, self._moves)) & set(map(str.casefold, self._outcomes))

    def of(self, seat: int, move: int) -> str:
        if seat == CHANCE and not self._outcomes:
            return f"{CHANCE_MARK}{move}"
        names, mark = (self._outcomes, CHANCE_MARK) if seat == CHANCE else (self._moves, MOVE_MARK)
        return mark * (names[move].casefold() in self._shared) + names[move]


class Route(NamedTuple):
    """The way to a position, as `--start` and `--moves` take it."""

    moves: tuple[str, ...] = ()
    origin: str = ""
    remark: str = ""  # What else it takes to get there.

    @classmethod
    def of(
        cls, rules: Mapping[str, Any], history: Sequence[tuple[int, int]], origin: str = ""
    ) -> "Route":
        """`history` has a pair of a seat or CHANCE, and a move or outcome, for each step."""
        run = len(list(takewhile(lambda step: step[0] == CHANCE, reversed(history))))
        hidden, names = max(run - _SHOWN_CHANCE_RUN, 0), StepNames(rules)
        moves = tuple(names.of(*step) for step in history[: len(history) - hidden])
        return cls(moves, origin, f"Chance then acts {hidden:,} more times." * bool(hidden))

    def __str__(self) -> str:
        start = f"the position '{self.origin}'" if self.origin else "the start"
        after = f"{f'from {start}, ' * bool(self.origin)}after the moves: {' '.join(self.moves)}"
        return f"Seen {after if self.moves else f'at {start}'}\n{self.remark}".rstrip()


def _listed(names: Any) -> list[str]:
    return [str(name) for name in (range(names) if isinstance(names, int | np.integer) else names)]


def located(game: str, rule: str, error: BaseException, route: Route | None) -> RuleError:
    """The error to raise for one that came out of `rule`. `route` is None if it is not known."""
    problem = " ".join(describe(rule, error)).strip()
    is_ours = isinstance(error, ContractError)  # Cached code may name another install's files.
    calls = "" if is_ours else "".join(traceback.format_list(_own_frames(error)))
    if calls and not isinstance(error, Stop):
        calls += f"{type(error).__name__}: {shorten(str(error), 2000)}\n"
    fault = (EndlessRuleError if isinstance(error, Stop) else RuleError)(
        f"The rules of {game} failed: {problem}\n{calls}{route or ''}".rstrip()
    )
    fault.problem = f"{problem} {route.remark if route else ''}".rstrip()
    fault.moves = route.moves if route else None
    return fault


def describe(rule: str, error: BaseException) -> tuple[str, str]:
    """What went wrong and at which line, and then the details, which may vary with the position."""
    if isinstance(error, RuleError):
        return error.problem, ""
    if isinstance(error, ContractError | Stop):
        return str(error), ""
    place, frames = "", _own_frames(error)
    if frames:
        last = ([each for each in frames if not each.filename.startswith(_LIBRARIES)] or frames)[-1]
        place = f" at {Path(last.filename).name}, line {last.lineno}"
    return f"{rule} raised {type(error).__name__}{place}:", shorten(str(error), 300)


def _own_frames(error: BaseException) -> traceback.StackSummary:
    """The calls that are not this package's: the first ones and the last, if there are many."""
    package = str(paths.PACKAGE / "_")[:-1]
    calls = traceback.walk_tb(error.__traceback__)
    own = (call for call in calls if not call[0].f_code.co_filename.startswith(package))
    first = [call for _, call in zip(range(_SHOWN_FRAMES), own, strict=False)]
    kept = [*first, *deque(own, _SHOWN_FRAMES)]
    return traceback.StackSummary.extract(
        (frame, line or frame.f_code.co_firstlineno) for frame, line in kept
    )
