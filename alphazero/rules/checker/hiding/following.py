"""Play twins on with the same moves, to see whether what the seat missed comes to matter."""

from typing import NamedTuple

import numpy as np

from alphazero.rules.checker.hiding.lines import Stepper, effects, look_alike
from alphazero.rules.checker.hiding.twins import Twins
from alphazero.rules.position import Position

# A difference is beyond luck at this many standard errors. Sampling stops early if, after so
# many samples, it has not reached so many.
_CERTAIN, _PROMISING, _MOST_SAMPLES = 6.0, {8: 1.9, 24: 3.0, 64: 4.2}, 160


class Parting(NamedTuple):
    """The two lines, once they have turned out differently."""

    first: Position
    second: Position
    choice: Position  # In the first line: where the seat had to choose without knowing which.


def follow(stepper: Stepper, twins: Twins) -> Parting | None:
    """One random continuation. Notes the seat's returns if both lines end alike."""
    first, second, seat = twins.first, twins.second, twins.seat
    choice = None
    while stepper.game.holds_objects or first.key != second.key:
        before, luck = (first, second), stepper.seed()
        if choice is None and first.to_move == seat and len(first.legal_moves()) > 1:
            choice = first
        move, other_move = _moves_for_both(stepper, first, second)
        moved = stepper.play(first, move), stepper.play(second, other_move)
        first, second = (stepper.settle(each, luck) for each in moved)
        if choice is None:
            if not look_alike(first, second, seat):
                return None  # The seat found out in time.
        elif _difference(first, second, seat).any():
            by_numbering = before[0].to_move != seat and _same_options(stepper, before, seat, luck)
            by_chance = any(each.awaits_chance for each in moved)
            if by_numbering or (by_chance and not _differ_on_average(stepper, *moved, seat)):
                return None
            return Parting(first, second, choice)
        elif first.over:
            twins.returns.add((first.rewards[seat], second.rewards[seat]))
            break
    return None


def _moves_for_both(stepper: Stepper, first: Position, second: Position) -> tuple[int, int]:
    """The same move, unless another seat holds different cards in the two lines."""
    moves, others = first.legal_moves(), second.legal_moves()
    move = stepper.rng.choice(moves)
    if move in others:
        return move, move
    return move, stepper.rng.choice(sorted({*others} - {*moves}) or others)


def _same_options(stepper: Stepper, lines: tuple[Position, Position], seat: int, luck: int) -> bool:
    """Another seat may have the same moves under other names, as when its pieces are numbered."""

    def options(position: Position) -> set[bytes]:
        moved = (stepper.play(position, move) for move in position.legal_moves())
        return {effects(stepper.settle(each, luck), seat).tobytes() for each in moved}

    return options(lines[0]) == options(lines[1])


def _difference(first: Position, second: Position, seat: int) -> np.ndarray:
    one, other = effects(first, seat), effects(second, seat)
    return np.where(np.abs(one - other) > 1e-6 * np.abs(one), one - other, 0.0)  # Not rounding.


def _differ_on_average(stepper: Stepper, first: Position, second: Position, seat: int) -> bool:
    """Two bags with the same tiles in another order differ for one seed, but not on average."""
    total = squares = np.zeros(1)
    for samples in range(1, _MOST_SAMPLES + 1):
        luck = stepper.seed()
        difference = _difference(stepper.settle(first, luck), stepper.settle(second, luck), seat)
        total, squares = total + difference, squares + difference**2
        errors = (np.abs(total) / np.sqrt(squares + 1e-300)).max()
        if errors > _CERTAIN:
            return True
        if errors < _PROMISING.get(samples, 0):
            break
    return False
