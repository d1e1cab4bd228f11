"""Everyday Python, one kind to a function. Each gets a row of nine cells, and the same as a board.

The quick tier of tests takes those whose names start with `quick`, and the slow tier the others.
"""

# ruff: noqa: B905, E731, RUF005, RUF017, SIM108

import copy
import math
from collections import Counter, defaultdict, deque
from itertools import chain, combinations, pairwise
from typing import NamedTuple

import numpy as np

STRAIGHT = [(0, 1), (1, 0)]
DIAGONAL = [(1, 1)]
LINES = [[0, 1, 2], [3, 4, 5]]
RAGGED = [[0, 1], [2, 3, 4]]
MILLS = [{0, 1}, {1, 2, 3}]
WEIGHTS = [3, 1, 3]
CORNERS = {1, 2}
NAMES = ["a1", "b2"]
VALUES = {"x": 1, "y": 2}
ACTIONS = [(None, 1), (2, 3)]
LINKS = {(0, 1): [1, 2], (1, 1): [3]}


class Point(NamedTuple):
    r: int
    c: int


POINTS = [Point(0, 1), Point(1, 2)]


def beside(i):
    return [j for j in (i - 1, i + 1) if 0 <= j < 9]


def list_unless(i):
    if i:
        return []
    return [i + 1]


def set_unless(i):
    if i:
        return set()
    return {i + 1}


def unless_zero(i):
    if i:
        return i


def fill(cells, i, seen):
    if i in seen or not cells[i]:
        return
    seen.add(i)
    for j in beside(i):
        fill(cells, j, seen)


def size(cells, i):
    return 1 + size(cells, i + 1) if i < 9 and cells[i] else 0


def either(i):
    if i:
        return True, i
    return False, None


square = lambda x: x * x


def try_assign_by_mask(cells, board):
    board[board == 1] = 5
    return board.sum()


def try_read_by_mask(cells, board):
    return board[board > 0].sum()


def try_index_by_two_lists(cells, board):
    return board[[0, 1], [1, 2]].sum()


def quick_index_by_tuple(cells, board):
    return board[tuple(np.argwhere(board == 2)[1])]


def try_pad(cells, board):
    return (
        np.pad(board, 1).sum()
        + np.pad(board, 1, constant_values=2).sum()
        + np.pad(cells, 2, mode="constant")[2]
    )


def try_roll(cells, board):
    return np.roll(board, 1, axis=1)


def try_flip(cells, board):
    return np.flip(board, axis=1)


def try_extremes_along_an_axis(cells, board):
    return board.max(axis=0) + np.min(board, axis=1)


def try_mean_along_an_axis(cells, board):
    return board.mean(axis=0)


def try_tile(cells, board):
    return np.tile(cells, 2)


def try_stack_last(cells, board):
    return np.stack([board, board], axis=-1)


def try_numpy_on_lists(cells, board):
    return (
        np.sum([cells[0], cells[1]])
        + np.max([cells[0], cells[1]])
        + np.argmax([1, cells[1]])
        + np.prod([cells[0], 2])
    )


def try_unravel_index(cells, board):
    return np.unravel_index(cells[1], board.shape)


def try_reshape_transposed(cells, board):
    return board.T.reshape(9)


def try_swapaxes(cells, board):
    return board.swapaxes(0, 1).flatten()


def try_unique_counts(cells, board):
    return np.unique(cells, return_counts=True)[1]


def try_hstack_with_list(cells, board):
    return np.hstack([cells, [1, 2]])


def try_array_equals_list(cells, board):
    return (cells[:2] == [1, 2]).all()


def try_index_by_nested_list(cells, board):
    return cells[LINES].sum()


def try_dot(cells, board):
    return np.dot(cells[:3], WEIGHTS)


def try_array_times_list(cells, board):
    return (cells[:3] * WEIGHTS).sum()


def try_matmul(cells, board):
    return cells[:3] @ cells[3:6]


def try_tolist(cells, board):
    return board.tolist()[1].count(1)


def try_abs_and_trace(cells, board):
    return board.clip(0, 1).sum() + cells[0].item() + abs(board).sum() + np.trace(board)


def try_grow_a_list(cells, board):
    out = []
    out += beside(cells[0])
    out.extend(beside(3))
    return len(out)


def quick_return_empty(cells, board):
    return len(list_unless(cells[0])) + len(set_unless(cells[0]))


def try_range_or_list(cells, board):
    x = range(3) if cells[0] else [cells[1]]
    return sum(x)


def quick_list_or_empty(cells, board):
    x = beside(1) if cells[0] else []
    return len(x)


def quick_starred_target(cells, board):
    first, *rest = beside(cells[0])
    return first + len(rest)


def try_starred_item(cells, board):
    return len([cells[0], *beside(2)])


def try_unzip(cells, board):
    xs, ys = zip(*[(i, cells[i]) for i in range(3)])
    return sum(xs) + max(ys)


def try_zip_of_arrays(cells, board):
    return len(list(zip(*np.nonzero(board))))


def try_zip_of_rows(cells, board):
    return [sum(col) for col in zip(*board)]


def try_list_among_lists(cells, board):
    return sorted(cells[:3]) in ([0, 1, 2], [1, 2, 3])


def try_list_equals_global(cells, board):
    return list(cells[:3]) == LINES[0] or beside(1) == [0, 2]


def quick_tuple_of_slice(cells, board):
    return tuple(cells[:2]) == (1, 2)


def try_tuple_in_global(cells, board):
    return tuple(cells[:2]) in STRAIGHT


def try_joined_globals(cells, board):
    return sum(r for r, c in STRAIGHT + DIAGONAL)


def try_either_global(cells, board):
    return sum(r for r, c in (STRAIGHT if cells[0] else DIAGONAL))


def try_global_rows_joined(cells, board):
    return len(LINES[cells[0]] + [1]) + len(RAGGED[cells[0]] + RAGGED[0])


def try_count_and_index(cells, board):
    return WEIGHTS.count(cells[0]) + RAGGED[1].count(3) + WEIGHTS.index(3)


def try_extremes_of_globals(cells, board):
    return max(RAGGED[cells[0]]) + min(WEIGHTS) + max(VALUES.values()) + len(sorted(RAGGED[1]))


def try_copy_of_global(cells, board):
    x = WEIGHTS.copy()
    x.append(1)
    y = WEIGHTS[:]
    y.remove(3)
    return len(x) + len(y)


def try_set_algebra(cells, board):
    return (
        len(MILLS[cells[0]] & set(beside(1))) + len(set(beside(1)) - CORNERS) + len(CORNERS | {4})
    )


def try_subsets(cells, board):
    return (
        MILLS[0] <= set(beside(1)) or MILLS[1].issubset(set(beside(2))) or set(beside(1)) == CORNERS
    )


def try_set_of_cells(cells, board):
    return len(set(cells) - {0}) + (set(cells[:2]) == {1, 2})


def quick_grow_a_set(cells, board):
    x = set()
    x.update(beside(1))
    x |= {5}
    return len(x)


def try_intersection(cells, board):
    return len(set(beside(1)).intersection(beside(3)))


def try_counter(cells, board):
    c = Counter(cells)
    return c[1] + c[7] + max(c.values()) + c.most_common(1)[0][1]


def quick_default_counts(cells, board):
    c = defaultdict(int)
    c[cells[0]] += 2
    return c[1] + c[5]


def try_local_dict(cells, board):
    d = {}
    d[cells[0]] = 2
    d[3] = d.get(3, 0) + 1
    return (1 if d else 0) + max(d, key=d.get)


def try_copy_module(cells, board):
    return len(copy.deepcopy(cells)) + len(copy.copy(beside(1)))


def try_number_in_text(cells, board):
    return int("12"[cells[0]]) + int(NAMES[cells[0]][1:]) + ord(NAMES[0][0])


def try_bits(cells, board):
    return int(cells[1]).bit_length() + int(cells[1]).bit_count() + bin(cells[0] + 6).count("1")


def try_joined_text(cells, board):
    return "11" in "".join(str(x) for x in cells)


def try_math_functions(cells, board):
    return min(float("inf"), cells[0]) + math.prod(beside(2)) + math.comb(4, cells[1])


def try_pairs(cells, board):
    return sum(a * c for a, c in combinations(beside(1) + [4], 2))


def try_pairwise_and_chain(cells, board):
    return sum(a * c for a, c in pairwise(cells)) + sum(chain(beside(1), beside(2)))


def try_none_in_a_table(cells, board):
    return ACTIONS.index((None, cells[0]))


def quick_none_or_number(cells, board):
    return (unless_zero(cells[2]) or 7) + 1


def try_none_among_numbers(cells, board):
    return unless_zero(cells[0]) in (1, 2)


def try_none_in_a_result(cells, board):
    ok, who = either(cells[0])
    return who + 1 if ok else 0


def try_global_lambda(cells, board):
    return square(cells[1])


def try_local_lambda(cells, board):
    g = lambda i: cells[i] + 1
    return g(1) + g(2)


def quick_flood_fill(cells, board):
    seen = set()
    fill(cells, 0, seen)
    return len(seen)


def try_recursion(cells, board):
    return size(cells, 0)


def try_named_tuples(cells, board):
    return POINTS[cells[0]].c + Point(1, cells[1]).c


def try_get_or_empty(cells, board):
    return len(LINKS.get((cells[0], 1), []))


def try_tables_on_the_spot(cells, board):
    return {0: 5, 1: 6}[cells[0]] + [4, 5][cells[0]] + (7, 8)[int(cells[0]) == 1]


def try_queue(cells, board):
    q = deque([cells[0]])
    q.append(3)
    q.extend(beside(1))
    return q.popleft() + len(q)


def try_sort_by_key(cells, board):
    x = beside(1)
    x.sort(key=lambda i: -i)
    x.reverse()
    return x


def try_nested_lists(cells, board):
    g = [[0] * 3 for _ in range(3)]
    g[1][cells[0]] = 2
    return sum(map(sum, g))


def try_sum_of_lists(cells, board):
    return sum([beside(1), beside(2)], [])


def try_next_or_none(cells, board):
    return next((i for i in reversed(range(9)) if cells[i] == 0), None) is None


def try_dicts_from_pairs(cells, board):
    return dict(zip(WEIGHTS, beside(1)))[3] + len(dict(enumerate(cells)))


def try_inner_recursion(cells, board):
    seen = set()

    def visit(i):
        if i in seen or not cells[i]:
            return 0
        seen.add(i)
        return 1 + sum(visit(j) for j in beside(i))

    return visit(0)


def try_nonlocal_total(cells, board):
    n = 0

    def bump(k):
        nonlocal n
        n += k

    for i in range(3):
        bump(i)
    return n


def quick_best_so_far(cells, board):
    best = None
    for i in range(9):
        if best is None or cells[i] > cells[best]:
            best = i
    return best + 1


def try_range_or_list_by_branch(cells, board):
    if cells[0]:
        x = range(3)
    else:
        x = [cells[1]]
    return sum(x)


def try_match_statement(cells, board):
    match int(cells[0]):
        case 0:
            x = 1
        case 1 | 2:
            x = 2
        case _:
            raise ValueError(f"bad {cells[0]}")
    return x


def try_rows_and_columns(cells, board):
    t = 0
    for line in [board[0], board[:, 0], board.diagonal(), np.diag(board[::-1])]:
        t += line.sum()
    return t


def try_lines_joined(cells, board):
    t = 0
    for line in list(board) + list(board.T) + [board.diagonal()]:
        t += len(set(line))
    return t


def try_lines_starred(cells, board):
    t = 0
    for line in [*board, *board.T]:
        t += line[0]
    return t
