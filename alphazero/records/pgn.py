"""Games of chess as PGN.

python-chess writes them, and reads each move. Its reader of whole games is not used: that passes
over what it cannot read, and so takes `Zf3` for `f3`.
"""

import logging
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date

from alphazero import shell
from alphazero.errors import UserError, shorten
from alphazero.files.text import plain
from alphazero.records.record import Record
from alphazero.rules.game import Game
from alphazero.rules.notation import parse_move
from alphazero.rules.position import Position

log = logging.getLogger("alphazero")

RESULTS = {1: "1-0", -1: "0-1", 0: "1/2-1/2"}  # By White's reward.
VARIANTS = ("", "standard", "chess", "normal", "from position")
NULL_MOVES = ("--", "Z0", "0000", "@@@@")  # The mover passes, as in an annotator's threat.

_TAG_LINE = re.compile(r'^[^\S\n]*\[\s*\w+\s+".*"\s*\]', re.MULTILINE)
_FIRST_MOVE = re.compile(r"^[^\S\n]*1\.\s*N?[a-h][34]\b", re.MULTILINE)
_OPENING_COMMENT = re.compile(r"\s*(\{[^}]*\}\s*)?")
_ANNOTATION = re.compile(rf"[^#]*?(#\s*)?([{{($]|\s({'|'.join(NULL_MOVES)})(?!\S))")
_TOKEN = re.compile(
    r"""(?P<remark> \{[^}]*\} | ;.* | ^%.* | \$\d+ | e\.p\. | [-+=/!?±∓∞⩲⩱]+(?<!--)(?![^\s)]) )
      | \[\s*(?P<tag>\w+)\s+"(?P<value>.*?)(?<!\\)(?:\\\\)*"\s*\]
      | (?P<result> 1-0 | 0-1 | 1[/\u2044]2-1[/\u2044]2 | ½-½ | \* )
      | (?P<number> \d+\s*\.+ | \.+ | (?!0000)\d+(?=\s) )
      | (?P<word> [^\s(){};$*]+? (?= 1-0 | 0-1 | 1/2-1/2 | [\s(){};$*] | \Z ) | \S )""",
    re.VERBOSE | re.MULTILINE,
)
_FIGURINES = str.maketrans("♔♕♖♗♘♚♛♜♝♞", "KQRBNKQRBN", "♙♟")


def find(text: str) -> int | None:
    """Plain moves with no tags are left to be read as a list of moves."""
    text = _plain(text)
    comment = _OPENING_COMMENT.match(text)
    rest = text[comment.end() :] if comment else text
    is_annotated = text.lstrip().startswith("{") or _ANNOTATION.match(rest)
    if _TAG_LINE.match(rest) or (_FIRST_MOVE.match(rest) and is_annotated):
        return 0
    tag = _TAG_LINE.search(text)
    return tag.start() if tag else None


def read(text: str, game: Game) -> Position:
    tags, words = _first_game(_plain(text))
    if tags.get("variant", "").lower() not in VARIANTS:
        raise UserError(f"This is a game of {shorten(tags['variant'])}, not of standard chess.")
    position = Position.set_up(game, tags["fen"]) if "fen" in tags else Position.start(game)
    if position is None:
        raise UserError(f"The FEN tag, '{shorten(tags['fen'])}', has no piece placement.")
    for word in words:
        if position.over and position.legal_moves():  # People play on where nobody claims a draw.
            position = replace(position, ended=False, steps=0)
        try:
            is_null = word in NULL_MOVES
            position = _passed(position) if is_null else position.play(parse_move(position, word))
        except UserError as error:
            number = game.definition["write_position"](position.state).split()[-1]
            raise UserError(
                f"{('White', 'Black')[position.to_move]}'s move {number}: {error}"
            ) from None
    return position if position.legal_moves() else replace(position, ended=True)


def write(records: Sequence[Record]) -> str:
    return "".join(f"{_written(record)}\n\n" for record in records)


def _passed(position: Position) -> Position:
    """Chess has no such move, so a new line begins from the board with the other side to move."""
    game, seat = position.game, position.to_move
    placement, _, rights, _, quiet, number = game.definition["write_position"](
        position.state
    ).split()
    fen = f"{placement} {'bw'[seat]} {rights} - {int(quiet) + 1} {int(number) + seat}"
    try:
        after = Position.set_up(game, fen)
    except UserError:
        raise UserError("A null move cannot be played in check.") from None
    assert after is not None
    log.info("Move %s of the PGN is a null move. The game goes on from %s.", number, fen)
    return after


def _plain(text: str) -> str:
    return plain("\n".join(text.translate(_FIGURINES).splitlines()))


def _first_game(text: str) -> tuple[dict[str, str], list[str]]:
    """Its tags, and the moves of its main line."""
    first_tag = _TAG_LINE.search(text)
    if first_tag and not _FIRST_MOVE.search(text, 0, first_tag.start()):
        text = text[first_tag.start() :]  # Past any heading.
    tags, words = dict[str, str](), list[str]()
    for token in _outside_variations(text):
        if token["result"] or (token["tag"] and (words or token["tag"].lower() in tags)):
            break
        if token["tag"]:
            tags[token["tag"].lower()] = token["value"].strip()
        elif token["word"]:
            words.append(token["word"].rstrip("!?"))
    return tags, words


def _outside_variations(text: str) -> Iterator[re.Match[str]]:
    def fault(place: int, problem: str) -> UserError:
        line = text.count("\n", 0, place) + 1
        return UserError(f"The '{text[place]}' on line {line} {problem}.")

    opened: list[int] = []
    for token in _TOKEN.finditer(text):
        if token["word"] == "{":
            raise fault(token.start(), "is never closed")
        if token["word"] == "(":
            opened.append(token.start())
        elif token["word"] == ")":
            if not opened:
                raise fault(token.start(), "closes no variation")
            opened.pop()
        elif not opened:
            if (token["word"] or "").startswith("["):
                raise fault(token.start(), 'begins no tag of the form [Name "value"]')
            yield token
    if opened:
        raise fault(opened[0], "is never closed")


def _written(record: Record) -> str:
    try:
        from chess import STARTING_FEN, Board, pgn
    except ImportError:
        raise UserError(f"Writing PGN needs python-chess: {shell.install('chess')}") from None
    position = record.position
    board = Board(position.origin or STARTING_FEN)
    for name in position.move_names():
        board.push_uci(name)
    game = pgn.Game.from_board(board)
    if record.forfeited_by is not None:
        game.headers["Result"] = RESULTS[1 if record.forfeited_by else -1]
    elif position.ended:
        game.headers["Result"] = RESULTS[int(position.rewards[0])]
    elif position.cut_off:
        game.headers["Result"], game.headers["Termination"] = "*", "unterminated"
    tags = dict(game.headers, Date=f"{date.today():%Y.%m.%d}", Round=str(record.number))
    tags["White"], tags["Black"] = record.players
    # Only some versions of python-chess escape a tag's value.
    lines = "".join(f'[{name} "{_escaped(value)}"]\n' for name, value in tags.items())
    moves = game.accept(pgn.StringExporter(headers=False))
    if position.cut_off:
        moves = f"{moves.rstrip('* ')}\n{{ The game was cut off at the limit of moves. }} *"
    return f"{lines}\n{moves}"


def _escaped(text: str) -> str:
    return " ".join(text.split()).replace("\\", "\\\\").replace('"', '\\"')
