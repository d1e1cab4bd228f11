"""Generate small programs, and compare each as Python with its compiled twin.

For a longer hunt than the tests make: python tests/support/programs.py --minutes 60 --seed 1000
"""

import argparse
import random
import re
import signal
import string
import textwrap
import time
import uuid
import warnings
from collections import Counter
from itertools import chain, count
from unittest.mock import patch

import numba
import numpy as np
from program_parts import EXPRESSIONS, PRELUDE, STATEMENTS

from alphazero.rules.compiled.compiling import NotCompilableError, Twins
from alphazero.rules.sources.packing import remember_source

MOST_SECONDS = 40  # Of the CPU, for one program.
DTYPES = (
    "int8",
    "int8",
    "uint8",
    "int16",
    "int32",
    "int64",
    "int64",
    "uint64",
    "float32",
    "float64",
)
SHOWN = {
    **dict.fromkeys(("whole", "number", "truth"), "show(out, NAME)"),
    **dict.fromkeys(("list", "pair", "lazy"), "for v in NAME: show(out, v)"),
    **dict.fromkeys(("row", "vector", "board"), "for v in NAME.flat: show(out, v * 50)"),
    "set": "for v in sorted(NAME): show(out, v)",
    "dict": "for a, b in NAME.items(): show(out, a * 10 + b)",
}


def choices_in(text):
    return [line.strip().split(" | ") for line in text.strip().splitlines()]


ALL_STATEMENTS = [*chain(*choices_in(STATEMENTS))]
_USES = {"items": "for v in {}: show(out, v)", "pairs": "for a, b in {}: show(out, a * 10 + b)"}
_USES |= {"lazy": _USES["items"], "array": "for v in np.ravel({}): show(out, v)"}
_USES |= {"text": "for v in {}: show(out, ord(v))", "small": "show(out, {})"}
# Each seed begins with another of these, so that a long hunt tries every idiom.
OPENINGS = ALL_STATEMENTS + [
    _USES.get(sort, f"@{sort} = {{}}").replace("{}", f"({template})")
    for sort, text in EXPRESSIONS.items()
    for template in chain(*choices_in(text)[1:])
]
random.Random(0).shuffle(OPENINGS)


class Writer(string.Formatter):
    """Fills a template's holes at random."""

    def __init__(self, rng):
        self.rng, self.variables, self.depth = rng, [], 0

    def get_value(self, sort, _args, _kwargs):
        return sort

    def convert_field(self, sort, conversion):
        known = [name for name in self.variables if name.startswith(sort)]
        if conversion or (known and self.rng.random() < 0.3):
            return self.rng.choice(known)
        if sort == "statement":
            return self.statement().replace("\n", "\n    ")
        leaves, *others = choices_in(EXPRESSIONS[sort])
        is_leaf = self.rng.random() < (0.1, 0.55, 0.85, 1)[self.depth]
        self.depth += 1
        text = self.format(self.rng.choice(leaves if is_leaf else [*chain(*others)]))
        self.depth -= 1
        return text if re.fullmatch(r"[a-zA-Z]\w*", text) else f"({text})"

    def statement(self, template=None):
        pieces = re.split(r"(;| \$ )", template or self.rng.choice(ALL_STATEMENTS))
        joints = {";": "\n    ", " $ ": "\n"}
        return "".join(joints.get(each) or self._line(each) for each in pieces)

    def _line(self, template):
        return re.sub(r"@([a-z]+)", self._new_variable, self.format(template))

    def _new_variable(self, match):
        self.variables.append(f"{match[1]}{len(self.variables)}")
        return self.variables[-1]


def rule_from(lines, prelude=PRELUDE):
    body = textwrap.indent("\n".join(lines), "    ")
    text, file = f"{prelude}def rule(s, k, out):\n{body}\n", f"program-{uuid.uuid4().hex}.py"
    remember_source(file, text)
    exec(compile(text, file, "exec"), scope := {"__name__": "program"})
    return scope["rule"]


def inputs_for(dtype, seed):
    """Mostly small numbers, as on a board, and some at the edges of the type."""
    rng = np.random.default_rng(seed)
    is_real = dtype.startswith("float")
    edges = [0.5, -0.25, 0.1, 3] if is_real else [np.iinfo(dtype).min, np.iinfo(dtype).max, 100, 64]
    for index in range(24):
        state = rng.integers(-1 if index % 2 and dtype[0] != "u" else 0, 3, 12).astype(dtype)
        for cell in rng.integers(12, size=index // 8 * 2):
            state[cell] = edges[rng.integers(4)]
        yield state, [0, 1, 2, 3, 4, -1, 9, 130][rng.integers(8)]


def bincount_that_raises(numbers, bincount=np.bincount):
    """Given 2**63 - 1, NumPy 2.4's own writes outside its array and crashes the process."""
    if np.max(numbers, initial=0) >= 2**63 - 1:
        raise MemoryError
    return bincount(numbers)


def outcome(rule, state, k):
    """All that the call leaves behind, or None if it raises."""
    state, out = state.copy(), np.zeros(210)
    try:
        with patch("numpy.bincount", bincount_that_raises):
            rule(state, k, out)
    except Exception:
        return None
    return state, out


def twins_of(rule, state):
    return Twins(rule, [state, 0, np.zeros(1)], uuid.uuid4().hex)


def compiled(rule, state):
    """Raises NotCompilableError where a game's rule would be left to run as Python."""
    twins = twins_of(rule, state)
    try:
        twin = twins.of(rule)
        signature = numba.none(numba.typeof(state), numba.int64, numba.float64[::1])
        return numba.njit(signature)(lambda s, k, out: (twin(s, k, out), None)[1]), twins
    except Exception as error:
        raise NotCompilableError(str(error)) from error


def generate(seed, statements=3):
    """A program that the rewriter accepts, and that Python can run on some of its inputs."""
    rng, lines = random.Random(seed), []
    writer, inputs = Writer(rng), list(inputs_for(rng.choice(DTYPES), seed))

    def extend(line):
        try:
            twins_of(rule_from([*lines, line]), inputs[0][0])
        except (NotCompilableError, SyntaxError):
            return False
        works = any(outcome(rule_from([*lines, line]), *each) for each in inputs[:6])
        lines.extend([line] * works)
        return works

    def write(template=None):
        known, writer.depth = list(writer.variables), 1 if template else 0
        try:
            is_kept = extend(writer.statement(template))
        except IndexError:  # There is no variable of a sort that the statement needs.
            is_kept = False
        writer.variables = writer.variables if is_kept else known
        return is_kept

    opening = OPENINGS[seed % len(OPENINGS)]
    for sort in re.findall(r"{([a-z]+)!s}", opening):
        any(write(f"@{sort} = {{{sort}}}") for _ in range(10))
    any(write(opening) for _ in range(10))
    while len(lines) < statements:
        write()
    for name in writer.variables:
        extend(SHOWN[name.rstrip(string.digits)].replace("NAME", name))
    return lines, inputs


def compare(lines, inputs, prelude=PRELUDE):
    """Counts the calls that `agreed`, that `gave up` and that `disagreed`."""
    rule = rule_from(lines, prelude)
    try:
        twin, twins = compiled(rule, inputs[0][0])
    except NotCompilableError:
        return Counter(uncompiled=1)
    counts = Counter(compiled=1)
    for state, k in inputs:
        expected, found = outcome(rule, state, k), outcome(twin, state, k)
        if found is None:  # Python then makes the call itself.
            counts["raised" if expected is None else "gave up"] += 1
            continue
        is_foreseen = twins.changes_first_argument or np.array_equal(state, found[0])
        agrees = expected and is_foreseen and all(map(is_same, expected, found))
        counts["agreed" if agrees else "disagreed"] += 1
    return counts


def is_same(first, second):
    """Only a fraction may be rounded another way, as sums of floats are."""
    is_fraction = (first != np.round(first)) | (first.dtype == np.float32)
    is_near = np.isclose(first, second, rtol=1e-5, atol=0, equal_nan=True)
    return bool(((first == second) | (is_near & is_fraction)).all())


def hunt(seed):
    with warnings.catch_warnings(action="ignore"):
        lines, inputs = generate(seed)
        return f"# {inputs[0][0].dtype}\n" + "\n".join(lines), compare(lines, inputs)


class TooSlow(BaseException):
    """Past the `except Exception` that stands for a program's own errors."""


def hunt_briefly(seed):
    """Python may work for hours on a program, as on `2 ** 2**62`."""

    def give_up(*_):
        raise TooSlow

    signal.signal(signal.SIGPROF, give_up)
    signal.setitimer(signal.ITIMER_PROF, MOST_SECONDS)
    try:
        return hunt(seed)
    except TooSlow:
        return "", Counter({"too slow": 1})
    finally:
        signal.setitimer(signal.ITIMER_PROF, 0)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--minutes", type=float, default=1)
    parser.add_argument("--seed", type=int, default=0, help="of the first program")
    options, totals = parser.parse_args(), Counter()
    deadline = time.monotonic() + 60 * options.minutes
    for seed in count(options.seed):
        text, counts = hunt_briefly(seed)
        totals += counts
        print(f"Program {seed}: {dict(counts)}", *[text] * bool(counts["disagreed"]), flush=True)
        if time.monotonic() > deadline:
            break
    print(f"In all: {dict(totals)}")
    raise SystemExit(bool(totals["disagreed"]))
