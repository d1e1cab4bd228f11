"""Chess positions in the Extended Position Description, which test suites use."""

import re

from alphazero.files.text import plain
from alphazero.rules.game import Game

# A FEN, perhaps without its counters, and then operations such as `bm Ra8#; id "mate.1";`.
_LINE = re.compile(
    r"""^[ \t]*(?P<fields> \w+(?:/\w+){7} [ \t]+[wb] [ \t]+[-\w]+ [ \t]+(?:-|[a-h][36]) )
        (?P<counters> (?:[ \t]+[0-9]+){0,2} )
        (?P<operations> [ \t]*;.* | [ \t]+(?!moves\b)[A-Za-z][^;\n]*;.*
                      | [ \t]+(?:bm|am|id)\b.* )""",
    re.VERBOSE | re.MULTILINE,
)


def as_fens(text: str, game: Game) -> str:
    """If the game is chess, each line of EPD becomes the FEN of its position."""
    is_chess = game.builtin and game.family == "chess"
    return _LINE.sub(_fen, plain(text)) if is_chess else text


def _fen(line: re.Match[str]) -> str:
    unquoted = re.sub(r'"[^"]*"', "", line["operations"])
    stated = dict(re.findall(r"\b(hmvc|fmvn)[ \t]+([^\s;]+)", unquoted))
    counters = line["counters"] or f" {stated.get('hmvc', 0)} {stated.get('fmvn', 1)}"
    return line["fields"] + counters
