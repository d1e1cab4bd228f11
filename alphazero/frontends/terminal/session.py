"""One game in the terminal: turns, the commands at the prompt, and the result."""

import sys
from pathlib import Path

import numpy as np

from alphazero.errors import RuleError, UserError
from alphazero.frontends.session import GameSession, limit_reached, winning_seats
from alphazero.frontends.terminal.opponent import Opponent
from alphazero.frontends.terminal.output import signed
from alphazero.players.player import ForfeitError
from alphazero.players.screen import Screen, move_prompt
from alphazero.records.files import loses_nothing, save_records
from alphazero.records.formats import suffix_for
from alphazero.records.go_board import is_go, score_text
from alphazero.records.record import Record
from alphazero.rules.notation import parse_turn
from alphazero.rules.position import Position

_HELP = """Type a move, or all the parts of a turn, or:
  hint       ask the agent for a move
  undo       take back your last turn
  save FILE  write the game to a file
  help       show this
  quit       leave the game"""


class Session:
    def __init__(
        self,
        position: Position,
        seat: int,
        opponent: Opponent,
        chance: np.random.Generator,
        record: Path | None,
    ) -> None:
        self.game, self.seat, self._line = position.game, seat, GameSession(position, chance)
        self._opponent, self._record = opponent, record
        self._shared = opponent.is_person and self.game.seats > 1  # People take turns at the keys.
        self._screen = Screen()
        self._shown: Position | None = None
        self._left = False
        self._forfeited_by: int | None = None

    @property
    def position(self) -> Position:
        return self._line.position

    def protect(self, start: str) -> None:
        """Refuse to record over the file of --start, unless the record keeps all that is in it."""
        if self._record and not loses_nothing(self._record, start, self.game, self._names()):
            raise UserError(
                f"Recording over {start} would lose what else it holds, such as names, comments "
                "or other games. Give --record another file."
            )

    def welcome(self) -> None:
        if self._shared or self.game.seats == 1:
            self._screen.say(self.game.name, "bold")
        else:
            you = self._seat_name(self.seat)
            self._screen.say(f"{self.game.name}: you have {you}, against {self._opponent.name}.")
        self._screen.say("Type a move, or hint, undo, help or quit.", "dim")
        self._show_board()

    def run(self) -> None:
        self._keep_record()
        while not (self.position.over or self._left):
            if self._shared or self.position.to_move == self.seat:
                self._person_acts()
            else:
                self._agent_moves()
            self._keep_record()
        if self.position.over:
            self._show_board()
            self._screen.say(self._result(), "bold")
            self._offer_record()
        if self._record:
            self._screen.say(f"The game is saved in {self._record}.")

    def _agent_moves(self) -> None:
        if self._line.can_undo and not self.game.has_chance:
            self._show_board()  # Something to look at while it thinks.
        before, names, view = self.position, list[str](), ""
        try:
            while not names or (self.position.mid_turn and not self.position.over):
                with self._screen.thinking() as watch:
                    move, view = self._opponent.move(self.position, self.seat, watch)
                names.append(self.game.move_names[move])
                self._line.play(move)
        except ForfeitError as error:
            self._screen.say(f"{error} You win!", "bold")
            self._left, self._forfeited_by = True, self.position.to_move
            self._offer_record()
            return
        mover = "The agent" if self.game.seats == 2 else f"Seat {before.to_move}"
        self._screen.say(f"{mover} plays {' '.join(names)}. {view}".strip(), "cyan")
        self._screen.show_chance(self.position, len(before.history))

    def _person_acts(self) -> None:
        self._show_board()
        seat = self.position.to_move
        mover = f"Move for {self._seat_name(seat)}" if self._shared else "Your move"
        line = self._screen.ask(move_prompt(self.position, mover))
        if line is None:
            self._left = True
        elif line:
            try:
                self._obey(line)
            except RuleError:
                raise
            except UserError as error:
                self._screen.say(str(error), "red")

    def _obey(self, line: str) -> None:
        """A legal move comes first, since a game may name one like a command."""
        try:
            moves = parse_turn(self.position, line)
        except RuleError:
            raise
        except UserError:
            if not self._run_command(line):
                raise
        else:
            known = len(self.position.history)
            for move in moves:
                self._line.play(move, by_person=True)
            self._screen.show_chance(self.position, known)

    def _run_command(self, line: str) -> bool:
        command, _, argument = line.partition(" ")
        match command.lower():
            case "hint":
                with self._screen.thinking() as watch:
                    hint = self._opponent.hint(self.position, watch)
                self._screen.say(hint, "green")
            case "undo":
                self._line.undo()
            case "help" | "?":
                self._screen.say(_HELP)
                names = (self.game.move_names[move] for move in self.position.legal_moves())
                self._screen.say(f"Legal moves: {' '.join(names)}")
            case "save":
                self._save(argument)
            case "quit" | "exit" | "q":
                self._left = True
            case _:
                return False
        return True

    def _show_board(self) -> None:
        if self._shown is not self.position:
            self._shown = position = self.position
            viewer = position.to_move if self._shared and not position.over else self.seat
            self._screen.show_board(position, viewer)
            if self.game.seats == 1 and position.steps:
                self._screen.say(f"Reward so far: {signed(position.rewards[0])}")

    def _seat_name(self, seat: int) -> str:
        """Built-in board games draw seat 0 as X and seat 1 as O."""
        game = self.game
        on_board = game.builtin and game.seats == 2 and len(game.observation_shape) > 1
        return f"seat {seat} ({'XO'[seat]})" if on_board else f"seat {seat}"

    def _result(self) -> str:
        position = self.position
        returns = position.returns
        lines = [] if position.ended else [f"The game stops at its {limit_reached(position)}."]
        winners = winning_seats(position)
        if self.game.seats == 1:
            lines.append(f"The episode is over, with a return of {signed(returns[0])}.")
        elif len(winners) == self.game.seats:
            lines.append("A draw." if position.ended else "It is cut off with no result.")
        elif winners == [self.seat] and not self._shared:
            lines.append("You win!")
        elif self.game.seats == 2 and not self._shared:
            lines.append("The agent wins.")
        else:
            lines.append(f"The game goes to {' and '.join(map(self._seat_name, winners))}.")
        if is_go(self.game):
            lines.append(f"Score: {score_text(position)}, with every stone counted as alive.")
        elif self.game.seats > 1 and self.game.scale != 1:
            lines.append(f"Returns by seat: {' '.join(map(signed, returns))}")
        return " ".join(lines)

    def _save(self, name: str) -> None:
        name = name.strip().strip("\"'")
        if not name or "\0" in name:
            raise UserError(f"Name the file, as in: save game{suffix_for(self.game)}")
        self._write(Path(name))
        self._screen.say(f"Saved {name}.")

    def _keep_record(self) -> None:
        if self._record:
            self._write(self._record)

    def _offer_record(self) -> None:
        while is_go(self.game) and not self._record and sys.stdin.isatty():
            name = self._screen.ask("Type `save FILE` to keep the game, or Enter to leave: ") or ""
            try:
                if name.lower().startswith("save"):
                    self._save(name[len("save") :])
                return
            except RuleError:
                raise
            except UserError as error:
                self._screen.say(str(error), "red")

    def _write(self, path: Path) -> None:
        save_records(path, [Record(self.position, self._names(), self._forfeited_by)])

    def _names(self) -> list[str]:
        seats = range(self.game.seats)
        return ["human" if seat == self.seat else self._opponent.name for seat in seats]
