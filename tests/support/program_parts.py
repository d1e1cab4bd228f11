"""The idioms that generated programs are made of. `{sort}` stands for any expression of that sort.

A rule gets a state `s` of twelve numbers, a Python int `k`, and `out` to report into.
"""

PRELUDE = """\
import copy, heapq, math, random
from collections import Counter, defaultdict, deque
from itertools import chain, combinations, pairwise, product
from typing import NamedTuple
import numpy as np
N = 3
ROWS = [0, 1]
WEIGHTS = [3, -1, 2]
LINES = [[0, 1, 2], [3, 4, 5]]
RAGGED = [[0, 1], [2, 3, 4], [1]]
STEPS = [(0, 1), (1, 0), (1, 1)]
CORNERS = {0, 2, 8, 9}
GROUPS = [{0, 1}, {1, 2, 3}, {2}]
WORTH = {0: 5, 1: -2, 2: 100}
LINKS = {0: [1, 2], 1: [0], 3: [2, 2]}
SHARES = [0.5, 1, 0.1]
NAMES = ["a1", "b2", "c13"]
TABLE = np.array([3, -7, 100], np.int8)
WIDE = np.array([1, 1000, -5])
class Point(NamedTuple):
    row: int
    column: int
twice = lambda x: 2 * x
def show(out, number):
    out[0] += 1
    assert out[0] < 10_000  # An array may have billions of items.
    out[int(out[0]) % 200 + 10] = number
def beside(i):
    return [j for j in (i - 1, i + 1) if 0 <= j < 9]
def unless(test, items):
    if test:
        return []
    return items
def positive(number):
    if number > 0:
        return number
def filled(s):
    for i in range(6):
        if s[i]:
            yield i
def upto(count):
    yield from range(count % 4)
    yield 5
def bump(s, i):
    s[i % 12] = 1
    return i % 3
def push(items, item):
    items.append(item)
def run(s, i):
    return 1 + run(s, i + 1) if i < 12 and s[i] else 0
"""

# The first line of each sort has no holes, and ends the nesting.
EXPRESSIONS = {
    "whole": """
        k | k | s[1] | s[2] | s[k % 12] | 0 | 1 | 2 | 3 | -1 | 7 | 100 | 200 | N | 2**40 | 2**62
        {whole} + {whole} | {whole} - {whole} | {whole} * {whole} | {whole} // {whole}
        {whole} % {whole} | {whole} ** {small} | {small} ** {whole} | {whole} << {small}
        {whole} >> {small} | 1 << {whole} | {whole} & {whole} | {whole} ^ {whole} | -{whole}
        {whole}|{whole} | ~{whole} | abs({whole}) | int({number}) | int({truth}) | ~{truth}
        {truth} + {truth} | {truth} - {truth} | {truth} * {whole} | divmod({whole}, {whole})[1]
        {whole} if {truth} else {whole} | {whole} or {whole} | {whole} and {whole}
        min({whole}, {whole}) | max({whole}, {whole}) | max({items}) | min({items}, default=3)
        sum({items}) | sum({items}, {whole}) | math.prod({items}) | len({list}) | len({set})
        len({vector}) | max({items}, key=lambda v: v % 3) | min({list}, key=abs) | next({lazy}, 9)
        {list}[{whole}] | {list}[{small}] | {list}[{truth}] | {list}.count({number})
        {list}.index({number}) | {vector}[{whole}] | {board}[{small}, {small}] | {board}[{pair}]
        {board}.flat[{whole}] | {array}.sum() | {array}.max() | np.min({array}) | {array}.argmax()
        np.argmin({array}) | np.count_nonzero({array}) | np.trace({board}) | np.prod({row})
        np.dot({row}, {row}) | {row} @ {row} | np.sum({list}) | np.max({list}) | np.sign({whole})
        np.abs({whole}) | np.maximum({whole}, {whole}) | np.int8({whole}) | np.uint8({whole})
        np.int64({number}) | np.uint64({whole}) | round({number}) | math.floor({number})
        math.ceil({number}) | math.gcd({whole}, {whole}) | math.comb({whole}, {small})
        int({whole}).bit_length() | int({whole}).bit_count() | bin({whole}).count("1")
        WORTH[{whole}] | WORTH.get({number}, 4) | {dict}.get({whole}, 0) | {dict}[{small}]
        len({dict}) | Counter({list})[{small}] | Counter({list}).most_common(1)[0][0]
        TABLE[{small}] | WIDE[{small}] | twice({whole}) | (positive({whole}) or 5) | {pair}[1]
        run(s, {small}) | bump(s, {small}) | Point({whole}, {whole}).column | len({text})
        int({text}[1:]) | ord({text}[0]) | {board}[tuple({row}[:2])] | {vector}[0].item()
        np.unravel_index({whole}, (3, 4))[1] | (7, 8)[{truth}] | {array}.size | {board}.shape[1]
        random.Random(k % 99).randint({small}, 40) | random.Random(k % 99).choice({list})
    """,
    "small": """
        0 | 1 | 2 | k % 3 | -1
        int({whole}) % 3 | {whole} % 3 | int({whole}) % 5 - 2
    """,
    "number": """
        0.5 | 0.1 | -2.5 | s[3] | k | 2.0 | s[4]
        {whole} | {whole} | {whole} / {whole} | {number} + {number} | {number} * {number}
        {number} - {number} | {number} // {number} | {number} % {number} | {number} ** 2
        {number} / 4 | -{number} | abs({number}) | float({number}) | np.float32({number})
        max({number}, {number}) | {number} if {truth} else {number} | math.sqrt({number})
        SHARES[{small}] | {truth} * {number} | {row}.mean()
    """,
    "truth": """
        k > 1 | s[1] == 1 | s[2] > 0 | True | k % 2 == 0
        {number} < {number} | {number} == {number} | {whole} >= {whole} | {whole} != {whole}
        0 <= {whole} < {whole} | not {whole} | {truth} and {truth} | {truth} or {truth}
        {truth} & {truth} | {truth} ^ {truth} | bool({number}) | bool({list}) | not {set}
        {number} in {list} | {number} in (0, 1) | {whole} not in {set} | {number} in {set}
        {number} in {array} | {whole} in range({small}, 5) | {whole} in {dict} | {pair} in STEPS
        {whole} in {lazy} | {list} in LINES | {list} == {list} | {list} == {pair} | {pair} == {pair}
        {pair} < {pair} | {set} == {set} | {set} <= {set} | {set}.isdisjoint({list})
        any({items}) | all({items}) | any(v > {whole} for v in {items}) | {array}.any()
        all([bump(s, int(v)) for v in {list}]) | np.all({array}) | np.array_equal({row}, {row})
        positive({whole}) is None | positive({whole}) == {whole} | {truth} is True | "1" in {text}
        {text} == {text} | tuple({row}[:2]) == {pair} | {text}.startswith("a")
    """,
    "pair": """
        (0, 1) | (k % 3, 2) | (s[1], s[2])
        ({small}, {small}) | ({whole}, {whole}) | STEPS[{small}] | divmod({whole}, 3)
        max(zip({list}, {list}))
    """,
    "text": """
        "a1" | NAMES[k % 3]
        str({whole}) | {text} + {text} | "".join(str(v) for v in {items}) | {text}[::-1]
    """,
    "list": """
        [1, 2] | [k, 0, 1] | [s[0], s[1]] | WEIGHTS | ROWS | list(s[:4]) | beside(k)
        [{whole}, {whole}] | [{number}, {whole}] | [{truth}, {truth}] | list({items})
        [v + {whole} for v in {items}] | [v for v in {items} if v > {small}] | sorted({items})
        [v * w for v in {list} for w in {items}] | sorted({items}, key=lambda v: v % 2)
        sorted({list}, reverse=True) | sorted({items}, key=abs, reverse=True) | {list} + {list}
        {list} * {small} | {list}[{small}:] | {list}[::-1] | {list}[:] | {list}.copy()
        copy.copy({list}) | copy.deepcopy({list}) | {list} if {truth} else [] | {list} or [4]
        [{whole}, *{items}] | {vector}.tolist() | {board}.tolist()[1] | LINES[{small}]
        RAGGED[{small}] | LINKS.get({small}, []) | unless({truth}, {list}) | beside({whole})
        sum([{list}, {list}], []) | [a * b for a, b in {pairs}] | [sum(v) for v in zip(*{board})]
        random.Random(k % 99).sample({list}, 2) | random.Random(k % 99).sample(range(50), 7)
    """,
    "lazy": """
        filled(s) | upto(k) | (v for v in s[:5] if v)
        (v + {whole} for v in {items}) | (v for v in {items} if s[int(v) % 12]) | map(abs, {items})
        map(int, {items}) | filter(lambda v: v % 2, {items}) | filter(None, {list})
        reversed({list}) | reversed({vector}) | chain({items}, {items}) | {dict}.values()
        (bump(s, int(v)) for v in {items}) | {board}.flat
    """,
    "items": """
        range(3) | s[:4] | WEIGHTS | (0, 2) | CORNERS
        {list} | {list} | {lazy} | {set} | {vector} | {dict} | range({whole} % 5)
        range({small}, 4) | range(4, {small}, -2) | {pair}
    """,
    "pairs": """
        STEPS | WORTH.items() | enumerate(s[:3])
        enumerate({items}) | enumerate({list}, {small}) | zip({items}, {items}) | {dict}.items()
        zip({list}, {row}, strict=True) | product({list}, {items}) | product({list}, repeat=2)
        combinations({list}, 2) | pairwise({list}) | np.argwhere({board}) | np.ndindex(2, 2)
        zip(*np.nonzero({board})) | [(v, {whole}) for v in {items}] | Counter({list}).most_common()
    """,
    "set": """
        {{1, 9, k}} | CORNERS | set(s[:5]) | GROUPS[k % 3]
        set({items}) | {{v % 11 for v in {items}}} | {set} & {set} | {set}|{set} | {set} - {set}
        {set} ^ {set} | {set}.union({list}) | {set}.intersection({items}) | {set}.copy()
        {{{whole}, {number}}}
    """,
    "dict": """
        WORTH | {{0: k, 1: 2}} | dict(enumerate(s[:3]))
        {{v: v + {whole} for v in {items}}} | dict({pairs}) | Counter({list}) | {dict}.copy()
        {{{small}: {whole}, {whole}: {number}}}
    """,
    "row": """
        s[:3] | s[3:6] | s[::4] | TABLE | WIDE
        {board}[{small}] | {board}[:, {small}] | {board}.diagonal() | np.diag({board})
        {board}.sum(axis={small}) | {board}.max(axis=0) | np.min({board}, axis=1) | {row}[::-1]
        {board}.any(axis=1) | np.all({board}, axis=0) | {board}.mean(axis=-1) | {row}.copy()
        {board}.argmax(axis=1) | {row} + {row} | {row} * WEIGHTS | {row} - {number} | -{row}
        {whole} * {row} | {row} // {whole} | {row} % {whole} | {row} / {number} | {row} ** {small}
        {row} << {small} | {row} & {row} | {row} ^ {whole} | ~{row} | abs({row}) | {row} == {row}
        {row} > {number} | {row} == {number} | {row} != {list} | {row}.astype(np.int8)
        {row}.astype(int) | {row}.astype(bool) | {row}.astype(np.float32) | np.sort({row})
        np.array([{whole}, {whole}, {number}]) | np.array([{whole}, 1, k], dtype=np.int8)
        np.full(3, {number}) | np.full(3, {whole}, np.int8) | np.zeros_like({row}) | np.arange(3)
        np.full_like({row}, {number}) | np.where({row}, {row}, {whole}) | np.cumsum({row})
        np.maximum({row}, {whole}) | np.minimum({row}, {row}) | np.clip({row}, 0, {number})
        {row}.clip({number}, {number}) | np.ceil({row}) | np.logical_xor({row}, {number})
        np.ones_like({row}) | np.maximum({number}, {row}) | np.where({row} > 0, {number}, {row})
        np.roll({row}, {whole}) | np.flip({row}) | np.sign({row}) | np.logical_and({row}, {row})
        np.logical_not({row}) | np.isin({row}, {row}) | {board} @ {row} | np.dot({row}, {board})
        np.floor({row}) | {board}[{row} % 3, {row} % 3] | np.count_nonzero({board}, axis=0)
    """,
    "vector": """
        s | s[2:7] | s[::2]
        {row} | {row} | {board}.ravel() | {board}.flatten() | {board}.reshape(-1) | s[{list}]
        {vector}[{small}:{whole}] | {vector}[{vector} > 0] | s[s > {whole}] | {vector}[{row}]
        {board}[{board} > {small}] | {board}[{list}, {small}] | np.array({list})
        np.unique({array})
        np.flatnonzero({array}) | np.nonzero({board})[1] | np.where({vector})[0]
        np.arange({small}) | np.arange(int({small}), 3, 0.5)
        np.concatenate([{vector}, {vector}]) | np.hstack([{vector}, {list}]) | np.tile({row}, 2)
        np.append({vector}, {number}) | np.repeat({row}, {small}) | np.pad({row}, {small})
        np.pad({row}, 1, constant_values={whole}) | np.bincount({row}) | np.bincount({list})
        np.unique({vector}, return_counts=True)[1] | np.diagonal({board}, {small})
        np.asarray({list}, np.uint8)
    """,
    "board": """
        s[:9].reshape(3, 3) | s.reshape(4, 3)[1:] | s.reshape(3, 4)[:, :3]
        {board}.T | {board}[::-1] | np.rot90({board}, {whole}) | np.fliplr({board})
        np.flipud({board}) | np.flip({board}, axis={small})
        np.roll({board}, {whole}, axis={small})
        np.roll({board}, (1, {small}), axis=(0, 1)) | {board}.swapaxes(0, 1) | {board}.copy()
        {board}.transpose(1, 0) | {board} + {row} | {board} * {board} | {board} - {whole}
        {board} == {whole} | {board} > {row}[:, None] | np.stack([{row}, {row}, {row}])
        np.stack([{row}, {row}, {row}], axis=-1) | np.array([{row}, {row}, {list}])
        np.vstack([{board}[:1], {board}[1:]]) | np.column_stack([{row}, {row}, {row}]) | np.eye(3)
        np.outer({row}, {row}) | np.diag({row}) | np.triu({board}) | {board} @ {board}
        {board}[[2, 0, {small}]] | {board}[:, [1, 1, {small}]] | {vector}.reshape(3, -1)
        np.zeros((3, 3), np.int8) | np.ones((3, 3), bool) | np.pad({board}, 1)[:3, 1:4]
        np.concatenate([{board}[:1], {board}[1:]]) | np.kron({board}.copy(), np.ones((1, 1), int))
        np.hstack([{board}[:, :1], {board}[:, 1:]])
    """,
    "array": """
        s | s[:9].reshape(3, 3)
        {row} | {vector} | {board} | {board}[ROWS] | np.dstack([{board}, {board}])
    """,
}

# `@sort` is a new variable, `{sort!s}` one that exists, `;` begins a line of a block, and
# ` $ ` the next statement.
STATEMENTS = """
    @whole = {whole} | @number = {number} | @truth = {truth} | @list = {list} | @set = {set}
    @row = {row} | @vector = {vector} | @board = {board} | @dict = {dict} | @pair = {pair}
    @list = {list} | @whole = {whole} | @row = {row} | @lazy = {lazy}
    @list = [] $ {list!s}.append({whole}) | @set = set() $ {set!s}.add({whole})
    @dict = defaultdict(int) $ {dict!s}[k] += {whole} | @dict = Counter() $ {dict!s}[1] += 2
    @list = [0] * 3 $ {list!s}[1] = {number} | @dict = {dict}.copy() $ {dict!s}[1] = {number}
    @list = [] $ if {truth}: list0 = {list} | @list = {list} $ @list = unless({truth}, {list!s})
    @whole, @whole = {pair} | @whole, *@list = {items}
    @list, @list = map(list, zip(*{pairs})) | @whole, @whole = {list} | @list = {list!s}
    show(out, {number}) | show(out, {whole}) | show(out, {whole}) | show(out, {truth})
    for v in {items}: show(out, v) | for v in np.ravel({array}): show(out, v)
    for a, b in {pairs}: show(out, a * 10 + b) | {whole!s} += {whole} | {number!s} *= {number}
    {whole!s} = {whole} | {whole!s} <<= {small} | {truth!s} += {truth} | {list!s} = {list}
    s[{whole}] = {number} | s[{small}] += {whole} | s[{small}] ^= {whole} | s[{list}] = {whole}
    s[{list}] += 1 | s[1:4] = {row} | s[:3] = {list} | s[1:] += s[:-1] | s[2:] = s[:-2]
    s[s > {whole}] = {whole} | s[{small}], s[{small}] = s[3], {whole} | s[::2].reshape(2, 3)[1] = 2
    s[:2] = {pair} | s[1] = s[2] = {whole} | {board}[{pair}] = {whole} | {board}.flat[{whole}] = 2
    {board}[{small}] = {row} | {board}[:, {small}] -= {row} | {board}.ravel()[{small}] = 3
    {board}[{board} == 0] = {whole} | {board}[...] = {board} | {row}[{small}] = {number}
    {row!s} += {row} | {row!s} *= {whole} | {board!s} -= {board} | {row}.fill({number})
    {row}.sort() | {list!s}.append({number}) | {list!s}.extend({items}) | {list!s} += {items}
    push({list!s}, {number}) | {list!s}.insert({whole}, {whole}) | {list!s}.remove({number})
    show(out, {list!s}.pop()) | show(out, {list!s}.pop({small})) | {list!s}[{small}] = {number}
    {list!s}[{small}] += {whole} | {list!s}[1:2] = {list} | del {list!s}[{small}] | {list!s}.sort()
    {list!s}.sort(key=lambda v: v % 2, reverse=True) | {list!s}.reverse() | {list!s}.clear()
    {list!s} *= 2
    heapq.heappush({list!s}, {whole}) | random.Random(k % 99).shuffle({list!s})
    {set!s}.add({number}) | {set!s}.discard({number}) | {set!s}.remove({whole}) | {set!s} -= {set}
    {set!s}.update({items}) | {set!s} &= {set} | {dict!s}[{whole}] = {number}
    del {dict!s}[{small}]
    {dict!s}[{small}] += {whole} | show(out, {dict!s}.pop({small}, 7)) | assert {truth}
    show(out, {dict!s}.setdefault({small}, {whole}))
    show(out, any((last := v) > 1 for v in {items}))
    if {truth}:;{statement} | if {truth}:;{statement};{statement} | if {truth}: return
    if (@whole := {whole}) > 0:;{statement} | for @whole in {items}:;{statement}
    for @whole in {items}:;{statement};if {truth}: break | for @whole in {set}:;{statement}
    for @whole in {lazy}:;{statement} | for @whole, @whole in {pairs}:;{statement}
    while out[1] < 3:;out[1] += 1;{statement} | for v in {set}: out[int(v) % 8 + 2] += 1
    @list = list(deque({list})) | def inner(v, w=2):;{statement};return v + w + {whole}
    def outer(v): return v * {whole} $ show(out, outer({whole})) | show(out, inner({whole}))
    @dict = {dict}.copy() $ for @whole in {dict!s}:;{dict!s}[{whole}] = 1
    @whole = 0 $ def count(v):;nonlocal whole0;whole0 += v $ count({whole})
    match {whole}:;case 0|1: show(out, 1);case _: show(out, {whole})
    show(out, (lambda v: v * {whole})({whole}))
"""
