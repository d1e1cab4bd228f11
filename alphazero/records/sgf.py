"""Games of Go in the Smart Game Format."""

import logging
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Self

import numpy as np
from sgfmill import sgf, sgf_properties

from alphazero.errors import UserError, shorten
from alphazero.files.keyvalues import convert, parse_pairs
from alphazero.files.text import plain
from alphazero.records import go_board, sgf_text
from alphazero.records.go_board import BLACK, WHITE
from alphazero.records.handicap import handicap_points
from alphazero.records.record import Record
from alphazero.records.sgf_text import Properties, as_value, value_of
from alphazero.records.tree import GameTree, Node, Result, Step
from alphazero.rules.game import Game
from alphazero.rules.position import Position

log = logging.getLogger("alphazero")

FACTS = {"GN": "Game", "EV": "Event", "RO": "Round", "DT": "Date", "PC": "Place", "RU": "Rules"}
_SEATS = {"b": BLACK, "w": WHITE, "1": BLACK, "2": WHITE}
_MOVES, _SET_UP, _TERRITORIES = {"B", "W"}, {"AB", "AW", "AE", "PL"}, ("TB", "TW")
_MARKS = {"TE": "!", "BM": "?", "IT": "!?", "DO": "?!"}
# Some servers write hundredths: of a point, or under Chinese rules of a stone, which is two.
_HUNDREDTHS = {275: 5.5, 325: 6.5, 375: 7.5, 550: 5.5, 650: 6.5, 750: 7.5}

find, encoding_of = sgf_text.find, sgf_text.encoding_of


def cleaned(text: str, game: Game) -> str:
    return sgf_text.cleaned(text)


def ends(text: str, game: Game) -> Iterator[int]:
    return sgf_text.ends(text)


def title(text: str) -> str:
    with suppress(UserError):
        facts = sgf_text.parse(text).data
        players = " - ".join(value_of(facts, name) or "?" for name in ("PB", "PW"))
        return ", ".join(filter(None, [players, value_of(facts, "DT"), value_of(facts, "RE")]))
    return "damaged"


def read(text: str, game: Game, rng: np.random.Generator | None) -> "Tree":
    """Options that were given with `game` stand. The record sets the others."""
    given = parse_pairs(game.recipe.description.partition(":")[2])
    return _tree(text, game, "size" in given, "komi" in given)


def main_line(text: str, game: Game) -> Iterator[Position]:
    """The first game's position before each move, and then its last."""
    tree = _tree(sgf_text.cleaned(text), game, False, False)
    position = tree.start
    for node in tree.root.line():
        if node.data.keys() & _MOVES:
            yield tree.ready(position, node)
        position = tree.follow(position, node).position
    yield position


def write(records: Sequence[Record]) -> str:
    texts = []
    for record in records:
        game, origin = record.position.game, record.position.origin
        tree = Tree.new(Position.set_up(game, origin) or Position.start(game))
        node = tree.root
        for seat, move in record.position.history:
            node = node.add(_move(game, seat, move))
        texts.append(tree.text(record))
    return "".join(texts)


class Tree(GameTree):
    def __init__(self, game: Game, root: Node, is_record: bool) -> None:
        super().__init__(Position.start(game), root, is_record)
        self._size = game.definition["SIZE"]
        self._presenter = sgf_properties.Presenter(self._size, "UTF-8")
        with self._blaming(root):
            self.start = self._set_up(self.start, root, _unstated_handicap(root, self._size))
        facts = _facts(root)
        for seat, colour in enumerate("BW"):
            name, rank = value_of(facts, f"P{colour}"), value_of(facts, f"{colour}R")
            self.players[seat] = f"{name} ({rank})" if name and rank else name
        if (result := value_of(facts, "RE")) not in ("", "?"):
            sides = {"b+": [BLACK], "w+": [WHITE]}.get(result[:2].lower())
            is_draw = result.lower() in ("0", "draw", "jigo")
            self.result = Result(result, [BLACK, WHITE] if is_draw else sides)
        self.facts = {word: text for name, word in FACTS.items() if (text := value_of(facts, name))}

    @classmethod
    def new(cls, start: Position) -> Self:
        game = start.game
        root = {"FF": "4", "CA": "UTF-8", "GM": "1", "SZ": str(game.definition["SIZE"])}
        root |= {"KM": f"{game.definition['KOMI']:g}"}
        properties = {name: as_value(text) for name, text in root.items()}
        if start.origin:
            properties |= _listed(game, ("AB", "AW"), go_board.board_of(start))
            properties["PL"] = as_value("BW"[start.to_move])
        return cls(game, Node(properties), False)

    def ready(self, position: Position, node: Node) -> Position:
        if not node.data.keys() & _MOVES:
            return position
        with self._blaming(node):
            return go_board.with_turn(self._set_up(position, node), int("W" in node.data))

    def follow(self, position: Position, node: Node) -> Step:
        with self._blaming(node):
            if node.data.keys() >= _MOVES:
                raise UserError("one node holds a move of each colour")
            position = self._set_up(position, node)
            colour, point = self._points(node.data).get_move()
            if not colour:
                return Step(None, position)
            move = self._cell(point) if point else self.game.definition["PASS"]
            return Step(move, go_board.play_as(position, _SEATS[colour], move))

    def data_for(self, before: Position, after: Position) -> Properties:
        return _move(self.game, *after.history[-1])

    def bare(self, node: Node) -> Properties:
        return {name: node.data[name] for name in node.data.keys() & (_MOVES | _SET_UP)}

    def comment(self, node: Node) -> str:
        return "\n".join(filter(None, (value_of(node.data, name) for name in ("GC", "N", "C"))))

    def mark(self, node: Node) -> str:
        return next((mark for name, mark in _MARKS.items() if name in node.data), "")

    def label(self, node: Node) -> str:
        keys = node.data.keys()
        return "?" if keys & _MOVES else "set-up" if keys & _SET_UP else "note"

    def stated_dead(self, node: Node, position: Position) -> list[int] | None:
        """The stones inside the other colour's territory, if the node marks territory."""
        points, board, dead = self._points(node.data), go_board.board_of(position), list[int]()
        marked = [name for name in _TERRITORIES if points.has_property(name)]
        with suppress(ValueError):
            for name in marked:
                enemy = 2 - _TERRITORIES.index(name)
                dead += [cell for cell in map(self._cell, points.get(name)) if board[cell] == enemy]
            return sorted(dead) if marked else None
        return None

    def mark_territory(self, node: Node, position: Position, owners: Sequence[int]) -> None:
        """`owners` is 0, or the seat plus 1, by cell."""
        territory = np.where(go_board.board_of(position) == owners, 0, owners)
        unmarked = {name: [b""] for name in _TERRITORIES}
        node.data = node.data | unmarked | _listed(self.game, _TERRITORIES, territory)

    def text(self, record: Record) -> str:
        facts, end = dict[str, str](), record.position
        if not self.is_record:
            facts = {"RU": "Chinese", **dict(zip(("PB", "PW"), record.players, strict=True))}
        if self.takes_result() and end.over:
            facts["RE"] = record.score or go_board.score_text(end)
        elif self.takes_result() and record.forfeited_by is not None:
            facts["RE"] = f"{'WB'[record.forfeited_by]}+R"
        if re.match("utf-?(16|32)", value_of(self.root.data, "CA").lower()):
            facts["CA"] = "UTF-8"
        changes = {name: as_value(text) for name, text in facts.items()}
        return sgf_text.written(self.root, {self.root: changes})

    @contextmanager
    def _blaming(self, node: Node) -> Iterator[None]:
        try:
            yield
        except (ValueError, UserError) as error:
            problem = str(error) or f"a point is not on a board of size {self._size}"
            text = "".join(sgf_text.written(Node(self.bare(node)), {}).split())[2:-1]
            place = f"Move {_moves_before(node) + 1} of the SGF, {shorten(text, 40)}"
            raise UserError(f"{place}: {problem}") from None

    def _points(self, properties: Properties) -> sgf.Node:
        """Mail wraps lines anywhere, and some programs write an empty list."""
        found = {}
        for name in properties.keys() & {*_MOVES, *_SET_UP, *_TERRITORIES}:
            texts = (plain(each.decode(errors="replace")) for each in properties[name])
            values = ["".join(text.split()).encode() for text in texts]
            if values != [b""] or name not in ("AB", "AW", "AE"):
                found[name] = values
        return sgf.Node(found, self._presenter)

    def _set_up(self, position: Position, node: Node, more: Properties | None = None) -> Position:
        """After a node's added and removed stones, and its change of mover."""
        if not (more or node.data.keys() & _SET_UP):
            return position
        points, seat = self._points(node.data | (more or {})), position.to_move
        if points.has_setup_stones():
            board = go_board.board_of(position)
            for colour, stones in zip((1, 2, 0), points.get_setup_stones(), strict=True):
                board[[self._cell(point) for point in stones]] = colour
            if not _moves_before(node):  # Black's stones alone are a handicap.
                seat = WHITE if (board == 1).sum() > 1 and not (board == 2).any() else BLACK
            position = go_board.set_up(self.game, board, seat)
        if points.has_property("PL"):
            mover = points.get_raw("PL").decode().lower()[:1]
            if mover not in _SEATS:
                raise UserError("the player PL must be B or W")
            position = go_board.with_turn(position, _SEATS[mover])
        return position

    def _cell(self, point: tuple[int, int]) -> int:
        return int((self._size - 1 - point[0]) * self._size + point[1])  # Rows count upward.


def _tree(text: str, game: Game, own_size: bool, own_komi: bool) -> Tree:
    root = sgf_text.parse(text)
    if moves := {name: root.data.pop(name) for name in root.data.keys() & _MOVES}:
        later, root.children = root.children, []  # A root is the position before the first move.
        first = root.add(moves)
        first.children = later
        for child in later:
            child.parent = first
    facts = _facts(root)
    stated = {name: plain(value_of(facts, name)).strip() for name in ("GM", "SZ", "KM", "HA", "RU")}
    if stated["GM"] not in ("1", ""):
        raise UserError(f"The SGF is not of Go: it has GM[{shorten(stated['GM'])}].")
    size, komi = game.definition["SIZE"], game.definition["KOMI"]
    sides = set((stated["SZ"] or str(size if own_size else 19)).split(":"))
    if len(sides) > 1:
        raise UserError(f"The SGF's board, SZ[{shorten(stated['SZ'])}], is not square.")
    side = convert("The SGF's size SZ", sides.pop(), int)
    if own_size and side != size:
        raise UserError(
            f"The SGF has size {side}, and {game.recipe.description} has size {size}. "
            "Use --game go to take the record's."
        )
    is_from_fox = any(b"foxwq" in each.lower() for each in root.data.get("AP", ()))
    if (stated["KM"] or is_from_fox) and not own_komi:
        komi = _komi(stated, is_from_fox)
    elif stated["KM"] not in ("", f"{komi:g}", f"{komi:.1f}", f"{komi:.2f}"):
        log.info("Using the komi %g, not the SGF's %s.", komi, shorten(stated["KM"]))
    if (side, komi) != (size, game.definition["KOMI"]):
        game = go_board.go_game(side, komi)
    return Tree(game, root, True)


def _facts(root: Node) -> Properties:
    """Each property as the main line first has it. Some programs put the game's facts late."""
    facts: Properties = {}
    for node in reversed([root, *root.line()]):
        facts |= node.data
    return facts


def _komi(facts: dict[str, str], is_from_fox: bool) -> float:
    text = facts["KM"]
    komi = convert("The SGF's komi KM", text.replace(",", ".") or "0", float)
    meant = _HUNDREDTHS.get(int(komi), komi)
    if is_from_fox and not 0 < abs(meant) < 50:  # That server's usual komi, as KaTrain has it.
        is_chinese = facts["RU"].lower() in ("chinese", "cn")
        meant = 0.5 if facts["HA"].strip("0") else 7.5 if is_chinese else 6.5
        log.info("The Fox server's KM[%s] is not its real komi. Using %g.", text, meant)
    elif meant != komi:
        log.info("Reading the SGF's KM[%s] as a komi of %g.", text, meant)
    return meant


def _unstated_handicap(root: Node, size: int) -> Properties:
    """Some servers give only the number of stones, and mean the fixed points."""
    nodes, stones = [root, *root.line()], value_of(root.data, "HA")
    first = next((node for node in nodes if node.data.keys() & _MOVES), root)
    placed = "B" in first.data or any("AB" in node.data for node in nodes)
    if placed or not re.fullmatch("[2-9]", stones):
        return {}
    cells = handicap_points(size, int(stones))
    if len(cells) < int(stones):
        raise UserError(f"it has HA[{stones}], and does not say where the stones are")
    log.info("The SGF does not place its handicap stones. Using the fixed points.")
    return {"AB": [_point(cell, size) for cell in cells]}


def _moves_before(node: Node) -> int:
    return sum(bool(each.data.keys() & _MOVES) for each in node.path()[:-1])


def _point(cell: int, size: int) -> bytes:
    return bytes([ord("a") + cell % size, ord("a") + cell // size]) if cell < size * size else b""


def _move(game: Game, seat: int, move: int) -> Properties:
    return {"BW"[seat]: [_point(move, game.definition["SIZE"])]}


def _listed(game: Game, names: Sequence[str], board: np.ndarray) -> Properties:
    """Black's cells under the first name and White's under the second, where they have any."""
    cells = {name: np.flatnonzero(board == n).tolist() for n, name in enumerate(names, 1)}
    size = game.definition["SIZE"]
    return {name: [_point(cell, size) for cell in own] for name, own in cells.items() if own}
