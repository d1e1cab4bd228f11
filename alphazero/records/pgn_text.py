"""The text of PGN, to and from a tree. Nothing here knows the rules of chess.

python-chess's reader of whole games is not used: it passes over what it cannot read, and so takes
`Zf3` for `f3`.
"""

import logging
import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from alphazero.errors import UserError
from alphazero.files.text import plain
from alphazero.records.tree import Node

log = logging.getLogger("alphazero")

NULL_MOVES = ("--", "Z0", "0000", "@@@@")  # The mover passes, as in an annotator's threat.
WIDTH = 80

_TAG_LINE = re.compile(r'^[^\S\n]*\[\s*\w+\s+".*"\s*\]', re.MULTILINE)
FIRST_MOVE = re.compile(r"^[^\S\n]*1\.\s*N?[a-h][34]\b", re.MULTILINE)
_BEGINNING = re.compile(f"(?P<tag>{_TAG_LINE.pattern})|{FIRST_MOVE.pattern}", re.MULTILINE)
_OPENING_COMMENT = re.compile(r"\s*(\{[^}]*\}\s*)?")
_ANNOTATION = re.compile(rf"[^#]*?(#\s*)?([{{($]|\s({'|'.join(NULL_MOVES)})(?!\S))")
_TAG = r'\[\s*(?P<tag>\w+)\s+"(?P<value>.*?(?<!\\)(?:\\\\)*)"\s*\]'
_RESULT = r"1-0 | 0-1 | 1[/\u2044]2-1[/\u2044]2 | ½-½ | \*"
_TOKEN = re.compile(
    rf"""(?P<remark> \{{[^}}]*\}}? | ;.* | ^%.* | \$\d+ | e\.p\.
                   | [-+=/!?±∓∞⩲⩱]+(?<!--)(?![^\s)]) )
      | {_TAG}
      | (?P<result> {_RESULT} )
      | (?P<number> \d+\s*\.+ | \.+ | (?!0000)\d+(?=\s|\Z) )
      | (?P<word> [^\s(){{}};$*]+? (?= 1-0 | 0-1 | 1/2-1/2 | [\s(){{}};$*] | \Z ) | \S )""",
    re.VERBOSE | re.MULTILINE,
)
_ENDS_IN_RESULT = re.compile(rf"(?:{_RESULT})\Z", re.VERBOSE)
_PART_OF_A_MOVE = re.compile(r"[NBRQK]?[a-h]?[1-8]?x?[a-h]?|[O0]-(O-)?|.*=|1[-/].*|[$Z]")
_WHOLE_MOVE = re.compile(r".*[a-h][1-8]")
_OWN_WORDS = re.compile(rf"\{{[^}}]*\}}?|{_TAG}|(?P<entity>&#?\w+;)|;.*")
_SYMBOLS = str.maketrans("♔♕♖♗♘♚♛♜♝♞\r\v\f", "KQRBNKQRBN\n\n\n", "♙♟")


@dataclass
class Move:
    """The data of a node. Comments and glyphs are as they were written."""

    word: str = ""
    before: list[str] = field(default_factory=list)  # At the start of a variation.
    after: list[str] = field(default_factory=list)
    known: int | None = None  # The game's number for it, once that has been worked out.


@dataclass
class GameText:
    root: Node = field(default_factory=lambda: Node(Move()))
    tags: dict[str, str] = field(default_factory=dict)  # The values are still escaped.
    result: str = ""
    head: str = ""  # What stands before the game, and after it.
    tail: str = ""

    def tag(self, name: str) -> str:
        value = next((text for key, text in self.tags.items() if key.lower() == name.lower()), "")
        return re.sub(r'\\(["\\])', r"\1", value).strip()


def find(text: str) -> int | None:
    """Plain moves with no tags are left to be read as a list of moves."""
    text = _plain(text)
    comment = _OPENING_COMMENT.match(text)
    rest = text[comment.end() :] if comment else text
    is_annotated = text.lstrip().startswith("{") or _ANNOTATION.match(rest)
    if _TAG_LINE.match(rest) or (FIRST_MOVE.match(rest) and is_annotated):
        return 0
    tag = _TAG_LINE.search(text)
    return tag.start() if tag else None


def cleaned(text: str) -> str:
    """As it would have been typed. Comments and the values of tags stay as they are."""
    pieces, done = [], 0
    for kept in _OWN_WORDS.finditer(text):
        if not kept["entity"]:
            pieces += [_plain(text[done : kept.start()]), kept[0]]
            done = kept.end()
    return "".join([*pieces, _plain(text[done:])])


def ends(text: str) -> Iterator[int]:
    """Where each game ends."""
    place = 0
    while place < len(text):
        place = _end_of_game(text, _past_heading(text, place))
        yield place


def parse(text: str) -> GameText:
    """Of one game."""

    def fault(place: int, problem: str) -> UserError:
        line = text.count("\n", 0, place) + 1
        return UserError(f"The '{text[place]}' on line {line} {problem}.")

    begin = _past_heading(text, 0)
    game, is_whole = GameText(head=text[:begin]), _ENDS_IN_RESULT.search(text.rstrip()[-7:])
    node, remarks, last = game.root, game.root.data.after, len(text.rstrip())
    opened: list[tuple[int, Node]] = []
    for token in _TOKEN.finditer(text, begin):
        word, place = token[0], token.start()
        if token["tag"]:
            game.tags[token["tag"]] = token["value"]
        elif token["result"] and not opened:
            game.result, game.tail = word, text[token.end() :].rstrip()
            break
        elif word.startswith("{") and not word.endswith("}"):
            if is_whole:
                raise fault(place, "is never closed")
            remarks.append(f"{word.rstrip()}}}")
        elif token["remark"] or token["result"]:
            remarks.append(word)
        elif word == "(":
            if not game.root.children:
                raise fault(place, "begins a variation of no move")
            has_move = remarks is node.data.after
            opened.append((place, node))
            node, remarks = (node.parent or node, []) if has_move else (node, remarks)
        elif word == ")":
            if not opened:
                raise fault(place, "closes no variation")
            unplaced = [] if remarks is node.data.after else remarks
            node = opened.pop()[1]
            remarks = node.data.after
            remarks += unplaced
        elif word.startswith("["):
            raise fault(place, 'begins no tag of the form [Name "value"]')
        elif token["word"] and not (token.end() == last and _is_fragment(word)):
            node = node.add(Move(word, [] if remarks is node.data.after else remarks))
            remarks = node.data.after
    if opened and is_whole:
        raise fault(opened[0][0], "is never closed")
    if not game.result and (game.tags or opened or _is_fragment(text.split()[-1])):
        log.warning("The PGN has no result after its moves, so it may be cut short.")
    return game


def tags_in(text: str) -> GameText:
    """Without its moves."""
    game = GameText()
    for token in _TOKEN.finditer(text, _past_heading(text, 0)):
        if token["word"]:
            break
        if token["tag"]:
            game.tags[token["tag"]] = token["value"]
    return game


def written(game: GameText, first_ply: int) -> str:
    """Plies count from 0 at White's first move."""
    lines = [""]
    for word in [*_words(game.root, first_ply), game.result or "*"]:
        is_ended = lines[-1].startswith("%") or len(lines[-1]) + len(word) >= WIDTH
        if lines[-1] and (is_ended or word.startswith("%")):
            lines.append("")
        lines[-1] += f" {word}" if lines[-1] else word
        if word.startswith(";"):
            lines.append("")
    tags = "".join(f'[{name} "{value}"]\n' for name, value in game.tags.items())
    moves = "\n".join(lines)
    return f"{game.head}{tags}{chr(10) * bool(tags)}{moves}{game.tail}\n\n"


def _words(root: Node, first_ply: int) -> Iterator[str]:
    yield from root.data.after
    is_numbered = True  # Black's moves are, unless they follow White's directly.
    # A bracket, a node whose move is to be written, or the nodes that may come next.
    pending: list[tuple[str | Node | list[Node], int]] = [(root.children, first_ply)]
    while pending:
        task, ply = pending.pop()
        if isinstance(task, str):
            yield task
            is_numbered = True
        elif isinstance(task, Node):
            move = task.data
            number = f"{ply // 2 + 1}{'...' if ply % 2 else '.'} "
            yield from [*move.before, number * (is_numbered or ply % 2 == 0) + move.word]
            yield from move.after
            is_numbered = bool(move.after)
        elif task:
            pending.append((task[0].children, ply + 1))
            for other in reversed(task[1:]):
                pending += [(")", ply), (other.children, ply + 1), (other, ply), ("(", ply)]
            pending.append((task[0], ply))


def _plain(text: str) -> str:
    return plain(text.replace("\r\n", "\n").translate(_SYMBOLS))


def _is_fragment(word: str) -> bool:
    return bool(_PART_OF_A_MOVE.fullmatch(word) and not _WHOLE_MOVE.fullmatch(word))


def _past_heading(text: str, place: int) -> int:
    first = _BEGINNING.search(text, place)
    return first.start() if first and first["tag"] else place


def _end_of_game(text: str, place: int) -> int:
    names, has_moves, depth = set[str](), False, 0
    for token in _TOKEN.finditer(text, place):
        if token["tag"]:
            if has_moves or token["tag"].lower() in names:
                return token.start()
            names.add(token["tag"].lower())
        elif token["result"] and depth <= 0:
            following = _BEGINNING.search(text, token.end())
            return following.start() if following else len(text)
        elif token["word"]:
            has_moves, depth = True, depth + (token[0] == "(") - (token[0] == ")")
    return len(text)
