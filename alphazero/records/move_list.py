"""Games as lines of moves, one a line, as in the file of `--positions`."""

import logging
import re
from collections.abc import Callable, Sequence

import numpy as np

from alphazero.errors import UserError, shorten
from alphazero.files.text import Line, content_lines
from alphazero.records import epd
from alphazero.rules.game import Game
from alphazero.rules.notation import read_line
from alphazero.rules.notation.move_lists import require_open
from alphazero.rules.notation.names import vocabulary
from alphazero.rules.notation.words import is_names
from alphazero.rules.position import Position

log = logging.getLogger("alphazero")

# One of these begins the comment on a game that is over, which is otherwise a mistake.
FINISHED, CUT_OFF = "finished", "cut off"
MOST_NOTES = 3
_SCORE = re.compile(r"[-+]?[0-9]{1,4}(\.[0-9]+)?|[xX]")
_GAME = re.compile(r"[#;] game: ([^\n]{1,500}?); players: ")


def named_game(text: str) -> str | None:
    """The game that a saved list says it is of."""
    named = _GAME.search(text)
    return named[1] if named else None


def read_all(
    text: str, game: Game, name: str, new_rng: Callable[[], np.random.Generator]
) -> list[Position]:
    """Every line's position. `name` stands for the text in messages."""
    lines = lines_of(text, game)
    if not lines:
        raise UserError(f"{name} holds no positions. Write one a line, or - for the start.")
    if (other := named_game(text)) not in (None, game.name):
        log.warning("%s was saved from %s, and the game is %s.", name, other, game.name)
    if _all_have_scores(game, lines):
        log.info("%s: reading what follows the moves on each line as scores, not moves.", name)
        lines = [line._replace(text=_words(line.text)[0]) for line in lines]
    positions, notes = [], list[str]()
    for number, line, comment in lines:
        place, own_notes = f"{name}, line {number}", list[str]()
        try:
            if doubt := score_doubt(game, line):
                raise UserError(f"{doubt} Put # before a score, or space all the moves alike.")
            position = read_line(game, line, new_rng(), own_notes.append)
            finished = comment.lower().startswith((FINISHED, CUT_OFF))
            positions.append(position if finished else require_open(position, line))
        except UserError as error:
            raise UserError(f"{place}: {error}") from None
        notes += [f"{place}: {note}" for note in own_notes]
    for note in notes[:MOST_NOTES]:
        log.info("%s", note)
    if len(notes) > MOST_NOTES:
        log.info("%s has %d more such lines.", name, len(notes) - MOST_NOTES)
    return positions


def score_doubt(game: Game, line: str) -> str | None:
    """Both readings of a line that looks like moves run together and then their scores."""
    scores = _scores(game, line)
    could_be_moves = all(is_names(word, vocabulary(game)) for word in scores)
    if not (could_be_moves and _follow_a_run(game, line, scores)):
        return None
    moves, tail = _words(line)[0], " ".join(scores)
    return (
        f"'{shorten(line)}' has two readings: the moves {shorten(moves)} and then the score "
        f"{tail}, or those moves and then {tail} as one more."
    )


def lines_of(text: str, game: Game) -> list[Line]:
    return content_lines(epd.as_fens(text, game), vocabulary(game).characters)


def _all_have_scores(game: Game, lines: Sequence[Line]) -> bool:
    """Whether each line could end in scores, and some line's can be nothing else."""
    scores = [_scores(game, line.text) for line in lines]
    unlike_a_move = (
        re.search(r"^0$|[-+.xX]", word) or _follow_a_run(game, line.text, words)  # `4 9` is a slip.
        for line, words in zip(lines, scores, strict=True)
        for word in words
        if not is_names(word, vocabulary(game))
    )
    return all(scores) and any(unlike_a_move)


def _follow_a_run(game: Game, line: str, scores: Sequence[str]) -> bool:
    """Whether the scores come after several names that are run together."""
    first = _words(line)[0] if scores else ""
    return len(first) > max(map(len, scores), default=0) and first not in vocabulary(game)


def _scores(game: Game, line: str) -> list[str]:
    """What follows the first word, if it could be the position's score or each move's."""
    first, *rest = _words(line) or [""]
    fits = len(rest) in (1, game.num_moves) and all(map(_SCORE.fullmatch, rest))
    if not fits or not (first == "-" or first.isalnum()):
        return []
    modest = all(word in "xX" or abs(float(word)) <= game.max_steps for word in rest)
    return rest if modest or not any(word[0] in vocabulary(game) for word in rest) else []


def _words(line: str) -> list[str]:
    return re.findall(r"[^\s,;]+", line)
