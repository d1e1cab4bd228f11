"""The text of SGF, to and from a tree. Nothing here knows the rules of Go."""

import logging
import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import pairwise

from sgfmill import sgf_grammar

from alphazero.errors import UserError
from alphazero.files.text import plain
from alphazero.records.tree import Node

log = logging.getLogger("alphazero")

Properties = dict[str, list[bytes]]  # A node's data: its values in UTF-8, still escaped.

_USUAL_ENCODINGS = ("latin-1", "gb18030", "cp932", "big5")
_LOSSLESS = "surrogatepass"  # For bytes that were no character in the file's own encoding.
# Some programs leave out the semicolon. Prose such as `(see[1])` has no capitals.
_TREE = re.compile(r"\(\s*(?:;\s*(?:[A-Za-z]+\s*\[|[;()])|[A-Z]{1,2}\s*\[)")
_FIRST_TREE = re.compile(rf"^[^#\n]*?({_TREE.pattern})", re.MULTILINE)
_VALUE = r"\[(?:[^\\\]]|\\.)*+\]?"
_VALUE_OR_BRACKET = re.compile(rf"{_VALUE}|[()]", re.DOTALL)


def find(text: str) -> int | None:
    tree = _FIRST_TREE.search(text)
    return tree.start(1) if tree else None


def encoding_of(data: bytes) -> str:
    """The one that the file names. Without one, that which loses the fewest properties: in Chinese
    and Japanese text, the second byte of a character can look like `]` or `\\`.
    """
    if named := re.search(rb"CA\s*\[([\w -]+)\]", data):
        name = named[1].decode().strip().lower()
        name = {"gb2312": "gb18030", "shift_jis": "cp932"}.get(name, name)
        with suppress(LookupError, ValueError):
            data.decode(name)
            return name
    return max(_USUAL_ENCODINGS, key=lambda name: _property_count(data.decode(name, "replace")))


def cleaned(text: str) -> str:
    """As it would have been typed, apart from the values. Missing punctuation is put in."""
    pieces = re.split(f"({_VALUE})", text, flags=re.DOTALL)
    text = "".join(piece if n % 2 else plain(piece) for n, piece in enumerate(pieces))
    cuts, depth, node = [0], 0, re.compile(r"\(\s*[;()]")
    for token, depth in _brackets(text):  # noqa: B007
        if token[0] == "(" and not node.match(text, token.start()):
            cuts.append(token.end())
    if len(cuts) > 1:
        log.warning(
            "The SGF lacks the semicolon after an opening bracket. Reading it as if it were there."
        )
    if depth:
        log.warning(
            "The SGF lacks its last bracket, so it may be cut short. Reading the moves that it has."
        )
    return ";".join(text[begin:end] for begin, end in pairwise([*cuts, len(text)])) + ")" * depth


def ends(text: str) -> Iterator[int]:
    """Where each game ends. The last takes in any text that follows it."""
    closed = [token.end() for token, depth in _brackets(text) if not depth]
    yield from [*closed[:-1], len(text)]


def parse(text: str) -> Node:
    """The root of one game."""
    try:
        tree = sgf_grammar.parse_sgf_game(text.encode(errors=_LOSSLESS))
    except ValueError as error:
        cause = str(error).rpartition(": ")[2]
        raise UserError(f"The SGF is damaged or cut short: {cause}.") from None
    above = Node(None)
    pending = [(above, tree)]
    while pending:
        node, tree = pending.pop()
        for properties in tree.sequence:
            node = node.add(properties)
        pending += [(node, child) for child in reversed(tree.children)]
    [root] = above.children
    root.parent = None
    return root


def written(root: Node, changes: dict[Node, Properties]) -> str:
    """With these properties added to their nodes."""
    whole = sgf_grammar.Coarse_game_tree()
    pending = [(root, whole)]
    while pending:
        node, tree = pending.pop()
        tree.sequence.append(node.data | changes.get(node, {}))
        if len(node.children) > 1:
            tree.children = [sgf_grammar.Coarse_game_tree() for _ in node.children]
        pending += zip(node.children, tree.children or [tree], strict=False)
    return str(sgf_grammar.serialise_game_tree(whole).decode(errors=_LOSSLESS))


def value_of(properties: Properties, name: str) -> str:
    """The first one, as text. Empty if there is none."""
    value = sgf_grammar.text_value(properties.get(name, [b""])[0])
    return str(value.decode(errors="replace").strip())


def as_value(text: str) -> list[bytes]:
    return [sgf_grammar.escape_text(text.encode(errors="replace"))]


def _brackets(text: str) -> Iterator[tuple[re.Match[str], int]]:
    """Each round bracket of a game, and the depth after it."""
    depth, found = 0, _TREE.search(text)
    while found:
        for token in _VALUE_OR_BRACKET.finditer(text, found.start()):
            if token[0] in "()":
                depth += 1 if token[0] == "(" else -1
                yield token, depth
                if not depth:
                    break
        found = None if depth else _TREE.search(text, token.end())


def _property_count(text: str) -> int:
    tokens, _ = sgf_grammar.tokenise(text.encode(errors="replace"))
    return sum(kind == "I" for kind, _ in tokens)
