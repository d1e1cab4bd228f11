"""Evaluating tables, one position at a time. `model.py` states the same in PyTorch."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple, cast

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from alphazero.files.storage import Arrays
from alphazero.jit.kernels import int64, kernel, prefetch
from alphazero.network.tables.layout import KEYS, PAIRING, SCORES, STAGES, WIDTH, Layout
from alphazero.network.tables.vectors import (
    BLOCK,
    Vector,
    add_multiple,
    differences,
    larger,
    load,
    load_one,
    smaller,
    spread,
    store,
    total,
)
from alphazero.network.winograd.matrix_product import floats

index = cast(Callable[[Any], int], np.uint32)  # Numba tests a signed index for a minus sign.
single = cast(Callable[[Any], float], np.float32)
BIAS = np.eye(1, WIDTH, dtype=np.float32)[0]  # Among the features, in place of the summed scores.
HIDDEN = (np.arange(WIDTH) >= SCORES).astype(np.float32)


class Tables(NamedTuple):
    """The weights, the layout as kernels want it, and room to work in."""

    directory: np.ndarray  # [KEYS]: each key's row. Row 0 is all zeros, for keys that have none.
    rows: np.ndarray  # [rows, WIDTH]
    head: np.ndarray  # [movers, STAGES, seats, 2, WIDTH]: for the features, and their positive part
    worths: np.ndarray  # [KEYS], or empty
    worth_unit: np.ndarray  # [1]: the return that a worth of 1 stands for
    layout: Layout
    planes: np.ndarray  # [observation]: each entry's
    zero_levels: np.ndarray  # [planes]: the thresholds at or below 0
    levels: np.ndarray  # [planes]: those that are finite
    read: np.ndarray  # [seats, padded observation / WIDTH]: a bit for each entry that matters
    first_terms: np.ndarray  # [seats, observation, 2]: where each entry's terms begin and end
    blocks: np.ndarray  # [terms]: a block of codes,
    terms: np.ndarray  # [terms, BLOCK]: and their multipliers
    first_scorers: np.ndarray  # [spots + 1]: where each spot's scorers begin
    scorers: np.ndarray  # [scorers, 2]: a look-up, and the place of the spot's score in its row
    spot_counts: np.ndarray  # [look-ups]
    # The last position of each seat. The next one differs in few entries, and so in few codes.
    observed: np.ndarray  # [seats, padded observation]
    digits: np.ndarray  # [seats, observation]
    codes: np.ndarray  # [seats, padded codes]
    code_blocks: np.ndarray  # [seats, blocks, BLOCK]: the same memory
    filled: np.ndarray  # [seats]
    active: np.ndarray  # [look-ups]: those that have a code
    found: np.ndarray  # [look-ups]: where each one's row begins
    scores: np.ndarray  # [spots]
    features: np.ndarray  # [WIDTH]
    observation: np.ndarray  # [padded observation]: the input
    moves: np.ndarray  # [moves]: those to score
    output: np.ndarray  # [moves + seats], as an Evaluator's


def new_tables(arrays: Arrays, rows: np.ndarray) -> Tables:
    """`rows` has room for those of `arrays` after its first, and gets them. Worths get its type."""
    stored = arrays.get("worths", np.zeros(0))
    worths = floats(len(stored) * rows.itemsize // 4).view(rows.dtype)
    worths[:] = stored
    floating = np.array(arrays["thresholds"], np.float32)
    layout = Layout(floating, *(np.array(each, np.int32) for each in Layout.of(arrays)[1:]))
    (seats, size), moves, keys = layout.views.shape, len(layout.move_spots), arrays["keys"]
    directory = np.zeros(KEYS, np.uint32)
    directory[keys], rows[1 : len(keys) + 1] = np.arange(1, len(keys) + 1), arrays["rows"]
    code, term = np.nonzero(layout.multipliers)
    blocks, padded = -(-len(layout.constants) // BLOCK), size + -size % WIDTH
    pairs = layout.entries[code, term].astype(np.int64) * blocks + code // BLOCK
    pairs, places = np.unique(pairs, return_inverse=True)
    terms, codes = (floats(*x, BLOCK).view(np.uint32) for x in ([len(pairs)], [seats, blocks]))
    np.add.at(terms, (places, code % BLOCK), layout.multipliers[code, term].astype(np.uint32))
    codes.reshape(seats, -1)[:, : len(layout.constants)] = layout.constants
    firsts = np.searchsorted(pairs // blocks, np.argsort(layout.views)[:, :, None] + [0, 1])
    planes = (np.arange(size) // (size // len(floating))).astype(np.uint32)
    is_read = (firsts[..., 1] > firsts[..., 0]) | (layout.counted[planes] != 0)
    read = np.packbits(np.pad(is_read, [(0, 0), (0, padded - size)]), 1, "little")
    order = np.argsort(spots := layout.spots.ravel(), kind="stable")
    return Tables(
        directory=directory,
        rows=rows.view(np.uint16) if rows.dtype == np.float16 else rows,
        head=np.array(arrays["head"], np.float32),
        worths=worths.view(np.uint16) if rows.dtype == np.float16 else worths,
        worth_unit=np.array(arrays.get("worth_unit", [1]), np.float32),
        layout=layout,
        planes=planes,
        zero_levels=(floating <= 0).sum(1),
        levels=np.isfinite(floating).sum(1).astype(np.uint32),
        read=read.view("<u4"),
        first_terms=firsts.astype(np.uint32),
        blocks=(pairs % blocks).astype(np.uint32),
        terms=terms,
        first_scorers=spots[order].searchsorted(range(len(layout.gates) + 1)).astype(np.uint32),
        scorers=np.stack(np.divmod(order, SCORES), 1).astype(np.uint32),
        spot_counts=(layout.spots >= 0).cumprod(1).sum(1),
        observed=floats(seats, padded),
        digits=np.zeros((seats, size), np.int32),
        codes=codes.reshape(seats, -1),
        code_blocks=codes,
        filled=np.zeros(seats, np.int64),
        active=np.zeros(len(layout.offsets) + 1, np.uint32),
        found=np.zeros(len(layout.offsets), np.uint32),
        scores=np.zeros(len(layout.gates), np.float32),
        features=floats(WIDTH),
        observation=floats(padded),
        moves=np.zeros(moves, np.uint32),
        output=np.zeros(moves + seats, np.float32),
    )


@kernel
def update_codes(net: Tables, seat: int) -> None:
    thresholds, observed, codes = net.layout.thresholds, net.observed[seat], net.code_blocks[seat]
    for block in range(0, len(observed), WIDTH):
        new = load(net.observation, block)
        changed = differences(new, load(observed, block)) & net.read[seat, index(block // WIDTH)]
        store(observed, block, new)
        while changed:
            entry = index(block + trailing_zeros(changed))
            changed &= changed - 1
            plane, level = net.planes[entry], index(0)
            for each in range(net.levels[plane]):
                level = index(level + (thresholds[plane, each] <= observed[entry]))
            old, digit = net.digits[seat, entry], level - net.zero_levels[plane]
            net.digits[seat, entry] = digit
            net.filled[seat] += net.layout.counted[plane] * (int64(digit != 0) - int64(old != 0))
            for term in range(net.first_terms[seat, entry, 0], net.first_terms[seat, entry, 1]):
                add_multiple(codes[net.blocks[term]], net.terms[term], np.int32(digit - old))


@kernel
def key_of(net: Tables, seat: int, lookup: int) -> int:
    key = net.layout.offsets[lookup] + net.layout.shifts[seat] + net.codes[seat, lookup]
    return index(key) & index(KEYS - 1)


@kernel
def find_active(net: Tables, seat: int) -> int:
    """Fill `active`, and return its length."""
    count = 0
    for lookup in range(len(net.found)):
        net.active[index(count)] = lookup
        count += net.codes[seat, lookup] & index(KEYS - 1) != 0
    for lookup in range(len(net.found)):
        net.found[lookup] = 0
    return count


@kernel
def find_rows(net: Tables, seat: int, count: int) -> None:
    """Short loops let the CPU wait for many cache lines at once."""
    directory, rows = int64(net.directory.ctypes.data), int64(net.rows.ctypes.data)
    for place in range(count):
        lookup = net.active[place]
        net.found[lookup] = key = key_of(net, seat, lookup)
        prefetch(directory + net.directory.itemsize * key)
    for place in range(count):
        lookup = net.active[place]
        net.found[lookup] = row = net.directory[net.found[lookup]] * WIDTH
        prefetch(rows + net.rows.itemsize * row)
        prefetch(rows + net.rows.itemsize * (row + WIDTH - 1))


@kernel
def add_up(net: Tables, count: int) -> None:
    summed = spread(0)
    for place in range(count):
        summed = summed + load(net.rows, net.found[net.active[place]])
    store(net.features, 0, summed * load(HIDDEN, 0) + load(BIAS, 0))


@kernel
def score_all_spots(net: Tables, count: int) -> None:
    scores, spots = net.scores, net.layout.spots
    for spot in range(len(scores)):
        scores[spot] = 0
    for place in range(count):
        lookup = net.active[place]
        row = net.found[lookup]
        if net.spot_counts[lookup] == SCORES:  # The compiler unrolls this one.
            for slot in range(SCORES):
                scores[index(spots[lookup, slot])] += load_one(net.rows, row + slot)
        else:
            for slot in range(net.spot_counts[lookup]):
                scores[index(spots[lookup, slot])] += load_one(net.rows, row + slot)


@kernel
def score_of(net: Tables, spot: int) -> float:
    score = single(0)
    for each in range(net.first_scorers[spot], net.first_scorers[spot + 1]):
        score += load_one(net.rows, net.found[net.scorers[each, 0]] + net.scorers[each, 1])
    return score


@kernel
def clipped_features(net: Tables) -> Vector:
    return larger(smaller(load(net.features, 0), spread(1)), spread(-1))


@kernel
def is_open(net: Tables, seat: int, spot: int) -> bool:
    return bool(net.codes[seat, index(net.layout.gates[index(spot)])] & (KEYS - 1))


@kernel
def move_key(net: Tables, seat: int, move: int, lookup: int) -> int:
    lookups, codes = net.layout.move_lookups, net.codes[seat]
    first, second = codes[index(lookups[move, lookup, 1])], codes[index(lookups[move, lookup, 2])]
    key = lookups[move, lookup, 0] + net.layout.shifts[seat] + int64(first) * PAIRING + second
    return int64(key) & (KEYS - 1)


@kernel
def logit_of(net: Tables, seat: int, own_move: int, all_scored: bool) -> float:
    layout, logit = net.layout, single(0)
    move = index(layout.move_views[seat, own_move])
    for place in range(layout.move_spots.shape[1]):
        spot = layout.move_spots[move, place]
        if spot >= 0 and is_open(net, seat, spot):
            logit += net.scores[index(spot)] if all_scored else score_of(net, index(spot))
    if layout.move_lookups[move, 0, 0] < 0:
        return logit
    wanted = spread(0)
    for lookup in range(layout.move_lookups.shape[1]):
        if layout.move_lookups[move, lookup, 0] >= 0:
            row = net.directory[index(move_key(net, seat, move, lookup))]
            wanted = wanted + load(net.rows, row * WIDTH)
    return logit + total(wanted * clipped_features(net))


@kernel
def head_of(net: Tables, seat: int, place: int) -> int:
    """Where in `head` the weights begin for the value of the seat so many places on."""
    cells, seats = len(net.planes) // len(net.zero_levels), len(net.filled)
    stage = min(net.filled[seat] * STAGES // (cells + 1), STAGES - 1)
    return int64(((seat * STAGES + stage) * seats + place) * 2 * WIDTH)


@kernel
def value_of(net: Tables, head: int) -> float:
    features = load(net.features, 0)
    bent = larger(features, spread(0)) * load(net.head, head + WIDTH)
    doubled = single(2) * total(features * load(net.head, head) + bent)
    return single(1) - single(2) / (math.exp(doubled) + single(1))  # A quicker tanh.


@kernel
def fill_output(net: Tables, seat: int, active: int, legal: int) -> None:
    """After `find_rows`: the values, and the logits of the first `legal` of `moves`."""
    add_up(net, active)
    all_scored = legal * len(net.found) > active * len(net.scores) // 2  # That is then quicker.
    if all_scored:
        score_all_spots(net, active)
    for place in range(legal):
        net.output[net.moves[place]] = logit_of(net, seat, net.moves[place], all_scored)
    for place in range(len(net.filled)):
        net.output[len(net.moves) + place] = value_of(net, head_of(net, seat, place))


@kernel
def evaluate(net: Tables, seat: int, legal: int) -> None:
    update_codes(net, seat)
    active = find_active(net, seat)
    find_rows(net, seat, active)
    fill_output(net, seat, active, legal)


@kernel
def find_keys(net: Tables, keys: np.ndarray) -> None:
    """Of the worths that the observation looks up."""
    update_codes(net, int64(0))
    for lookup in range(len(keys)):
        keys[lookup] = key_of(net, int64(0), lookup)
    for lookup in range(len(keys)):
        prefetch(int64(net.worths.ctypes.data) + net.worths.itemsize * keys[lookup])


@kernel
def summed_worths(net: Tables, keys: np.ndarray) -> float:
    summed = single(0)
    for lookup in range(len(keys)):
        summed += load_one(net.worths, keys[lookup])
    return summed * net.worth_unit[0]
