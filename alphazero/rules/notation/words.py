"""From the text of a move list to its words, and from a word to the names run together in it."""

import re

from alphazero.errors import UserError, shorten
from alphazero.files.text import plain
from alphazero.rules.notation.names import Vocabulary

_MOVE_NUMBER = re.compile(r"([0-9]{1,6})(?:\.+|[):])")
_RESULTS = ("1-0", "0-1", "1/2-1/2", "*")


def words_of(text: str, known: Vocabulary, from_start: bool) -> list[str]:
    """What stands between spaces and commas, without move numbers or a closing result."""
    text = plain(text, keep=known.characters).strip()
    if text[:1] in ('"', "'") and text[0] == text[-1] and text[0] not in known.characters:
        text = text[1:-1]
    written = re.findall(r"[^\s,]+" if ";" in known.characters else r"[^\s,;]+", text)
    fillers = ("-", *_RESULTS) if len(written) == 1 else _RESULTS  # A dash alone is no moves.
    if written and written[-1] in fillers and not is_names(written[-1], known):
        written.pop()
    elif written and "*" not in known.characters:  # A result needs no space before it.
        written[-1] = written[-1].removesuffix("*")
    if written[:1] == ["1"] and len(written) > 1 and "1" not in known:  # As in `1 e4 e5 2 Nf3`.
        written = [f"{word}." if word.isdecimal() else word for word in written]
    words: list[str] = []
    last_number, words_before = 0, -1
    for word in written:
        match = _MOVE_NUMBER.match(word)
        if match and not is_names(word, known):
            number = int(match[1])
            # Where a move is named like the number, `4. 5.` could be moves with full stops.
            counts_on = number - last_number in (0, 1, 2) if last_number else number == 1
            fits = counts_on and words_before < len(words)
            if match[1] in known and not fits and (from_start or last_number):
                raise UserError(
                    f"'{shorten(word)}' could be the move {match[1]} or a move number. "
                    "Number the moves from 1, or leave out the numbers and their stops."
                )
            last_number, words_before, word = number, len(words), word[match.end() :]
        if word.strip(".") or word in known:
            words.append(word)
    return words


def next_names(word: str, known: Vocabulary) -> list[str]:
    """The names that a word can begin with, such that the rest of it is names too."""
    ends = {len(word)}  # The places from which names lead to the end.
    for begin in reversed(range(1, len(word))):
        if any(begin + len(name) in ends for name in _names_at(word, begin, known)):
            ends.add(begin)
    return [name for name in _names_at(word, 0, known) if len(name) in ends]


def split(word: str, known: Vocabulary) -> list[str] | None:
    """The names in a word, or None if their spelling alone leaves a choice.

    A word that is a name stays whole. So does one that may be another spelling of a move.
    """
    if word in known or known.unmarked(word)[0]:
        return [word]
    if all(name in known for name in word.split("-")):
        return word.split("-")
    if known.longest == 1:
        return list(word)
    begins = _begins(word, known)
    end, names = max(begins), list[str]()
    rest = word[end:]
    while end:
        if len(begins[end]) > 1 and not rest:
            return None
        names.append(word[begins[end][0] : end])
        end = begins[end][0]
    if not rest:
        return names[::-1]
    if len(names) < 2 or len(word) - len(rest) < 4:
        return [word]
    # Far into a word, what is no name becomes one of its own: a slip, or a spelling of a pass.
    resume = next((n for n in range(1, len(rest)) if _names_at(rest, n, known)), len(rest))
    after = rest[resume:]
    return [*names[::-1], rest[:resume], *((split(after, known) or [after]) if after else [])]


def is_names(word: str, known: Vocabulary) -> bool:
    return len(word) in _begins(word, known)


def _begins(word: str, known: Vocabulary) -> dict[int, list[int]]:
    """For each place that names lead to, the places where the last of those names can begin."""
    begins: dict[int, list[int]] = {0: []}
    for begin in range(len(word)):
        for name in _names_at(word, begin, known) if begin in begins else ():
            begins.setdefault(begin + len(name), []).append(begin)
    return begins


def _names_at(word: str, begin: int, known: Vocabulary) -> list[str]:
    ends = range(begin + 1, min(begin + known.longest, len(word)) + 1)
    return [word[begin:end] for end in ends if word[begin:end] in known]
