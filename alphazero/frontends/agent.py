"""The agent that a person meets: its level, its slips and its view of the game."""

from functools import cached_property

import numpy as np

from alphazero.frontends.go.passing import follows_a_pass, is_settled, without_pass
from alphazero.players.player import Analysis, Limit, Player, Watch
from alphazero.players.search_keys import SearchKeys
from alphazero.players.specs import PlayerSpec
from alphazero.rules.game import Game
from alphazero.rules.position import Position

# The share of random moves at each level. Without them, even a bare network beats a beginner.
SLIPS = {1: 0.35, 2: 0.15, 3: 0.04}
CLEAR_LEAD, SLIGHT_LEAD = 0.6, 0.2  # As shares of the largest lead that there can be.


class Agent:
    """Its player is made on first use, which reads the weights and loads the search."""

    def __init__(
        self, game: Game, spec: PlayerSpec, level: int | None, rng: np.random.Generator
    ) -> None:
        self.game, self.spec, self._rng = game, spec, rng
        self.is_person = spec.is_person
        self.name = f"{spec.name}, level {level}" if level else spec.name
        self._at_level = spec.at_level(level) if level else spec
        self._slips = SLIPS.get(level or 0, 0.0)
        self._made: list[Player] = []

    @cached_property
    def player(self) -> Player:
        return self._make(self._at_level)

    def move(self, position: Position, watch: Watch | None) -> tuple[int, Analysis]:
        """Now and then at a low level, the move is a random one and not the analysis's best."""
        analysis = analyzed(self.player, position, watch)
        is_offered_the_end = self.spec.has_opinion and follows_a_pass(position)
        if is_offered_the_end and is_settled(position, analysis.value[position.to_move]):
            return position.game.definition["PASS"], analysis
        if self._rng.random() < self._slips:
            return int(self._rng.choice(position.legal_moves())), analysis
        return analysis.best, analysis

    def advise(self, position: Position, watch: Watch | None, simulations: int = 0) -> Analysis:
        """From a new tree. A number of simulations replaces the player's default one."""
        is_longer = simulations and isinstance(self.spec, SearchKeys)
        limit = Limit(simulations=simulations, replaces_default=True) if is_longer else None
        self.player.forget()
        return analyzed(self.player, position, watch, limit)

    def close(self) -> None:
        for player in self._made:
            player.close()

    def _make(self, spec: PlayerSpec) -> Player:
        self._made.append(spec.make(self.game, self._rng))
        return self._made[-1]


def analyzed(
    player: Player, position: Position, watch: Watch | None, limit: Limit | None = None
) -> Analysis:
    """For a game that will end as people end it."""
    if follows_a_pass(position):
        player.forget()  # Its tree has the other meaning of a second pass.
    return player.analyze(without_pass(position), limit, watch)


def expected_returns(position: Position, analysis: Analysis) -> np.ndarray:
    """By seat: what has been won so far, and what the analysis expects from here."""
    return position.returns + position.game.discount**position.steps * np.array(analysis.value)


def spread(game: Game) -> float:
    """The distance from the worst return to the best, as far as the search tells them apart."""
    return min(game.highest - game.lowest, 2 * game.scale)


def lead(game: Game, returns: np.ndarray, seat: int) -> float:
    """Over the best of the other seats, as a share of the spread."""
    return float(returns[seat] - np.delete(returns, seat).max()) / spread(game)
