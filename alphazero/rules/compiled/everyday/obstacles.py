"""Why Numba refused a rule: the line, the cause, and how to write it instead."""

import linecache
import re
import traceback
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from numba.core.lowering import BaseLower
from numba.core.typeinfer import CallConstraint, SetItemConstraint

Place = tuple[str, int]
IN_STATE = "Keep what changes in the state, and fill tables at the top of the file."
BY_HAND = "Write it as a loop, or work it out once at the top of the file."
_AT_A_LINE = (BaseLower, CallConstraint, SetItemConstraint)  # The parts of Numba that may fail.
# A pattern in Numba's report, and our words for it.
_REPORTS = {
    r"unify return type": "It returns values of different kinds. Return one kind, or None.",
    r"Cannot unify .* for '([A-Za-z]\w*?)(?:__\d+)?[.']": (
        "{} holds values of different kinds in turn. Give each kind a variable of its own."
    ),
    r"Cannot unify|Invalid use of getiter with parameters \(Tuple|heterogeneous|Undecided type": (
        "Values of different kinds meet here. Give a list or a tuple one kind of item."
    ),
    r"imprecise type|infer the type of variable": (
        "It is unclear what this empty collection will hold. Start it with its first item."
    ),
    r"Untyped global name '(\w+)'": "{} holds values of different kinds. Give it one kind.",
    r"recurs": "The recursion has no clear result. Return from the simplest case first.",
    r"setitem\((?:readonly|table_)": f"A global is changed. {IN_STATE}",
    r"Unknown attribute '(\w+)'": f"This kind of value has no compiled .{{}}. {BY_HAND}",
    r"Function\(<(?:function|class|ufunc) '?([\w.]+)": (
        f"{{}} is not compiled for these kinds of arguments. {BY_HAND}"
    ),
    r"": "This is not compiled for these kinds of values. Spell it out with numbers and loops.",
}


def explain(rule: Any, error: Exception, files: set[str]) -> dict[Place, str]:
    report = re.sub(r"\x1b\[[0-9;]*m", "", str(error))
    if place := _place_of(error, report, files):
        return {place: _in_our_words(report, linecache.getline(*place))}
    cause = "What it returns does not fit the contract. Return one kind of value on every path."
    return {(rule.__code__.co_filename, rule.__code__.co_firstlineno): cause}


def quoted(obstacles: Mapping[Place, str]) -> list[str]:
    return [_quoted(*place, cause) for place, cause in sorted(obstacles.items())]


def _place_of(error: Exception, report: str, files: set[str]) -> Place | None:
    """Numba's report names the innermost place first. If it names none, its frames know."""
    places = re.findall(r'(?:File "|Raised from )([^"\n]+)(?:", line | \()(\d+)', report)
    for frame, _ in reversed(list(traceback.walk_tb(error.__traceback__))):
        if isinstance(worker := frame.f_locals.get("self"), _AT_A_LINE):
            places.append((worker.loc.filename, worker.loc.line))
    by_name = {Path(file).name: file for file in files}  # Numba shortens paths.
    known = ((by_name.get(Path(file).name), int(line)) for file, line in places)
    return next(((file, line) for file, line in known if file), None)


def _quoted(file: str, line: int, cause: str) -> str:
    text = linecache.getline(file, line).strip()
    return f"{Path(file).name}, line {line}: {cause}\n    {text}".strip()


def _in_our_words(report: str, line: str) -> str:
    """A name that the line does not hold is one of the rewriting's, and would mean nothing."""
    matches = ((re.search(pattern, report), words) for pattern, words in _REPORTS.items())
    return next(
        words.format(*match.groups())
        for match, words in matches
        if match and all(name.rpartition(".")[2] in line for name in match.groups())
    )
