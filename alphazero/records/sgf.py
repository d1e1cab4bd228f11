"""Games of Go in the Smart Game Format."""

import logging
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import pairwise

from sgfmill import sgf, sgf_grammar

from alphazero.errors import UserError, shorten
from alphazero.files.keyvalues import convert, parse_pairs
from alphazero.files.text import plain
from alphazero.records import go_board
from alphazero.records.go_board import BLACK, WHITE
from alphazero.records.handicap import handicap_points
from alphazero.records.record import Record
from alphazero.rules.game import Game
from alphazero.rules.position import Position

log = logging.getLogger("alphazero")

_SEATS = {"b": BLACK, "w": WHITE, "1": BLACK, "2": WHITE}
_USUAL_ENCODINGS = ("latin-1", "gb18030", "cp932", "big5")
# Full-width brackets in a comment must not turn into the ones that end it.
_KEPT = "\uff3b\uff3c\uff3d"
# Some programs leave out the semicolon. Prose such as `(see[1])` has no capitals.
_TREE = r"\(\s*(?:;\s*(?:[A-Za-z]+\s*\[|[;()])|[A-Z]{1,2}\s*\[)"
_FIRST_TREE = re.compile(rf"^[^#\n]*?({_TREE})", re.MULTILINE)
_VALUE_OR_BRACKET = re.compile(r"\[(?:[^\\\]]|\\.)*+\]?|[()]", re.DOTALL)
# Some servers write hundredths: of a point, or under Chinese rules of a stone, which is two.
_HUNDREDTHS = {275: 5.5, 325: 6.5, 375: 7.5, 550: 5.5, 650: 6.5, 750: 7.5}


def find(text: str) -> int | None:
    tree = _FIRST_TREE.search(text)
    return tree.start(1) if tree else None


def decode(data: bytes) -> str:
    """By the encoding that the file names. Without one, by that which loses the fewest properties:
    in Chinese and Japanese text, the second byte of a character can look like `]` or `\\`.
    """
    if named := re.search(rb"CA\s*\[([\w -]+)\]", data):
        name = named[1].decode().strip().lower()
        with suppress(LookupError, ValueError):
            return data.decode({"gb2312": "gb18030", "shift_jis": "cp932"}.get(name, name))
    return max((data.decode(name, "replace") for name in _USUAL_ENCODINGS), key=_property_count)


def read(text: str, game: Game) -> Position:
    """Options that were given with `game` stand. The record sets the others."""
    given = parse_pairs(game.recipe.description.partition(":")[2])
    *_, position = main_line(text, game, "size" in given, "komi" in given)
    return position


def main_line(
    text: str, game: Game, own_size: bool = False, own_komi: bool = False
) -> Iterator[Position]:
    """The position before each move, and then the last."""
    nodes, game = _open(text, game, own_size, own_komi)
    position, size, number = Position.start(game), game.definition["SIZE"], 0
    _place_unstated_handicap(nodes, size)
    for node in nodes:
        try:
            if node.has_property("B") and node.has_property("W"):
                raise UserError("one node holds a move of each colour")
            position = _set_up(position, node, first=number == 0)
            colour, point = node.get_move()
            if colour:
                yield go_board.with_turn(position, _SEATS[colour])
                move = _cell(point, size) if point else game.definition["PASS"]
                position, number = go_board.play_as(position, _SEATS[colour], move), number + 1
        except (ValueError, UserError) as error:
            problem = str(error) or f"a point is not on a board of size {size}"
            place = shorten("".join(str(node).split()), 40)
            raise UserError(f"Move {number + 1} of the SGF, {place}: {problem}") from None
    yield position


def write(records: Sequence[Record]) -> str:
    return "".join(_write_one(*record[:3]) for record in records)


def _open(text: str, game: Game, own_size: bool, own_komi: bool) -> tuple[list[sgf.Node], Game]:
    text, repairs = _repaired(plain(text, _KEPT))
    try:
        trees = sgf_grammar.parse_sgf_collection(text.encode(errors="replace"))
    except ValueError as error:
        cause = str(error).rpartition(": ")[2]
        raise UserError(f"The SGF is damaged or cut short: {cause}.") from None
    for repair in repairs:
        log.warning("%s", repair)
    if len(trees) > 1:
        log.warning("The SGF holds %d games. Using the first.", len(trees))
    facts: dict[str, str] = {}
    for properties in sgf_grammar.main_sequence_iter(trees[0]):
        for name in properties.keys() & {"GM", "SZ", "KM", "HA", "RU"} - facts.keys():
            facts[name] = properties[name][0].decode().strip()
        for name in properties.keys() & {"B", "W", "AB", "AW", "AE"}:  # Mail wraps lines anywhere.
            properties[name] = [b"".join(point.split()) for point in properties[name]]
    if facts.get("GM", "") not in ("1", ""):
        raise UserError(f"The SGF is not of Go: it has GM[{shorten(facts['GM'])}].")
    size, komi = game.definition["SIZE"], game.definition["KOMI"]
    sides = set((facts.get("SZ") or str(size if own_size else 19)).split(":"))
    if len(sides) > 1:
        raise UserError(f"The SGF's board, SZ[{shorten(facts['SZ'])}], is not square.")
    stated = convert("The SGF's size SZ", sides.pop(), int)
    if own_size and stated != size:
        raise UserError(
            f"The SGF has size {stated}, and {game.recipe.description} has size {size}. "
            "Use --game go to take the record's."
        )
    is_from_fox = any(b"foxwq" in each.lower() for each in trees[0].sequence[0].get("AP", ()))
    if (facts.get("KM") or is_from_fox) and not own_komi:
        komi = _komi(facts, is_from_fox)
    elif facts.get("KM") not in (None, "", f"{komi:g}", f"{komi:.1f}", f"{komi:.2f}"):
        log.info("Using the komi %g, not the SGF's %s.", komi, shorten(facts["KM"]))
    if (stated, komi) != (size, game.definition["KOMI"]):
        game = go_board.go_game(stated, komi)
    trees[0].sequence[0]["SZ"] = [b"%d" % stated]
    record = sgf.Sgf_game.from_coarse_game_tree(trees[0], override_encoding="UTF-8")
    return list(record.main_sequence_iter()), game


def _repaired(text: str) -> tuple[str, list[str]]:
    """With the semicolons and closing brackets that were left out, and a note on each kind."""
    tree, node = re.compile(_TREE), re.compile(r"\(\s*[;()]")
    cuts, depth, found = [0], 0, tree.search(text)
    while found:
        for token in _VALUE_OR_BRACKET.finditer(text, found.start()):
            depth += {"(": 1, ")": -1}.get(token[0], 0)
            if token[0] == "(" and not node.match(text, token.start()):
                cuts.append(token.end())
            if not depth:
                break
        found = None if depth else tree.search(text, token.end())
    notes = {
        "The SGF lacks the semicolon after an opening bracket. Reading it as if it were there.": (
            len(cuts) > 1
        ),
        "The SGF lacks its last bracket, so it may be cut short. Reading the moves that it has.": (
            depth > 0
        ),
    }
    mended = ";".join(text[begin:end] for begin, end in pairwise([*cuts, len(text)]))
    return mended + ")" * depth, [note for note, applies in notes.items() if applies]


def _komi(facts: dict[str, str], is_from_fox: bool) -> float:
    text = facts.get("KM", "")
    komi = convert("The SGF's komi KM", text.replace(",", ".") or "0", float)
    meant = _HUNDREDTHS.get(int(komi), komi)
    if is_from_fox and not 0 < abs(meant) < 50:  # That server's usual komi, as KaTrain has it.
        is_chinese = facts.get("RU", "").lower() in ("chinese", "cn")
        meant = 0.5 if facts.get("HA", "").strip("0") else 7.5 if is_chinese else 6.5
        log.info("The Fox server's KM[%s] is not its real komi. Using %g.", text, meant)
    elif meant != komi:
        log.info("Reading the SGF's KM[%s] as a komi of %g.", text, meant)
    return meant


def _place_unstated_handicap(nodes: Sequence[sgf.Node], size: int) -> None:
    """Some servers give only the number of stones, and mean the fixed points."""
    root = nodes[0]
    stones = root.get_raw("HA").strip() if root.has_property("HA") else b""
    first = next((n for n in nodes if n.has_property("B") or n.has_property("W")), root)
    placed = first.has_property("B") or any(node.has_property("AB") for node in nodes)
    if placed or not re.fullmatch(b"[2-9]", stones):
        return
    cells = handicap_points(size, int(stones))
    if len(cells) < int(stones):
        raise UserError(f"The SGF has HA[{int(stones)}], and does not say where the stones are.")
    log.info("The SGF does not place its handicap stones. Using the fixed points.")
    root.set("AB", {_point(cell, size) for cell in cells})


def _set_up(position: Position, node: sgf.Node, first: bool) -> Position:
    """The position after a node's added and removed stones, and its change of mover."""
    game, seat = position.game, position.to_move
    for name in ("AB", "AW", "AE"):  # Some programs write an empty list.
        if node.has_property(name) and node.get_raw_list(name) == [b""]:
            node.unset(name)
    if node.has_setup_stones():
        board = go_board.board_of(position)
        for colour, points in zip((1, 2, 0), node.get_setup_stones(), strict=True):
            board[[_cell(point, game.definition["SIZE"]) for point in points]] = colour
        if first:  # Black's stones alone are a handicap.
            seat = WHITE if (board == 1).sum() > 1 and not (board == 2).any() else BLACK
        position = go_board.set_up(game, board, seat)
    if node.has_property("PL"):
        mover = node.get_raw("PL").decode().strip().lower()[:1]
        if mover not in _SEATS:
            raise UserError("the player PL must be B or W")
        position = go_board.with_turn(position, _SEATS[mover])
    return position


def _cell(point: tuple[int, int], size: int) -> int:
    return (size - 1 - point[0]) * size + point[1]  # sgfmill counts rows from the bottom.


def _point(cell: int, size: int) -> tuple[int, int] | None:
    return (size - 1 - cell // size, cell % size) if cell < size * size else None


def _property_count(text: str) -> int:
    tokens, _ = sgf_grammar.tokenise(text.encode(errors="replace"))
    return sum(kind == "I" for kind, _ in tokens)


def _write_one(position: Position, players: Sequence[str], forfeited_by: int | None) -> str:
    game, size = position.game, position.game.definition["SIZE"]
    record = sgf.Sgf_game(size)
    facts = {"KM": game.definition["KOMI"], "RU": "Chinese"}
    for key, name in zip(("PB", "PW"), players, strict=True):
        facts[key] = name.encode(errors="replace").decode()
    if position.over:
        facts["RE"] = go_board.score_text(position)
    elif forfeited_by is not None:
        facts["RE"] = f"{'WB'[forfeited_by]}+R"
    if start := Position.set_up(game, position.origin):
        board = go_board.board_of(start)
        stones = ((board == colour).nonzero()[0].tolist() for colour in (1, 2))
        record.root.set_setup_stones(*([_point(cell, size) for cell in own] for own in stones))
        facts["PL"] = "bw"[start.to_move]
    for key, value in facts.items():
        record.root.set(key, value)
    node = record.root
    for seat, move in position.history:
        node = node.new_child()
        if point := _point(move, size):
            node.set_move("bw"[seat], point)
        else:
            node.set_raw("BW"[seat], b"")
    return str(record.serialise().decode())
