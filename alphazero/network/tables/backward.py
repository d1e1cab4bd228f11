"""Training tables: a step for each position, which touches only the rows that it looked up."""

import math
from typing import NamedTuple

import numpy as np

from alphazero.jit.kernels import entry_kernel, int64, kernel, prefetch, threaded_kernel
from alphazero.network.tables.forward import (
    HIDDEN,
    Tables,
    clipped_features,
    fill_output,
    find_active,
    find_rows,
    head_of,
    index,
    is_open,
    key_of,
    move_key,
    single,
    update_codes,
)
from alphazero.network.tables.layout import WIDTH
from alphazero.network.tables.vectors import (
    Vector,
    at_least,
    larger,
    load,
    load_one,
    spread,
    store,
    total,
)

KEPT = single(0.9995)  # AdaGrad slowly forgets, since self-play moves on.
ONE = single(1)
LINE = 64  # Bytes of a cache line.


class Rates(NamedTuple):
    hidden: float
    scores: float
    head: float
    move_features: float  # As a share of `scores`, for a move's row beyond its bias.
    policy_share: float  # Of the policy's gradient that reaches the hidden units.
    adaptivity: float  # 0 is plain gradient descent.
    least_error: float  # A move whose probability is nearer to its target is left alone.
    sightings: int  # A pattern gets a row when it has been seen about so often. A power of 2.


class Memory(NamedTuple):
    keys: np.ndarray  # [rows]
    squares: np.ndarray  # [rows, 2]: AdaGrad's sums, for the hidden units and for the scores
    counts: np.ndarray  # [2]: the rows in use, and the positions learned
    chances: np.ndarray  # [moves]
    losses: np.ndarray  # [2]: summed, of the policy and of the value


@kernel
def make_row(net: Tables, memory: Memory, rates: Rates, key: int) -> None:
    """Most patterns that occur at all are seen once or twice, and are not worth a row."""
    is_lucky = (memory.counts[1] + key) & (rates.sightings - 1) == 0
    if net.directory[index(key)] == 0 and is_lucky and memory.counts[0] < len(net.rows):
        net.directory[index(key)], memory.keys[memory.counts[0]] = memory.counts[0], key
        memory.counts[0] += 1


@kernel
def make_rows(net: Tables, memory: Memory, rates: Rates, seat: int, count: int) -> None:
    for place in range(count):
        lookup = net.active[place]
        if net.found[lookup] == 0:
            make_row(net, memory, rates, int64(key_of(net, seat, lookup)))
            net.found[lookup] = net.directory[key_of(net, seat, lookup)] * WIDTH
        prefetch(int64(memory.squares[net.found[lookup] // WIDTH].ctypes.data))


@kernel
def adapted(memory: Memory, rates: Rates, row: int, part: int, square: float) -> float:
    """What a row's rate is multiplied by. Row 0 never moves."""
    memory.squares[row, part] = summed = KEPT * memory.squares[row, part] + square
    return single(row != 0) / math.sqrt(ONE + single(rates.adaptivity) * summed)


@kernel
def learn_spot(net: Tables, memory: Memory, rates: Rates, spot: int, error: float) -> None:
    for each in range(net.first_scorers[spot], net.first_scorers[spot + 1]):
        row = index(net.found[net.scorers[each, 0]] // WIDTH)
        if row != 0:
            step = single(rates.scores) * adapted(memory, rates, row, index(1), error * error)
            net.rows[row, net.scorers[each, 1]] -= step * error


@kernel
def learn_policy(
    net: Tables, memory: Memory, rates: Rates, seat: int, count: int, label: np.ndarray
) -> Vector:
    """Steps the moves' own rows, and the spots' scores, and returns the features' gradient."""
    layout, chances, highest, summed = net.layout, memory.chances, single(-np.inf), ONE * 0
    for place in range(count):
        highest = max(highest, net.output[net.moves[place]])
    for place in range(count):
        chances[place] = math.exp(net.output[net.moves[place]] - highest)
        summed += chances[place]
    memory.losses[0] += math.log(summed) + highest
    slope, clipped = spread(0), clipped_features(net)
    direction = clipped - clipped * load(HIDDEN, 0) * spread(1 - rates.move_features)
    for place in range(count):
        memory.losses[0] -= label[place] * net.output[net.moves[place]]
        error = single(chances[place] / summed - label[place])
        if abs(error) < rates.least_error:
            continue
        move = index(layout.move_views[seat, net.moves[place]])
        for each in range(layout.move_spots.shape[1]):
            spot = layout.move_spots[move, each]
            if spot >= 0 and is_open(net, seat, spot):
                learn_spot(net, memory, rates, index(spot), error)
        for lookup in range(layout.move_lookups.shape[1]):
            if layout.move_lookups[move, lookup, 0] >= 0:
                key = move_key(net, seat, move, lookup)
                make_row(net, memory, rates, key)
                row = net.directory[index(key)]
                weights = load(net.rows, row * WIDTH)
                slope = slope + weights * spread(error)
                step = rates.scores * error * adapted(memory, rates, row, index(1), error * error)
                store(net.rows, row * WIDTH, weights - direction * spread(step))
    features = load(net.features, 0)
    return slope * at_least(spread(1), features * features) * spread(rates.policy_share)


@kernel
def learn_value(net: Tables, memory: Memory, rates: Rates, seat: int, label: np.ndarray) -> Vector:
    """Steps the head, and returns the features' gradient."""
    slope, features, seats = spread(0), load(net.features, 0), len(label)
    for place in range(seats):
        value, wanted = net.output[len(net.moves) + place], min(max(label[place], -1), 1)
        won = min(max((1 + value) / 2, 1e-6), 1 - 1e-6)
        likelihood = (1 + wanted) * math.log(won) + (1 - wanted) * math.log(1 - won)
        memory.losses[1] -= likelihood / (2 * seats)
        head, error = head_of(net, seat, place), value - wanted
        straight, bent = load(net.head, head), load(net.head, head + WIDTH)
        slope = slope + (straight + bent * at_least(features, spread(0))) * spread(error / seats)
        step = spread(rates.head * error)
        store(net.head, head, straight - features * step)
        store(net.head, head + WIDTH, bent - larger(features, spread(0)) * step)
    return slope


@kernel
def learn_rows(net: Tables, memory: Memory, rates: Rates, count: int, slope: Vector) -> None:
    square = total(slope * slope)
    for place in range(count):
        row = net.found[net.active[place]]
        step = single(rates.hidden) * adapted(memory, rates, index(row // WIDTH), index(0), square)
        store(net.rows, row, load(net.rows, row) - slope * spread(step))


@kernel
def read_observation(net: Tables, source: np.ndarray) -> None:
    whole = len(source) // WIDTH * WIDTH
    for block in range(0, whole, WIDTH):
        store(net.observation, block, load(source, block))
    for entry in range(whole, len(source)):
        net.observation[entry] = load_one(source, entry)


@threaded_kernel
def learn(
    net: Tables,
    memory: Memory,
    rates: Rates,
    observations: np.ndarray,
    picked: np.ndarray,
    seats: np.ndarray,
    moves: np.ndarray,
    policies: np.ndarray,
    values: np.ndarray,
) -> None:
    """The labels have a row for each of the `picked` observations. A move below 0 is none."""
    for sample in range(len(picked)):
        seat, legal, policy = int64(seats[sample]), int64(0), policies[sample]
        for place in range(moves.shape[1]):
            net.moves[legal], policy[legal] = moves[sample, place], policy[place]
            legal += moves[sample, place] >= 0
        read_observation(net, observations[picked[sample]])
        following = int64(observations[picked[min(sample + 1, len(picked) - 1)]].ctypes.data)
        for byte in range(0, 2 * observations.shape[1] + LINE, LINE):
            prefetch(following + byte)
        update_codes(net, seat)
        count = find_active(net, seat)
        find_rows(net, seat, count)
        make_rows(net, memory, rates, seat, count)
        fill_output(net, seat, count, legal)
        slope = learn_policy(net, memory, rates, seat, legal, policy)
        slope = slope + learn_value(net, memory, rates, seat, values[sample])
        learn_rows(net, memory, rates, count, slope * load(HIDDEN, 0))
        memory.counts[1] += 1


@entry_kernel
def halve(rows: np.ndarray, halved: np.ndarray) -> bool:
    """To float16, ten times as fast as NumPy. Returns whether all are finite there."""
    check = spread(0)
    for row in range(len(halved)):
        store(halved, row * WIDTH, load(rows, row * WIDTH))
        check = check + load(halved, row * WIDTH) * spread(0)
    return bool(total(check) == 0)
