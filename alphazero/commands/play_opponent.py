"""The agent in `play`: its level, its moves, its hints and its view of the game."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from alphazero import api
from alphazero.arena.player import Analysis, Player
from alphazero.arena.specs import parse_player
from alphazero.commands.output import signed
from alphazero.errors import UserError
from alphazero.keyvalues import parse_pairs
from alphazero.rules.game import Game
from alphazero.rules.position import Position


class Level(NamedTuple):
    az: int  # Simulations, by the kind of player.
    uct: int
    slips: float  # The share of random moves. Without them, even a bare network beats a beginner.


LEVELS = {
    1: Level(2, 20, 0.35),
    2: Level(10, 60, 0.15),
    3: Level(50, 200, 0.04),
    4: Level(600, 1000, 0),
    5: Level(5000, 30_000, 0),
}
CLEAR_LEAD, SLIGHT_LEAD = 0.6, 0.2  # As shares of the largest lead that there can be.


class Opponent:
    """Making one checks its description. `load` reads its weights and loads the search."""

    def __init__(
        self, game: Game, description: str | None, level: int | None, rng: np.random.Generator
    ) -> None:
        self._game, self._rng = game, rng
        self._spec = parse_player(api.default_player(game) if description is None else description)
        self.is_person = self._spec.kind == "human"
        self.name = f"{self._spec.name}, level {level}" if level else self._spec.name
        self._description = self._at_level(LEVELS[level]) if level else self._spec.name
        self._slips = LEVELS[level].slips if level else 0.0
        self._thinks = self._spec.kind not in ("human", "random")
        self._player: Player

    def load(self) -> None:
        if not self.is_person:
            self._player = api.new_player(self._game, self._description, self._rng)

    def move(self, position: Position, person: int) -> tuple[int, str]:
        """A move, and the agent's view of how seat `person` stands, if it has one to give."""
        analysis = self._player.analyze(position)
        if self._rng.random() < self._slips:
            return int(self._rng.choice(position.legal_moves())), ""
        secret = self._game.hidden  # Its view would give away its cards.
        return analysis.best, _view(position, analysis, person) * (self._thinks and not secret)

    def hint(self, position: Position) -> str:
        analysis = self._adviser.analyze(position)
        value = signed(analysis.value[position.to_move])
        return f"Hint: {self._game.move_names[analysis.best]} (value {value})."

    @cached_property
    def _adviser(self) -> Player:
        """Hints come at full strength, whatever the level."""
        if not self._thinks:
            return api.new_player(self._game, api.default_player(self._game), self._rng)
        if self._description == self._spec.name:
            return self._player
        return api.new_player(self._game, self._spec.name, self._rng)

    def _at_level(self, level: Level) -> str:
        given = parse_pairs(self._spec.name.partition(":")[2])
        if self._spec.kind not in ("az", "uct") or given.keys() & {"sims", "seconds"}:
            raise UserError(
                f"--level sets the simulations of az or uct, so it cannot apply to "
                f"'{self._spec.name}'. Leave out --level, or give an opponent with no budget."
            )
        return api.with_key(self._spec.name, "sims", getattr(level, self._spec.kind))


def _view(position: Position, analysis: Analysis, person: int) -> str:
    game = position.game
    values = position.returns + game.discount**position.steps * np.array(analysis.value)
    lead = (values[person] - np.delete(values, person).max()) / (game.highest - game.lowest)
    if analysis.proven and not game.has_chance:
        verdict = "a draw" if lead == 0 else "you win" if lead > 0 else "it wins"
        verdict = f"with best play, {verdict}"
    elif abs(lead) < SLIGHT_LEAD:
        verdict = "the game is even"
    else:
        verdict = f"you are {'far ' * int(abs(lead) > CLEAR_LEAD)}"
        verdict += "ahead" if lead > 0 else "behind"
    return f"Its view: {verdict} ({signed(values[person])} for you)."
