"""Passes as people mean them.

By the rules that agents train under, a second pass ends the game with every stone alive. Among
people it only begins the count, so a search must not take it for a way to win.
"""

from dataclasses import replace

from alphazero.frontends.go.counting import count
from alphazero.records.go_board import is_go
from alphazero.rules.position import Position


def follows_a_pass(position: Position) -> bool:
    game = position.game
    return is_go(game) and bool(position.state[game.definition["PASSES"]])


def without_pass(position: Position) -> Position:
    """The position to search: the same, but a pass by the mover would not end the game."""
    if position.over or not follows_a_pass(position):
        return position
    state = position.copy_of_state()
    state[position.game.definition["PASSES"]] = 0
    return replace(position, state=state)


def is_settled(position: Position, value: float) -> bool:
    """Whether the borders are closed, and the mover's `value` agrees with the count."""
    counted = count(position)
    is_closed = counted.owners.count(0) <= position.game.definition["SIZE"]
    return is_closed and (counted.winner == position.to_move) == (value > 0)
