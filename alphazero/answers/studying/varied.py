"""A player whose games differ by its own choice among the moves that it likes."""

from collections.abc import Sequence

import numpy as np

from alphazero.players.player import Analysis, Limit, Player, Watch
from alphazero.players.registry import make_agent
from alphazero.players.specs import PlayerSpec
from alphazero.rules.game import Game
from alphazero.rules.position import Position

VARIED_TURNS = 12
TOLERANCE = 0.1  # How far below the best move's value a varied move may lie, over the game's scale.


class VariedPlayer(Player):
    """In the opening, a tree search draws among its good moves by their visits.

    Other players, and those that mix their moves already, play as they always do.
    """

    def __init__(self, game: Game, spec: PlayerSpec, rng: np.random.Generator) -> None:
        self._player, self._rng = make_agent(game, spec, rng), rng
        self.spec: PlayerSpec = getattr(self._player, "spec", spec)  # With the defaults it settled.
        self._varies = "sims" in spec.keys() and game.seats > 1 and not game.hidden  # noqa: SIM118
        self.one_game_at_a_time = self._player.one_game_at_a_time
        self.offered: set[int] = set()  # The moves that have been legal for it.

    def analyze(
        self, position: Position, limit: Limit | None = None, watch: Watch | None = None
    ) -> Analysis:
        self._player.forget()
        analysis = self._player.analyze(position, limit, watch)
        if self._player.interrupted:
            raise KeyboardInterrupt
        return analysis

    def choose(self, positions: Sequence[Position]) -> list[int]:
        for position in positions:
            self.offered.update(position.legal_moves())
        late = [each for each in positions if not self._is_varied(each)]
        best = iter(self._player.choose(late) if late else ())
        return [self._draw(each) if self._is_varied(each) else next(best) for each in positions]

    def close(self) -> None:
        self._player.close()

    def _is_varied(self, position: Position) -> bool:
        return self._varies and position.steps < VARIED_TURNS

    def _draw(self, position: Position) -> int:
        analysis = self.analyze(position)
        best = next(each for each in analysis.moves if each.move == analysis.best)
        good = analysis.moves  # The bare network has only its priors.
        if best.value is not None:
            least = best.value - (0 if analysis.proven else TOLERANCE * position.game.scale)
            good = [each for each in good if each.value is not None and each.value >= least]
        weights = np.array([each.visits + each.prior + 1e-9 for each in good])
        return good[self._rng.choice(len(good), p=weights / weights.sum())].move
