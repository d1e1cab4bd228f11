"""Where a turn ends. The discount, the step limit and lambda count turns, not their parts."""

from alphazero.rules.contract import CHANCE

LONG_TURN = 10  # Parts. See `Game.longest_turn`.


def turn_goes_on(seats: int, mover: int, next_mover: int) -> bool:
    """A turn lasts until another seat or chance acts. With one seat, each move is a turn."""
    return seats > 1 and mover != CHANCE and next_mover == mover


def turn_starts(seats: int, last_mover: int, mover: int) -> bool:
    """At the start of a game, the last mover is CHANCE."""
    return mover != CHANCE and not turn_goes_on(seats, last_mover, mover)
