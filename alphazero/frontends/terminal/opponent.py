"""The agent in `play`, with its hints and its view of the game put into words."""

from functools import cached_property

from alphazero.frontends.agent import (
    CLEAR_LEAD,
    SLIGHT_LEAD,
    Agent,
    analyzed,
    expected_returns,
    lead,
)
from alphazero.frontends.terminal.output import signed
from alphazero.players.player import Analysis, Player, Watch
from alphazero.players.registry import named_or_default
from alphazero.rules.notation.spelling import spelled
from alphazero.rules.position import Position

MOST_SHARES, SMALLEST_SHARE = 6, 0.005  # Of a mixed strategy, in a hint.


class Opponent(Agent):
    def load(self) -> None:
        if not self.is_person:
            _ = self.player

    def move_and_view(
        self, position: Position, person: int, watch: Watch | None
    ) -> tuple[int, str]:
        """A move, and the agent's view of how seat `person` stands, if it has one to give."""
        move, analysis = self.move(position, watch)
        secret = self.game.hidden  # Its view would give away its cards.
        shown = self.spec.has_opinion and move == analysis.best and not secret
        return move, _view(position, analysis, person) * shown

    def hint(self, position: Position, watch: Watch | None) -> str:
        analysis = analyzed(self._adviser, position, watch)
        advice = spelled(position, analysis.best)
        if analysis.strategy:
            shares = sorted(analysis.strategy.items(), key=lambda each: -each[1])[:MOST_SHARES]
            advice = ", ".join(
                f"{spelled(position, move)} {share:.0%}"
                for move, share in shares
                if share >= min(SMALLEST_SHARE, shares[0][1])
            )
        return f"Hint: {advice} (value {signed(analysis.value[position.to_move])})."

    @cached_property
    def _adviser(self) -> Player:
        """Hints come at full strength, whatever the level."""
        if not self.spec.has_opinion:
            return self._make(named_or_default(self.game, None))
        return self.player if self._at_level is self.spec else self._make(self.spec)


def _view(position: Position, analysis: Analysis, person: int) -> str:
    values = expected_returns(position, analysis)
    margin = lead(position.game, values, person)
    if analysis.proven and not position.game.has_chance:
        verdict = "a draw" if margin == 0 else "you win" if margin > 0 else "it wins"
        verdict = f"with best play, {verdict}"
    elif abs(margin) < SLIGHT_LEAD:
        verdict = "the game is even"
    else:
        verdict = f"you are {'far ' * int(abs(margin) > CLEAR_LEAD)}"
        verdict += "ahead" if margin > 0 else "behind"
    return f"Its view: {verdict} ({signed(values[person])} for you)."
