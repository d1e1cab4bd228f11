"""A user's selection formula, which the search calls by its address, as it does a game's rules."""

import ctypes
import logging
import math
from types import FunctionType
from typing import Any

import numpy as np

from alphazero import limits
from alphazero.errors import UserError
from alphazero.rules.compiled import compiling
from alphazero.rules.compiled.fallback import CompiledRule
from alphazero.rules.faults.reports import FAULTS
from alphazero.rules.faults.watchdog import watch
from alphazero.rules.sources.user_code import UserCode
from alphazero.search.options import FORMULA
from alphazero.search.scratch import EDGE_COUNTS, TERMS

log = logging.getLogger("alphazero")
LOWEST = -1e300  # In place of minus infinity, which marks a move that may not be chosen.

# `score` is a template. Each formula compiles a copy of it, with these filled in.
rule: Any = None
terms_at: Any = None
scores_at: Any = None


def score(terms: int, counts: int, out: int) -> int:
    """All the edges of a node in one call, so that the formula is inlined into the loop."""
    rows, scores, parent_visits = terms_at(terms), scores_at(out), counts // EDGE_COUNTS
    for index in range(counts % EDGE_COUNTS):
        if scores[index] != -math.inf:
            result = float(rule(rows[index, 0], rows[index, 1], int(rows[index, 2]), parent_visits))
            if math.isnan(result):
                raise ValueError  # Python makes the call again, and words the error.
            scores[index] = max(result, LOWEST)
    return 0


class Formula:
    """It must outlive every use of its `address`."""

    def __init__(self, code: UserCode) -> None:
        if code.options:
            raise UserError(f"{code.description}: a formula takes no options. Use constants.")
        self._code, self._function = code, code.function(FORMULA)
        self._record = np.zeros(1, [("score", "i8")])[0]
        self._python = self._score_as_python  # Its `id` must stay valid.
        code.arguments(self._function, FORMULA, 0.0, 0.5, 0, 1)
        watch({"score": self._function})
        self._score_one(0.0, 0.5, 0, 1)  # Most mistakes show here, before any wait for compiling.
        scope = globals() | {
            "rule": self._function,
            "terms_at": compiling.array_at((limits.MOVES, TERMS), np.dtype("f8")),
            "scores_at": compiling.array_at((limits.MOVES,), np.dtype("f8")),
        }
        try:
            machine_code = compiling.compile_rule(
                FunctionType(score.__code__, scope), "", 0.0, False
            )
        except compiling.NotCompilableError as error:
            heading = f"{code.description} cannot be compiled, and runs slowly as Python."
            log.warning("\n  ".join([heading, *error.args]))
            self._record["score"] = -id(self._python)
        else:
            self._compiled = CompiledRule(self._record, "score", machine_code)
            self._compiled.fall_back_on(self._python, 0)

    @property
    def address(self) -> int:
        """For `calls.dispatch`. It changes if compiled code has to give up too many calls."""
        return int(self._record["score"])

    def _score_as_python(self, terms: int, counts: int, out: int) -> int:
        parent_visits, count = divmod(counts, EDGE_COUNTS)
        rows = (ctypes.c_double * TERMS * count).from_address(terms)
        scores = (ctypes.c_double * count).from_address(out)
        for index, (value, prior, visits) in enumerate(rows):
            if scores[index] != -math.inf:
                result = self._score_one(value, prior, int(visits), parent_visits)
                scores[index] = max(result, LOWEST)
        return 0

    def _score_one(self, *terms: float) -> float:
        try:
            result = self._function(*terms)
        except FAULTS:
            with self._code.blamed(f"calling {_call(terms)}"):
                raise
        if (
            isinstance(result, int | float | np.integer | np.floating | np.bool_)
            and result == result
        ):
            return float(result)
        source = getattr(self._function, "__code__", None)
        place = f"{source.co_filename}, line {source.co_firstlineno}" if source else ""
        raise UserError(
            f"{place or self._code.description}: {_call(terms)} returned {result!r}. "
            "It must return a number, which may be infinite."
        )


def _call(terms: tuple[float, ...]) -> str:
    return "score(value={!r}, prior={!r}, visits={}, parent_visits={})".format(*terms)
