"""Games of chess as PGN."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date
from typing import Self

import numpy as np

from alphazero.errors import UserError, shorten
from alphazero.records import pgn_text
from alphazero.records.pgn_text import NULL_MOVES, GameText, Move
from alphazero.records.record import Record
from alphazero.records.tree import GameTree, Node, Result, Step
from alphazero.rules.game import Game
from alphazero.rules.notation import parse_move
from alphazero.rules.notation.spelling import spelled
from alphazero.rules.position import Position

RESULTS = {1: "1-0", -1: "0-1", 0: "1/2-1/2"}  # By White's reward.
WINNERS = {"1-0": [0], "0-1": [1], "1/2-1/2": [0, 1], "½-½": [0, 1]}
VARIANTS = ("", "standard", "chess", "normal", "from position")
FACTS = ("Event", "Site", "Date", "Round", "Opening", "Termination", "Annotator")
GLYPHS = {"$1": "!", "$2": "?", "$3": "!!", "$4": "??", "$5": "!?", "$6": "?!"}
CUT_OFF = "{ The game was cut off at the limit of moves. }"

find = pgn_text.find


def cleaned(text: str, game: Game) -> str:
    return pgn_text.cleaned(text)


def ends(text: str, game: Game) -> Iterator[int]:
    return pgn_text.ends(text)


def title(text: str) -> str:
    game = pgn_text.tags_in(text)
    players = " - ".join(game.tag(side) or "?" for side in ("White", "Black"))
    return ", ".join(filter(_is_stated, [players, game.tag("Date"), game.tag("Result")]))


def read(text: str, game: Game, rng: np.random.Generator | None) -> "Tree":
    source = pgn_text.parse(text)
    if (variant := source.tag("Variant")).lower() not in VARIANTS:
        raise UserError(f"This is a game of {shorten(variant)}, not of standard chess.")
    fen = source.tag("FEN")
    start = Position.set_up(game, fen) if fen else Position.start(game)
    if start is None:
        raise UserError(f"The FEN tag, '{shorten(fen)}', has no piece placement.")
    return Tree(start if start.legal_moves() else replace(start, ended=True), source, True)


def write(records: Sequence[Record]) -> str:
    return "".join(Tree.leading_to(record.position).text(record) for record in records)


class Tree(GameTree):
    def __init__(self, start: Position, source: GameText, is_record: bool) -> None:
        super().__init__(start, source.root, is_record)
        self._source = source
        for seat, side in enumerate(("White", "Black")):
            name, rating = source.tag(side), source.tag(f"{side}Elo")
            if _is_stated(name):
                self.players[seat] = f"{name} ({rating})" if rating.isdecimal() else name
        if result := next(filter(_is_stated, [source.tag("Result"), source.result]), None):
            self.result = Result(result, WINNERS.get(result))
        self.facts = {name: source.tag(name) for name in FACTS if _is_stated(source.tag(name))}

    @classmethod
    def new(cls, start: Position) -> Self:
        tags = {"FEN": start.origin, "SetUp": "1"} if start.origin else {}
        return cls(start, GameText(tags=tags), False)

    def ready(self, position: Position, node: Node) -> Position:
        if position.over and position.legal_moves():  # People play on where nobody claims a draw.
            return replace(position, ended=False, steps=0)
        return position

    def follow(self, position: Position, node: Node) -> Step:
        position, move = self.ready(position, node), node.data
        try:
            if (word := move.word.rstrip("!?")) in NULL_MOVES:
                return Step(None, _passed(position))
            if move.known is None:
                move.known = parse_move(position, word)
        except UserError as error:
            side, number = ("White", "Black")[position.to_move], _fen(position)[-1]
            raise UserError(f"{side}'s move {number}: {error}") from None
        return Step(move.known, position.play(move.known))

    def data_for(self, before: Position, after: Position) -> Move:
        move = after.history[-1][1]
        return Move(spelled(before, move), known=move)

    def bare(self, node: Node) -> Move:
        return Move(node.data.word.rstrip("!?"), known=node.data.known)

    def comment(self, node: Node) -> str:
        remarks = (each for each in [*node.data.before, *node.data.after] if each[0] in "{;")
        # Clocks and arrows are meant for programs.
        texts = (re.sub(r"\[%[^\]]*\]", "", each[1:].removesuffix("}")) for each in remarks)
        return " ".join(" ".join(texts).split())

    def mark(self, node: Node) -> str:
        word, glyphs = node.data.word, (GLYPHS.get(each, each) for each in node.data.after)
        return word[len(word.rstrip("!?")) :] or next((g for g in glyphs if not g.strip("!?")), "")

    def label(self, node: Node) -> str:
        return "--" if node.data.word in NULL_MOVES else str(node.data.word)

    def text(self, record: Record) -> str:
        source, end = replace(self._source, root=self.root), record.position
        result = source.result or (source.tag("Result") in WINNERS and source.tag("Result")) or "*"
        if not self.is_record:
            white, black = (_escaped(name) for name in record.players)
            source.tags = {
                **{"Event": "?", "Site": "?", "Date": f"{date.today():%Y.%m.%d}"},
                **{"Round": str(record.number), "White": white, "Black": black, "Result": "*"},
                **source.tags,
            }
        if self.takes_result() and (end.ended or record.forfeited_by is not None):
            reward = end.rewards[0] if end.ended else 1 if record.forfeited_by else -1
            result = RESULTS[int(reward)]
            source.tags = source.tags | {"Result": result}
        elif end.cut_off and not self.is_record:
            source.tags, result = source.tags | {"Termination": "unterminated"}, f"{CUT_OFF} *"
        first_ply = 2 * int(_fen(self.start)[-1]) - 2 + self.start.to_move
        return pgn_text.written(replace(source, result=result), first_ply)


def _fen(position: Position) -> list[str]:
    return str(position.game.definition["write_position"](position.state)).split()


def _passed(position: Position) -> Position:
    """Chess has no such move, so a new line begins from the board with the other side to move."""
    seat, (placement, _, rights, _, quiet, number) = position.to_move, _fen(position)
    fen = f"{placement} {'bw'[seat]} {rights} - {int(quiet) + 1} {int(number) + seat}"
    try:
        after = Position.set_up(position.game, fen)
    except UserError:
        raise UserError("A null move cannot be played in check.") from None
    assert after is not None
    return after if after.legal_moves() else replace(after, ended=True)


def _is_stated(value: str) -> bool:
    return bool(value.strip("?.*- "))


def _escaped(text: str) -> str:
    return " ".join(text.split()).replace("\\", "\\\\").replace('"', '\\"')
