"""Seeding the generators of `random` and NumPy, if need be so that one of their draws is changed.

Each output of a Mersenne Twister comes from one word of its state. Changing that word changes one
draw and leaves the others, so a deal comes out the same but for a card or two.
"""

import pickle
import random
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar
from threading import RLock
from typing import Any

import numpy as np

GENERATORS = (random.Random, np.random.RandomState, np.random.Generator)
GLOBAL_GENERATORS = [random.seed.__self__, np.random.mtrand._rand]  # type: ignore[attr-defined]
_WORDS = 624
_FIRST_WORD = 1  # Most ways of seeding leave a constant before it.


def reseed(generators: Iterable[Any], seed: int) -> None:
    for generator in generators:
        if isinstance(generator, np.random.Generator):
            np.random.Generator.__init__(generator, np.random.PCG64(seed))
        else:
            generator.seed(seed)
            _after_seeding(generator)


def marks(generators: Iterable[Any]) -> list[bytes]:
    """Something for each generator that changes when it is drawn from."""
    return [pickle.dumps(generator) for generator in generators]


@contextmanager
def seeded_globals() -> Iterator[None]:
    saved = random.getstate(), np.random.get_state()
    reseed(GLOBAL_GENERATORS, 0)
    try:
        yield
    finally:
        random.setstate(saved[0])
        np.random.set_state(saved[1])


class Variation:
    """The generators that were seeded inside one `varied_draw`."""

    def __init__(self, draw: int | None) -> None:
        self.starts: set[tuple[int, ...]] = set()  # Tells one seed from another.
        self._draw, self._generators = draw, list[Any]()

    def count_draws(self) -> int:
        """How many words the busiest generator has used."""
        places = (_read(generator)[1] - _FIRST_WORD for generator in self._generators)
        return min(max(places, default=0), _WORDS - _FIRST_WORD)

    def apply(self, generator: Any) -> None:
        words, place = _read(generator)
        if place == _FIRST_WORD:  # Two hooks saw one seeding.
            return
        self.starts.add(tuple(words[1:4]))
        self._generators.append(generator)
        if self._draw is not None:
            index = _FIRST_WORD + self._draw
            words[index] = (words[index] * 0x9E3779B1 + 0x7F4A7C15) % 2**32
        _write(generator, words)


_variation: ContextVar[Variation | None] = ContextVar("variation", default=None)
_hooking = RLock()


@contextmanager
def varied_draw(draw: int | None) -> Iterator[Variation]:
    """Generators that this thread seeds inside give another result at this draw, and no other.

    With None, they give the draws that the others vary. Those are not the seed's usual ones.
    """
    variation = Variation(draw)
    with _hooking, ExitStack() as undo:
        for owner, name, hook in _hooks():
            undo.callback(setattr, owner, name, getattr(owner, name))
            setattr(owner, name, hook)
        undo.callback(_variation.reset, _variation.set(variation))
        yield variation


def _hooks() -> list[tuple[Any, str, Any]]:
    """The libraries' ways to seed a generator, each with its stand-in."""
    python_global, numpy_global = GLOBAL_GENERATORS
    usual_bits = np.random.PCG64

    def bits(seed: Any = None) -> Any:
        return _after_seeding(np.random.MT19937(seed)) if _variation.get() else usual_bits(seed)

    def noting(seed: Callable[..., None], generator: Any = None) -> Callable[..., None]:
        def seed_and_note(*arguments: Any, **options: Any) -> None:
            seed(*arguments, **options)
            _after_seeding(generator or arguments[0])

        return seed_and_note

    return [
        (random.Random, "seed", noting(random.Random.seed)),
        (random, "seed", noting(random.seed, python_global)),
        (np.random, "seed", noting(np.random.seed, numpy_global)),
        (np.random, "RandomState", _RandomState),
        (np.random, "PCG64", bits),
        (np.random._generator, "PCG64", bits),  # Where `default_rng` looks.
    ]


class _RandomState(np.random.RandomState):
    def __init__(self, seed: Any = None) -> None:
        super().__init__(seed)
        _after_seeding(self)

    def seed(self, seed: Any = None) -> None:
        super().seed(seed)
        _after_seeding(self)


def _after_seeding(generator: Any) -> Any:
    if variation := _variation.get():
        variation.apply(generator)
    return generator


def _read(generator: Any) -> tuple[list[int], int]:
    """A Mersenne Twister's words, and the place of the next."""
    if isinstance(generator, random.Random):
        *words, place = generator.getstate()[1]
        return words, place
    state = getattr(generator, "_bit_generator", generator).state["state"]
    return state["key"].tolist(), state["pos"]


def _write(generator: Any, words: list[int]) -> None:
    if isinstance(generator, random.Random):
        generator.setstate((generator.VERSION, (*words, _FIRST_WORD), None))
    else:
        state = {"key": np.array(words, np.uint32), "pos": _FIRST_WORD}
        twister = getattr(generator, "_bit_generator", generator)
        twister.state = {"bit_generator": "MT19937", "state": state}
