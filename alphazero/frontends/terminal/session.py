"""One game in the terminal: its turns, and the commands at the prompt."""

from collections.abc import Callable
from pathlib import Path

from alphazero.errors import RuleError, UserError, shorten
from alphazero.frontends.go import ending
from alphazero.frontends.session import GameSession
from alphazero.frontends.terminal import narration
from alphazero.frontends.terminal.narration import seat_name
from alphazero.frontends.terminal.opponent import Opponent
from alphazero.frontends.terminal.output import signed
from alphazero.frontends.viewpoint import Viewpoint, drawn_in_full
from alphazero.players.player import ForfeitError
from alphazero.players.screen import Screen, move_prompt
from alphazero.records.files import loses_nothing, save_record
from alphazero.records.formats import suffix_for
from alphazero.records.go_board import is_go
from alphazero.rules.notation import parse_turn
from alphazero.rules.notation.names import vocabulary
from alphazero.rules.notation.spelling import spelled
from alphazero.rules.position import Position

_HELP = """Type a move, or all the parts of a turn, or:
  hint       ask the agent for a move
  undo       take back your last turn
  save FILE  write the game to a file
  help       show this
  quit       leave the game"""
_AT_THE_COUNT = "Type a stone's point to mark its group dead or alive, `play` to play on, "
_AT_A_HAND = "Type `show` to see the whole hand, "
_AT_THE_END = "`save FILE` to keep the game, or Enter to leave: "


class Session:
    def __init__(
        self, line: GameSession, seat: int, opponent: Opponent, record: Path | None
    ) -> None:
        self.game, self.seat, self._line = line.game, seat, line
        self._opponent, self._record = opponent, record
        self._shared = opponent.is_person and self.game.seats > 1  # People take turns at the keys.
        self._screen = Screen()
        self._shown: Position | None = None
        self._left = False
        self._viewer = seat
        # By seat, the place up to which it has been told. In a hidden game, no board shows it all.
        self._told = [0 if self.game.hidden else line.place] * self.game.seats
        self._dealt: set[int] = set()  # The seats that have been told of the opening chance.

    @property
    def position(self) -> Position:
        return self._line.position

    def protect(self, start: str) -> None:
        """Refuse to record over the file of --start, unless the record keeps all that is in it."""
        if self._record and not loses_nothing(self._record, start, self._line.book):
            raise UserError(
                f"Recording over {start} would lose what it holds, since a record of this game "
                "has another form. Give --record another file."
            )

    def welcome(self) -> None:
        if self._shared or self.game.seats == 1:
            self._screen.say(self.game.name, "bold")
        else:
            you = seat_name(self.game, self.seat)
            self._screen.say(f"{self.game.name}: you have {you}, against {self._opponent.name}.")
        self._screen.say("Type a move, or hint, undo, help or quit.", "dim")
        self._show_board()

    def run(self) -> None:
        self._keep_record()
        while not self._left:
            if self.position.over:
                self._finish()
            elif self._shared or self.position.to_move == self.seat:
                self._person_acts()
            else:
                self._agent_moves()
            self._keep_record()
        if self._record:
            self._screen.say(f"The game is saved in {self._record}.")

    def _agent_moves(self) -> None:
        line, first = self._line, self._line.place
        if line.can_undo and not (self.game.has_chance or self.game.hidden):
            self._show_board()  # Something to look at while it thinks.
        try:
            while line.place == first or (self.position.mid_turn and not self.position.over):
                with self._screen.thinking() as watch:
                    move, view = self._opponent.move_and_view(self.position, self.seat, watch)
                line.play(move)
        except ForfeitError as error:
            self._screen.say(f"{error} You win!", "bold")
            self._left, line.forfeit = True, (line.node, self.position.to_move)
            if is_go(self.game) and not self._record:
                self._ask(f"Type {_AT_THE_END}", self._obey_at_the_end)
            return
        self._tell(view)

    def _person_acts(self) -> None:
        self._show_board()
        seat = self.position.to_move
        mover = f"Move for {seat_name(self.game, seat)}" if self._shared else "Your move"
        self._ask(move_prompt(self.position, mover), self._obey)

    def _finish(self) -> None:
        line = self._line
        if is_go(self.game):
            self._screen.show_drawing(narration.counted_board(self.position, line.count()))
        else:
            self._show_board()
        self._screen.say(narration.result(line, None if self._shared else self.seat), "bold")
        if is_go(self.game) or self.game.hidden:
            prompt = _AT_A_HAND if self.game.hidden else _AT_THE_COUNT
            self._ask(prompt + _AT_THE_END, self._obey_at_the_end)
        else:
            self._left = True

    def _ask(self, prompt: str, obey: Callable[[str], None]) -> None:
        """Until a line is obeyed, or the input ends."""
        while (typed := self._screen.ask(prompt)) is not None:
            try:
                return obey(typed)
            except RuleError:
                raise
            except UserError as error:
                self._screen.say(str(error), "red")
        self._left = True

    def _obey(self, typed: str) -> None:
        """A legal move comes first, since a game may name one like a command."""
        try:
            moves = parse_turn(self.position, typed) if typed else []
        except RuleError:
            raise
        except UserError:
            if not self._run_command(typed):
                raise
        else:
            for move in moves:
                self._line.play(move, by_person=True)
            self._tell()

    def _run_command(self, typed: str) -> bool:
        command, _, argument = typed.partition(" ")
        match command.lower():
            case "hint":
                with self._screen.thinking() as watch:
                    hint = self._opponent.hint(self.position, watch)
                self._screen.say(hint, "green")
            case "undo":
                self._line.undo()
                self._told = [min(each, self._line.place) for each in self._told]
            case "help" | "?":
                self._screen.say(_HELP)
                names = (spelled(self.position, move) for move in self.position.legal_moves())
                self._screen.say(f"Legal moves: {' '.join(names)}")
            case "save":
                self._save(argument)
            case "quit" | "exit" | "q":
                self._left = True
            case _:
                return False
        return True

    def _obey_at_the_end(self, typed: str) -> None:
        line, (command, _, argument) = self._line, typed.partition(" ")
        cell = vocabulary(self.game).moves.find(typed)
        match command.lower():
            case "" | "quit" | "exit" | "q":
                self._left = True
            case "save":
                self._save(argument)
                self._left = True
            case "show" if self.game.hidden:
                self._show_in_full()
            case "play" | "undo" if ending.can_play_on(line):
                ending.play_on(line)
                self._told = [line.place] * self.game.seats
            case _ if cell is not None and ending.is_counted(line):
                ending.correct(line, cell)
            case _:
                raise UserError(f"'{shorten(typed)}' cannot be done now that the game is over.")

    def _tell(self, view: str = "") -> None:
        """What the viewer has yet to hear. Its own moves are told only in the game's own words."""
        game, viewer = self.game, self._viewer
        viewpoint = Viewpoint(game, viewer)
        if game.hidden and viewer not in self._dealt:
            self._dealt.add(viewer)
            self._say_chance(viewpoint.opening(self._line.at(0)))

        def subject(seat: int) -> str:
            if seat == viewer or (self._shared and not game.hidden):
                return f"Seat {seat}" * game.has("announce")
            return "The agent" if game.seats == 2 and not self._shared else f"Seat {seat}"

        for text, chance in narration.told(self._line, viewpoint, self._told[viewer], subject):
            if text:
                self._screen.say(f"{text} {view}".strip(), "cyan")
            self._say_chance(chance)
        for seat in [viewer] if game.hidden else range(game.seats):
            self._told[seat] = self._line.place

    def _say_chance(self, outcomes: list[str]) -> None:
        if outcomes:
            gap = ", " if self.game.has("announce") else " "
            self._screen.say(f"Chance: {gap.join(outcomes)}")

    def _show_board(self) -> None:
        position = self.position
        if self._shown is position:
            return
        if self._shared and not position.over and position.to_move != self._viewer:
            self._viewer = position.to_move
            if self.game.hidden:
                self._screen.hand_over(seat_name(self.game, self._viewer))
        self._tell()
        self._shown = position
        self._screen.show_board(Viewpoint(self.game, self._viewer).shown(self._line), self._viewer)
        if self.game.seats == 1 and position.steps:
            self._screen.say(f"Reward so far: {signed(position.rewards[0])}")

    def _show_in_full(self) -> None:
        line, viewpoint = self._line, Viewpoint(self.game, self._viewer, in_full=True)
        self._say_chance(viewpoint.opening(line.at(0)))
        for text, chance in narration.told(line, viewpoint, 0, "Seat {}".format):
            self._screen.say(text)
            self._say_chance(chance)
        self._screen.show_drawing(drawn_in_full(self.position, self._viewer))
        self._ask(f"Type {_AT_THE_END}", self._obey_at_the_end)

    def _save(self, name: str) -> None:
        name = name.strip().strip("\"'")
        if not name or "\0" in name:
            raise UserError(f"Name the file, as in: save game{suffix_for(self.game)}")
        self._write(Path(name))
        self._screen.say(f"Saved {name}.")

    def _keep_record(self) -> None:
        if self._record:
            self._write(self._record)

    def _write(self, path: Path) -> None:
        seats = range(self.game.seats)
        names = ["human" if seat == self.seat else self._opponent.name for seat in seats]
        save_record(path, self._line.saved(names))
