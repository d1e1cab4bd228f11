"""`human`: a person at the terminal."""

import numpy as np

from alphazero.errors import RuleError, UserError
from alphazero.evaluator import Evaluator
from alphazero.players.player import Analysis, Limit, Player, Watch
from alphazero.players.screen import Screen, move_prompt
from alphazero.players.specs import PlayerSpec
from alphazero.rules.announcements import announcements
from alphazero.rules.contract import CHANCE
from alphazero.rules.game import Game
from alphazero.rules.notation import parse_turn
from alphazero.rules.position import Position


class Human(PlayerSpec):
    is_person = True
    has_opinion = False

    def make(
        self, game: Game, rng: np.random.Generator, evaluator: Evaluator | None = None
    ) -> Player:
        return HumanPlayer()


class HumanPlayer(Player):
    """Talks on standard error, which leaves standard output to the results."""

    one_game_at_a_time = True

    def __init__(self) -> None:
        self._screen = Screen(stderr=True)
        self._answered: Position | None = None  # After the person's last move.
        self._typed: list[int] = []  # The parts of a turn that have yet to be played.

    def analyze(
        self, position: Position, limit: Limit | None = None, watch: Watch | None = None
    ) -> Analysis:
        if not self._typed:
            self._catch_up(position)
            self._screen.show_board(position, position.to_move)
            self._typed = self._ask(position)
        move = self._typed.pop(0)
        self._answered = position.play(move)
        return Analysis.without_opinion(position, move)

    def _catch_up(self, position: Position) -> None:
        seen = self._answered.history if self._answered else None
        if seen is None or position.history[: len(seen)] != seen:
            self._screen.say(f"\nA new game. You have seat {position.to_move}.", "bold")
            seen = ()
        for mover, text in announcements(position, position.to_move, len(seen)):
            self._screen.say(f"Chance: {text}" if mover == CHANCE else f"Seat {mover} {text}.")

    def _ask(self, position: Position) -> list[int]:
        while (line := self._screen.ask(move_prompt(position, "Your move"))) is not None:
            try:
                return parse_turn(position, line)
            except RuleError:  # It is no mistyped move.
                raise
            except UserError as error:
                if line.lower() == "quit":
                    break
                self._screen.say(str(error), "red")
        raise UserError("The person left before the last game ended. Try fewer --games.")
