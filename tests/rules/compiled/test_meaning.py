"""Compiled code gives Python's result, gives the call up to Python, or is not compiled at all."""

from collections import Counter

import numpy as np
import programs
import pytest
from sample_games import COUNTERS, load_source

from alphazero import analyze
from alphazero.rules.compiled.compiling import NotCompilableError, Twins

pytestmark = pytest.mark.filterwarnings("ignore")
CELLS = [1, 1, 2, 3, 100, 0, 2, 0, 1, 1, 0, 2]


def run(program, dtype="int8"):
    return programs.compare([program], [(np.array(CELLS, dtype), 2)])


SAME = {
    "show(out, int(s[1]) - int(s[3]))": "uint8",
    "a = [1, 2]\nb = []\nif k: b = a\na.append(3)\nshow(out, len(b))": "int8",
    "a = [1, 2]\nb = a if k else []\nb.append(3)\nshow(out, len(a))": "int8",
    "show(out, np.sum(s.reshape(4, 3)[ROWS]))": "int8",
    "s[1:] += s[:-1]": "int8",
    "none = [v for v in ROWS if v > k]\ns[none] = 7\nshow(out, np.any(none))": "int8",
    "show(out, np.clip(s, 0.5, 2).sum() + s.clip(0.5, 2).sum())": "int8",
    "x = sum([[k], [1]], [])\nx[0] = 0.5\nshow(out, x[0])": "int8",
    "show(out, (lambda v: v + k)(1))\nfor row in s.reshape(4, 3): row[k] = 7": "int8",
    "for i in range(k): show(out, i)\nfor row in s.reshape(4, 3): row[k] = 7": "int8",
    "show(out, ~(k > 0))": "int8",
    "show(out, k * N**-1)": "int8",
    "show(out, (s[1] == 1) + (s[2] == 2))": "int8",
    "show(out, s[4] << 1); show(out, (s * 2)[4])": "int8",
    "show(out, s[0] / 10 == 0.1)": "float32",
    "show(out, 0.5 in [0, 1]); show(out, [0, k].count(2.5))": "int8",
    "a = [0] * 2\na[1] = 0.5\nshow(out, a[1])": "int8",
    "d = defaultdict(int)\nd[0] += 1\nshow(out, d[5]); show(out, len(d))": "int8",
    "a = list(range(20))\na.sort(key=lambda v: v % 2)\nfor v in a: show(out, v)": "int8",
    "a = s[:9].reshape(3, 3).diagonal()\ns[0] = 7\nshow(out, a[0])": "int8",
    "for v in {9, 1, k}: s[v] = 0": "int8",
    "s[0] = -128\nshow(out, bin(s[0]).count('1') + s[0].bit_count())": "int8",
    "s[:2] = 2**62\nshow(out, s.reshape(4, 3).mean(axis=1)[0] > 0)": "int64",
}


@pytest.mark.parametrize(
    "program", [pytest.param(p, marks=[pytest.mark.slow] * (n % 4 > 0)) for n, p in enumerate(SAME)]
)
def test_these_compile_and_mean_the_same(program):
    assert run(program, SAME[program]) == Counter(compiled=1, agreed=1)


@pytest.mark.parametrize(
    "program",
    [
        "show(out, 2 ** -k)",
        "show(out, k ** 70 > 0)",
        "show(out, s[4] * 2)",
        "show(out, s.clip(k, 300).sum())",
        "show(out, math.floor(np.int64(k << 60) + 1) % 2)",
        "show(out, sum([s[4], s[4]]))",
        "show(out, len(s[: ~np.uint64(k)]))",
        "show(out, np.roll(s, 2**63 - 1 - k)[0])",
        "show(out, math.gcd(~np.uint64(k), 0))",
        "show(out, math.gcd(-(2**62) * k, 0))",
        "s[::2].reshape(2, 3)[0, 0] = 9",
    ],
)
def test_these_are_given_up_to_python(program):
    assert run(program) == Counter({"compiled": 1, "gave up": 1})


@pytest.mark.slow
@pytest.mark.parametrize(
    "program",
    [
        "if k > 5: x = 1\nshow(out, x)",
        "s[0] = 100 * k",
        "s[:2] = [1, 100 * k]",
        "show(out, np.unravel_index(6 * k, (3, 4))[0])",
        "s.flat[6 * k] = 1",
        "show(out, ~np.sum([v for v in ROWS if v > k]))",
        "s[np.concatenate((s[:1], [v for v in ROWS if v > k]))] = 1",
        "s[[0, 6 * k]] = 1",
        "show(out, s[s[:3] > 0].sum())",
        "show(out, math.sqrt(-k))",
        "show(out, [1, 2, 3][~np.uint64(k)])",
        "a = [1, 2]\na.insert(~np.uint64(k), 3)",
        "a = [1, 2]\nshow(out, a.pop(~np.uint64(k - 2)))",
        "a, *b, c = list(s[: k - 1])",
        "def on(i):\n    if i < 0: return 0\n    return on(i + 1) + on(i)\nshow(out, on(k))",
    ],
)
def test_what_raises_in_python_gives_no_value_compiled(program):
    assert run(program) == Counter(compiled=1, raised=1)


@pytest.mark.parametrize(
    "program",
    [
        "while k: s[0] = 1 - s[0]",
        "a = [1]\nfor v in a: a.append(v)",
        "for v in range(k << 50): pass",
    ],
)
def test_an_endless_loop_is_given_up(program):
    twin, _ = programs.compiled(programs.rule_from([program]), state := np.zeros(2, np.int8))
    with pytest.raises(RuntimeError, match="very long"):
        twin(state, 2, np.zeros(1))


REFUSED = {
    "d = {0: 1}\nd[-0.0 * k] = 2\nshow(out, len(d))": "whole numbers in its keys",
    "show(out, random.Random(k).randint(k / 4, 9))": "wants a whole number",
    "show(out, np.dot(TABLE, s[:3].astype(np.uint64)))": "does not compile for uint64",
    "show(out, np.sign(s.astype(np.uint8))[0])": "for an unsigned type",
    "c = 0\nany((c := i) >= 2 for i in range(4))\nshow(out, c)": "inside a comprehension",
    "for i in filled(s): s[i + 1] = 0": "changes what its items come from",
    "for v in (i + k for i in range(3)): k += v": "changes what its items come from",
    "d = {1: 2}\nfor v in d: d[v + k] = 1": "changes what its items come from",
    "g = (i for i in range(4))\nshow(out, sum(g) + sum(g))": "uses it up at once",
    "show(out, 1 if (i for i in ROWS if k) else 0)": "uses it up at once",
    "for v in (bump(s, i) for i in range(3)): break": "changes something as it goes",
    "show(out, (s[1] == 1) is True)": "Only `is None`",
    "show(out, ROWS == (0, 1))": "Compare like with like",
    "show(out, list({8, k})[0])": "order of a set",
    "show(out, np.hstack([s, list({8, k})])[-1])": "order of a set",
    "show(out, (s[:2] + list({8, k}))[0])": "order of a set",
    "s[:2] += list({8, k})": "order of a set",
    "s.reshape(6, 2)[:1] = [list({8, k})]": "order of a set",
    "s.reshape(1, 12)[0, list({8, k})] = s[:2] + 1": "order of a set",
    "for v in {8, k}: s[0] = v": "order of a set",
    "for v in {8, k}: last = v\nshow(out, last)": "order of a set",
    "show(out, [4, 5][s[0] == 1])": "may refuse this index",
    "(ROWS if k else [1]).append(2)": "is changed, and is not local",
    "show(out, len(np.arange(s[1], 3, 0.5)))": "in their own type",
    "a = [1, 2]\na += s[:2]\nshow(out, len(a))": "makes an array of this",
    "a = []\na += s[:1]\nshow(out, len(a))": "makes an array of this",
    "s.astype(np.uint64)[:2] = np.uint64(k), 1": "rounded as floats",
    "for v in range(k / 2): show(out, v)": "a float or a truth value in a range",
    "show(out, len(ROWS[k / 2 :]))": "a float or a truth value",
    "show(out, SHARES[k / 2])": "may refuse this index",
    "random.seed(k)": r"rng = random.Random\(seed\)",
    "show(out, np.random.default_rng(k).random())": r"rng = random.Random\(seed\)",
}


@pytest.mark.parametrize("program", REFUSED)
def test_these_stay_python_and_say_why(program):
    with pytest.raises(NotCompilableError, match=REFUSED[program]):
        programs.twins_of(programs.rule_from([program]), np.array(CELLS, np.int8))


@pytest.mark.slow
def test_a_seed_draws_the_numbers_that_python_draws():
    program = """rng, deck = random.Random(k), list(range(30))
rng.shuffle(deck)
for v in deck + rng.sample(deck, 3) + rng.sample(deck, 9): show(out, v)
show(out, rng.choice(WEIGHTS)); show(out, rng.randrange(7)); show(out, rng.randrange(-3, 9))
show(out, sum(rng.randint(1, 6) for _ in range(900))); show(out, int(rng.random() * 2**50))"""
    seeds = [(np.array(CELLS), seed) for seed in (0, 1, 12345, 2**31 - 1)]
    assert programs.compare([program], seeds) == Counter(compiled=1, agreed=4)


def test_a_call_that_is_given_up_starts_again_from_the_same_state(tmp_path):
    source = COUNTERS + "def play(state, move, rewards):\n    state[0] += 1\n"
    source += "    rewards[0] = (int(state[0]) + move) * 2**62 * 4 / 2.0**65\n    return True\n"
    game = load_source(tmp_path, source, compiled=True)
    moves = analyze(game, player="uct:sims=10")["moves"]
    assert (game.obstacles(), sorted(each["value"] for each in moves)) == ([], [0.5, 1.0])


@pytest.mark.parametrize(
    "seeds",
    [range(3), *(pytest.param(range(n, n + 12), marks=pytest.mark.slow) for n in (3, 15, 27))],
    ids=str,
)
def test_generated_programs_mean_the_same(seeds):
    results = [programs.hunt(seed) for seed in seeds]
    assert [text for text, counts in results if counts["disagreed"]] == []
    assert sum(counts["agreed"] > 0 for _, counts in results) > len(seeds) / 2


def test_the_comparison_notices_code_that_lacks_its_guards(monkeypatch):
    monkeypatch.setattr(programs, "twins_of", lambda rule, _state: Twins(rule, None, "unguarded"))
    assert run("show(out, 2 ** -k)")["disagreed"] == 1
