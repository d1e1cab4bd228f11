"""The record of any game: a line of moves, whose comment says how it ended and who played."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import accumulate, chain
from typing import Self

import numpy as np

from alphazero.errors import RuleError, UserError, shorten
from alphazero.files.text import plain
from alphazero.records.move_list import CUT_OFF, FINISHED, lines_of, named_game
from alphazero.records.record import Record
from alphazero.records.tree import GameTree, Node, Result, Step
from alphazero.rules.contract import CHANCE
from alphazero.rules.game import Game
from alphazero.rules.notation import read_line, write_line
from alphazero.rules.notation.names import vocabulary
from alphazero.rules.position import Position

VARIATION = "# variation: "  # Then a whole line of play. To `--positions` it is a comment.
Steps = tuple[tuple[int, int], ...]  # A node's data: its move, and what chance did next.


def cleaned(text: str, game: Game) -> str:
    return plain(text, vocabulary(game).characters)


def ends(text: str, game: Game) -> Iterator[int]:
    """Each line is a game, unless the lines are a board's rows, or their moves are numbered on."""
    lines = lines_of(text, game)
    if len(lines) > 1 and not _is_one_game([line.text for line in lines], game):
        starts = [0, *accumulate(len(line) + 1 for line in text.split("\n"))]
        yield from (starts[line.number - 1] for line in lines[1:])
    yield len(text)


def title(text: str) -> str:
    moves = (line.partition("#")[0].strip() for line in text.split("\n"))
    return " - ".join(_players(text)) or shorten(next(filter(None, moves), ""))


def read(text: str, game: Game, rng: np.random.Generator | None) -> "Tree":
    lines = lines_of(text, game)
    if not lines:
        raise UserError("It is empty.")
    if (name := named_game(text)) not in (None, game.name):
        raise UserError(f"This is a record of {shorten(name or '')}, and the game is {game.name}.")
    end = read_line(game, " ".join(line.text for line in lines), rng)
    tree = Tree.leading_to(end)
    tree.is_record, tree.remark = bool(tree.root.children or name), lines[-1].comment
    if len(players := _players(tree.remark)) == game.seats:
        tree.players = ["" if each == "?" else each for each in players]
    if given_up := re.match(r"given up by seat (\d\d?)\b", tree.remark):
        others = [seat for seat in range(game.seats) if seat != int(given_up[1])]
        tree.result = Result("by forfeit", others)
    for number, line in enumerate(text.split("\n"), 1):
        if line.startswith(VARIATION):
            tree.add_variation(read_line(game, line.removeprefix(VARIATION), rng))
        elif "#" in line and number != lines[-1].number:
            tree.comments.append(line[line.index("#") :].rstrip())
    return tree


def write(records: Sequence[Record]) -> str:
    return "".join(f"{write_line(each.position)}  # {_remark(each)}\n" for each in records)


class Tree(GameTree):
    def __init__(self, start: Position) -> None:
        super().__init__(start, Node(()), False)
        self.remark = ""  # On the line of moves.
        self.comments: list[str] = []  # On other lines.

    @classmethod
    def new(cls, start: Position) -> Self:
        return cls(start)

    def follow(self, position: Position, node: Node) -> Step:
        for _, move in node.data:
            position = position.play(move)
        return Step(node.data[0][1], position)

    def data_for(self, before: Position, after: Position) -> Steps:
        return after.history[len(before.history) :]

    def comment(self, node: Node) -> str:
        if node is not self.root:
            return ""
        remarks = [*self.comments, *[self.remark] * (not _players(self.remark))]
        return "\n".join(each.lstrip("# ") for each in remarks).strip()

    def add_variation(self, end: Position) -> None:
        opening = self.start.history
        if (end.origin, end.history[: len(opening)]) != (self.start.origin, opening):
            raise UserError("A variation does not start where the game does.")
        steps, node = end.history[len(opening) :], self.root
        movers = [place for place, (seat, _) in enumerate(steps) if seat != CHANCE]
        for begin, after in zip(movers, [*movers[1:], len(steps)], strict=False):
            node = self.growing_point(node, make=True)
            known = (child for child in node.children if child.data == steps[begin:after])
            node = next(known, None) or node.add(steps[begin:after])

    def text(self, record: Record) -> str:
        remark = _remark(record)
        if self.is_record:
            said = [self.remark]
            if not named_game(f"# {self.remark}"):
                said = [self.remark.partition("players: ")[0].rstrip("; ")]
                said.append(_who(self.game, [name or "?" for name in self.players]))
            is_unsaid = not self.remark.lower().startswith((FINISHED, CUT_OFF))
            ending = _ending(record) * (is_unsaid and (self.takes_result() or record.position.over))
            remark = "; ".join(filter(None, [ending, *said]))
        main, *others = (self._line(node) for node in self.root.walk() if not node.children)
        lines = [f"{main}  # {remark}", *self.comments, *(VARIATION + each for each in others)]
        return "".join(f"{line}\n" for line in lines)

    def _line(self, end: Node) -> str:
        history = chain(self.start.history, *(node.data for node in end.path()))
        return write_line(replace(self.start, history=tuple(history)))


def _remark(record: Record) -> str:
    return "; ".join(filter(None, [_ending(record), _who(record.position.game, record.players)]))


def _ending(record: Record) -> str:
    position = record.position
    if position.over:
        returns = " ".join(f"{value + 0:g}" for value in position.returns)
        return f"{FINISHED if position.ended else CUT_OFF}; returns: {returns}"
    return "" if record.forfeited_by is None else f"given up by seat {record.forfeited_by}"


def _who(game: Game, players: Sequence[str]) -> str:
    return f"game: {game.name}; players: " + " | ".join(" ".join(each.split()) for each in players)


def _players(text: str) -> list[str]:
    named = re.search(r"\bplayers: (.*)", text)
    return named[1].strip().split(" | ") if named else []


def _is_one_game(lines: list[str], game: Game) -> bool:
    try:
        read_line(game, lines[0], note=lambda _: None)
    except RuleError:
        raise
    except UserError:
        return Position.set_up(game, " ".join(lines)) is not None
    return lines[0].startswith("1.") and not lines[1].startswith("1.")
