"""`random.Random(seed)`, which draws the same numbers as Python's: from the Mersenne Twister.

A generator is an array of the twister's 624 words, and then the place of the next one.
"""

import math
from typing import Any

import numpy as np
from numba.extending import register_jitable

from alphazero.rules.compiled.everyday.stand_ins.sequences import listed

_WORDS, _SHIFT, _MASK = 624, 397, 2**32 - 1


def _first_words() -> np.ndarray:
    words = [19650218]
    for index in range(1, _WORDS):
        words.append((1812433253 * (words[-1] ^ words[-1] >> 30) + index) & _MASK)
    return np.array([*words, 0])


_FIRST_WORDS = _first_words()


@register_jitable
def new_generator(seed: int) -> np.ndarray:
    assert 0 <= seed <= _MASK
    words, place, last = _FIRST_WORDS.copy(), 1, _FIRST_WORDS[0]
    for step in range(2 * _WORDS - 1):
        factor, extra = (1664525, seed) if step < _WORDS else (1566083941, -place)
        words[place] = last = ((words[place] ^ (last ^ last >> 30) * factor) + extra) & _MASK
        place = place + 1 if place + 1 < _WORDS else 1
    words[0] = 2**31
    return words


@register_jitable
def _next_word(rng: np.ndarray) -> int:
    """Each word is twisted as it is needed."""
    place = rng[_WORDS]
    rng[_WORDS] = following = (place + 1) % _WORDS
    mixed = rng[place] & 2**31 | rng[following] & 2**31 - 1
    word = rng[place] = rng[(place + _SHIFT) % _WORDS] ^ mixed >> 1 ^ (mixed & 1) * 0x9908B0DF
    word ^= word >> 11
    word ^= word << 7 & 0x9D2C5680
    word ^= word << 15 & 0xEFC60000
    return int(word ^ word >> 18)


@register_jitable
def _below(rng: np.ndarray, count: int) -> int:
    assert 0 < count <= _MASK
    spare_bits, number = 32 - count.bit_length(), count
    while number >= count:
        number = _next_word(rng) >> spare_bits
    return number


@register_jitable
def draw_randrange(rng: np.ndarray, first: int, stop: int | None = None) -> int:
    if stop is None:
        return _below(rng, np.int64(first))
    return int(np.int64(first) + _below(rng, np.int64(stop) - np.int64(first)))


@register_jitable
def draw_randint(rng: np.ndarray, first: int, last: int) -> int:
    return draw_randrange(rng, first, np.int64(last) + 1)


@register_jitable
def draw_random(rng: np.ndarray) -> float:
    high = _next_word(rng) >> 5
    return (high * 2**26 + (_next_word(rng) >> 6)) / 2**53


@register_jitable
def draw_choice(rng: np.ndarray, items: Any) -> Any:
    return listed(items)[_below(rng, len(items))]


@register_jitable
def draw_shuffle(rng: np.ndarray, items: Any) -> None:
    for place in range(len(items) - 1, 0, -1):
        other = _below(rng, place + 1)
        items[place], items[other] = items[other], items[place]


@register_jitable
def draw_sample(rng: np.ndarray, items: Any, k: int) -> Any:
    """Python draws from a small pool without putting back, and redraws repeats from a large one."""
    assert 0 <= k <= len(items)
    small = 21 + (4 ** math.ceil(math.log(3 * k) / math.log(4)) if k > 5 else 0)
    pool, count, taken = list(items), len(items), list(items)[:0]
    is_taken = np.zeros(count, np.bool_)
    while len(taken) < k:
        left = count - len(taken) if count <= small else count
        place = _below(rng, left)
        if not is_taken[place]:
            taken.append(pool[place])
        if count <= small:
            pool[place] = pool[left - 1]
        else:
            is_taken[place] = True
    return taken
