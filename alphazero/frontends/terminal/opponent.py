"""The agent in `play`: its level, its moves, its hints and its view of the game."""

from functools import cached_property

import numpy as np

from alphazero.frontends.terminal.output import signed
from alphazero.players.player import Analysis, Player
from alphazero.players.registry import named_or_default
from alphazero.players.specs import PlayerSpec
from alphazero.rules.game import Game
from alphazero.rules.position import Position

# The share of random moves at each level. Without them, even a bare network beats a beginner.
SLIPS = {1: 0.35, 2: 0.15, 3: 0.04}
CLEAR_LEAD, SLIGHT_LEAD = 0.6, 0.2  # As shares of the largest lead that there can be.


class Opponent:
    """`load` reads its weights and loads the search."""

    def __init__(
        self, game: Game, spec: PlayerSpec, level: int | None, rng: np.random.Generator
    ) -> None:
        self._game, self._rng = game, rng
        self._spec = spec
        self.is_person = self._spec.is_person
        self.name = f"{self._spec.name}, level {level}" if level else self._spec.name
        self._at_level = self._spec.at_level(level) if level else self._spec
        self._slips = SLIPS.get(level or 0, 0.0)
        self._player: Player
        self._made: list[Player] = []

    def load(self) -> None:
        if not self.is_person:
            self._player = self._make(self._at_level)

    def close(self) -> None:
        for player in self._made:
            player.close()

    def move(self, position: Position, person: int) -> tuple[int, str]:
        """A move, and the agent's view of how seat `person` stands, if it has one to give."""
        analysis = self._player.analyze(position)
        if self._rng.random() < self._slips:
            return int(self._rng.choice(position.legal_moves())), ""
        secret = self._game.hidden  # Its view would give away its cards.
        shown = self._spec.has_opinion and not secret
        return analysis.best, _view(position, analysis, person) * shown

    def hint(self, position: Position) -> str:
        analysis = self._adviser.analyze(position)
        value = signed(analysis.value[position.to_move])
        return f"Hint: {self._game.move_names[analysis.best]} (value {value})."

    @cached_property
    def _adviser(self) -> Player:
        """Hints come at full strength, whatever the level."""
        if not self._spec.has_opinion:
            return self._make(named_or_default(self._game, None))
        return self._player if self._at_level is self._spec else self._make(self._spec)

    def _make(self, spec: PlayerSpec) -> Player:
        self._made.append(spec.make(self._game, self._rng))
        return self._made[-1]


def _view(position: Position, analysis: Analysis, person: int) -> str:
    game = position.game
    values = position.returns + game.discount**position.steps * np.array(analysis.value)
    spread = min(game.highest - game.lowest, 2 * game.scale)
    lead = (values[person] - np.delete(values, person).max()) / spread
    if analysis.proven and not game.has_chance:
        verdict = "a draw" if lead == 0 else "you win" if lead > 0 else "it wins"
        verdict = f"with best play, {verdict}"
    elif abs(lead) < SLIGHT_LEAD:
        verdict = "the game is even"
    else:
        verdict = f"you are {'far ' * int(abs(lead) > CLEAR_LEAD)}"
        verdict += "ahead" if lead > 0 else "behind"
    return f"Its view: {verdict} ({signed(values[person])} for you)."
