"""Twins: two lines that part at one step, which some seat cannot tell apart."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import islice
from typing import Any

import numpy as np

from alphazero.errors import RuleError
from alphazero.rules.checker.hiding.lines import Stepper, look_alike, sight
from alphazero.rules.contract import CHANCE
from alphazero.rules.objects.parts import contents, parts
from alphazero.rules.position import SEEDS, Position
from alphazero.rules.seeding import varied_draw

_WIDEST_FORK, _SEEDS_IN_FORK, _VARIED_DRAWS = 64, 8, 64
_BRANCHES_PER_STEP = 4  # On average, so that forks reach the end of a game too.
_TWINS_PER_FORK, _STEPS_PER_FORK = 12, 40
_GAMES = 40
_ROUNDING = 1e-5


@dataclass
class Twins:
    first: Position
    second: Position
    seat: int  # The one that cannot tell them apart.
    fork: int  # Where in their history they part.
    varied: bool  # Whether they part by one draw of a generator, which no seed names.
    returns: set[tuple[float, float]] = field(default_factory=set)  # The seat's, in each so far.

    @property
    def stage(self) -> int:
        """How many moves the seat had made before they parted."""
        return sum(seat == self.seat for seat, _ in self.first.history[: self.fork])


def find_twins(stepper: Stepper) -> Iterator[Twins]:
    """Play random games, and at some of their steps try the other moves or outcomes too."""
    game, rng, is_first_deal = stepper.game, stepper.rng, True
    for _ in range(_GAMES):
        position = Position.start(game)
        while not position.over:
            is_sampled = position.awaits_chance and not game.num_outcomes
            moves = _seeds(stepper, _SEEDS_IN_FORK) if is_sampled else position.legal_moves()
            moves = rng.sample(moves, min(len(moves), _WIDEST_FORK))
            is_first = is_sampled and is_first_deal
            is_due = len(position.history) < 2 or rng.random() * len(moves) < _BRANCHES_PER_STEP
            has_onlooker = position.awaits_chance or game.seats > 1
            if has_onlooker and (is_due or is_first) and len(moves) > 1:
                yield from _fork(stepper, position, moves)
                if is_sampled:
                    deals = _deals_that_differ_in_one_draw(stepper, position, moves[0], is_first)
                    with suppress(RuleError):  # A rule may need its own kind of generator.
                        yield from _alike(stepper, position, deals, True)
            if is_first:
                is_first_deal, more = False, _seeds(stepper, stepper.steps_left // 5)
                yield from _fork(stepper, position, [moves[0], *_seeds_near(moves[0]), *more])
            position = stepper.play(position, moves[0])


def _fork(stepper: Stepper, position: Position, moves: list[int]) -> Iterator[Twins]:
    branches = (stepper.play(position, move) for move in moves)
    enough = stepper.steps_left - _STEPS_PER_FORK
    for twins in islice(_alike(stepper, position, branches, False), _TWINS_PER_FORK):
        yield twins
        if stepper.steps_left < enough:  # In another deal, the difference may matter more.
            break


def _seeds(stepper: Stepper, count: int) -> list[int]:
    return [stepper.seed() for _ in range(count)]


def _seeds_near(seed: int) -> list[int]:
    """For rules that cut a seed into digits or bits, one part for each hand."""
    steps = {base**power for base in (2, 10) for power in range(31)}
    return [seed + step for step in sorted(steps) if seed + step < SEEDS]


def _deals_that_differ_in_one_draw(
    stepper: Stepper, position: Position, seed: int, is_first: bool
) -> Iterator[Position]:
    """Two seeds seldom give a seat the same hand of a big deal, but these often do."""
    with varied_draw(None) as other:
        stepper.play(position, stepper.seed())
    with varied_draw(None) as plain:
        deal = stepper.play(position, seed)
    if plain.starts & other.starts:  # A generator with a fixed seed is a part of the rules.
        return
    yield deal
    count, rng = plain.count_draws(), stepper.rng
    # The top of a deck depends most on the first or the last draws of its shuffle.
    draws = sorted(range(count), key=lambda draw: min(draw + 1, count - draw) * rng.expovariate(1))
    for draw in draws[: _VARIED_DRAWS if is_first or not position.history else 2]:
        with varied_draw(draw):
            deal = stepper.play(position, seed)
        yield deal


def _alike(
    stepper: Stepper, parent: Position, branches: Iterable[Position], varied: bool
) -> Iterator[Twins]:
    mover = CHANCE if parent.awaits_chance else parent.to_move
    seats = [seat for seat in range(stepper.game.seats) if seat != mover]
    seen: dict[object, Position] = {}
    luck, repeats = stepper.seed(), 0
    for branch in branches:
        branch = stepper.settle(branch, luck)
        for seat in [] if branch.over else seats:
            twin = seen.setdefault((seat, sight(branch, seat)), branch)
            if twin is branch or not look_alike(twin, branch, seat):
                continue
            if _differ(twin.state, branch.state):
                yield Twins(twin, branch, seat, len(parent.history), varied)
            elif stepper.game.holds_objects and (repeats := repeats + 1) > _SEEDS_IN_FORK:
                return  # Objects are slow to compare.


def _differ(first: Any, second: Any) -> bool:
    """Whether two states do, by more than the digits that an observation rounds away."""
    one, other = (np.concatenate([[], *_floats(state, set())]) for state in (first, second))
    if one.shape == other.shape and not np.array_equal(one, other, equal_nan=True):
        return not np.allclose(one, other, _ROUNDING, _ROUNDING, equal_nan=True)
    return contents(first, "") != contents(second, "")


def _floats(value: Any, seen: set[int]) -> Iterator[np.ndarray]:
    if isinstance(value, float | np.floating | np.ndarray):
        if np.asarray(value).dtype.kind == "f":
            yield np.ravel(value)
    elif id(value) not in seen:
        seen.add(id(value))
        for _, part in parts(value):
            yield from _floats(part, seen)
