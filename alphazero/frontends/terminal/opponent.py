"""The agent in `play`, with its hints and its view of the game put into words."""

from functools import cached_property

from alphazero.frontends.agent import CLEAR_LEAD, SLIGHT_LEAD, Agent, expected_returns, lead
from alphazero.frontends.terminal.output import signed
from alphazero.players.player import Analysis, Player, Watch
from alphazero.players.registry import named_or_default
from alphazero.rules.position import Position


class Opponent(Agent):
    def load(self) -> None:
        if not self.is_person:
            _ = self.player

    def move(self, position: Position, person: int, watch: Watch | None) -> tuple[int, str]:
        """A move, and the agent's view of how seat `person` stands, if it has one to give."""
        analysis = self.player.analyze(position, watch=watch)
        if (slip := self.slip(position)) is not None:
            return slip, ""
        secret = self.game.hidden  # Its view would give away its cards.
        shown = self.spec.has_opinion and not secret
        return analysis.best, _view(position, analysis, person) * shown

    def hint(self, position: Position, watch: Watch | None) -> str:
        analysis = self._adviser.analyze(position, watch=watch)
        value = signed(analysis.value[position.to_move])
        return f"Hint: {self.game.move_names[analysis.best]} (value {value})."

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
