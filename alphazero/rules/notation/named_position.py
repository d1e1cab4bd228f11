"""A position for users' code: moves go by name, and chance acts by itself."""

from dataclasses import replace

import numpy as np

from alphazero.errors import UserError, shorten
from alphazero.rules.notation.names import parse_move
from alphazero.rules.position import SEEDS, Position

REDRAWN = "as resample drew it"  # Where a fault's moves begin, in a deal that a player imagines.


class NamedPosition:
    """It never changes. `str` draws it as the seat to move sees it."""

    def __init__(self, position: Position, chance: np.random.Generator) -> None:
        self._position, self._chance = position, chance

    @property
    def to_move(self) -> int | None:
        """The seat to move, or None once the game is over."""
        return None if self.over else self._position.to_move

    @property
    def legal_moves(self) -> list[str]:
        names = self._position.game.move_names
        return [] if self.over else [names[move] for move in self._position.legal_moves()]

    @property
    def over(self) -> bool:
        return self._position.over

    @property
    def cut_off(self) -> bool:
        """Whether it is the limit on moves that ended the game."""
        return self._position.cut_off

    @property
    def returns(self) -> list[float]:
        """Each seat's rewards so far, with the game's discount."""
        return [float(each) for each in self._position.returns]

    def play(self, name: str) -> "NamedPosition":
        """The next position. Each call draws chance anew."""
        after = self._before_a_move().play(move_named(self._position, name))
        return NamedPosition(after.settle_chance(self._chance), self._chance)

    def observe(self, seat: int) -> np.ndarray:
        seats = self._position.game.seats
        if seat not in range(seats):
            raise UserError(f"There is no seat {shorten(repr(seat))}. They are 0 to {seats - 1}.")
        return self._position.observe(int(seat))

    def __str__(self) -> str:
        return self._position.draw(self.to_move or 0)

    def __repr__(self) -> str:
        stage = "over" if self.over else f"seat {self.to_move} to move"
        return f"<{self._position.game.name}, {stage}>"

    def _before_a_move(self) -> Position:
        return self._position


class SeatView(NamedPosition):
    """All that the seat to move may know of a game with hidden information.

    It holds neither the real state, nor the history, nor the rewards so far: each could tell more.
    """

    def __init__(self, real: Position, chance: np.random.Generator) -> None:
        self._seat, self._legal = real.to_move, NamedPosition(real, chance).legal_moves
        self._seen = real.observe(self._seat)
        self._drawing = replace(real, history=()).draw(self._seat)  # The last move may be sealed.
        self._chance, zeros = chance, np.zeros(real.game.seats)
        self._position = replace(
            real, state=None, returns=zeros, rewards=zeros, history=(), origin=REDRAWN
        )
        if real.game.has("resample"):
            self._position = self._redrawn(real)

    @property
    def over(self) -> bool:
        return False

    @property
    def to_move(self) -> int:
        return self._seat

    @property
    def legal_moves(self) -> list[str]:
        return self._legal.copy()

    def observe(self, seat: int) -> np.ndarray:
        if seat != self._seat:
            raise UserError(
                f"The game has hidden information, so a player can observe only seat {self._seat}."
            )
        return self._seen.copy()

    def __str__(self) -> str:
        return self._drawing

    def _before_a_move(self) -> Position:
        if not self._position.game.has("resample"):
            raise UserError(
                "The game has hidden information but no resample, so a player cannot try moves. "
                "Define resample. See docs/hidden.md."
            )
        return self._redrawn(self._position)

    def _redrawn(self, source: Position) -> Position:
        state = source.copy_of_state()
        source.ask("resample", state, self._seat, int(self._chance.integers(SEEDS)))
        return replace(self._position, state=state)


def move_named(position: Position, name: object) -> int:
    if not isinstance(name, str):
        example = "" if position.over else position.game.move_names[position.legal_moves()[0]]
        raise UserError(
            f"{shorten(repr(name))} is not a move's name. Use a string from legal_moves"
            + (f", such as '{example}'." if example else ".")
        )
    return parse_move(position, name)
