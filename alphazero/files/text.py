"""The one place that reads users' text files, however they were saved."""

import codecs
import html
import re
from pathlib import Path
from typing import NamedTuple

from alphazero import limits
from alphazero.errors import UserError

# UTF-32's little-endian mark starts with UTF-16's, so it comes first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# What web pages, chats and word processors put in place of plain characters.
_LOOK_ALIKES = {
    " ": "\xa0\u1680\u202f\u205f\u3000" + "".join(map(chr, range(0x2000, 0x200B))),
    "": "\xad\u200b\u200c\u200d\u200e\u200f\u202a\u202b\u202c\u2060\u2066\u2069\ufeff",
    "\n": "\x85\u2028\u2029",
    '"': "\u201c\u201d\u201e\u201f\u2033\xab\xbb",
    "'": "\u2018\u2019\u201a\u201b\u2032",
    "-": "\u2010\u2011\u2012\u2013\u2014\u2212",
    "...": "\u2026",
}
_PLAIN = {ord(each): text for text, fancy in _LOOK_ALIKES.items() for each in fancy}
_PLAIN |= {code + 0xFEE0: chr(code) for code in range(0x21, 0x7F)}  # Full-width ASCII.
_ENTITY = re.compile(r"&(nbsp|quot|apos|[lr][sd]quo|#160|#34|#39|#x27);")
_FENCE = re.compile(r"^[ \t]*(```+|~~~+)[ \t]*[\w+.-]*[ \t]*$", re.MULTILINE)


def read_bytes(path: str | Path) -> bytes:
    try:
        with Path(path).expanduser().open("rb") as file:
            data = file.read(limits.TEXT_FILE_BYTES + 1)
    except OSError as error:
        raise UserError(f"Cannot read {path}: {error.strerror}. Check the path.") from None
    if len(data) > limits.TEXT_FILE_BYTES:
        raise UserError(f"{path} is over the limit of {limits.TEXT_FILE_BYTES // 10**6} MB.")
    return data


def read_text(path: str | Path) -> str:
    """The file's text, with plain line ends and no byte-order mark."""
    return decode(read_bytes(path), str(path))


def decode(data: bytes, name: str) -> str:
    """Like `read_text`, for bytes from anywhere. `name` stands for them in a message."""
    encoding = _encoding(data)
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data[: error.start].decode(encoding, "replace").count("\n") + 1
        raise UserError(
            f"{name}, line {line}: this is not {encoding.upper()} text. Save the file as UTF-8."
        ) from None
    return text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")


def plain(text: str, keep: str = "") -> str:
    """Pasted text as it would have been typed, except for the characters in `keep`.

    A Markdown fence becomes a blank line, so that the other lines keep their numbers.
    """
    text = _ENTITY.sub(lambda entity: html.unescape(entity[0]), text)
    if not text.isascii():
        text = text.translate(_PLAIN | {ord(each): each for each in keep})
    return _FENCE.sub("", text)


class Line(NamedTuple):
    number: int
    text: str
    comment: str


def content_lines(text: str, keep: str = "") -> list[Line]:
    """The lines that hold more than space and a `#` comment, made `plain`."""
    parts = (line.partition("#") for line in plain(text, keep).split("\n"))
    lines = (Line(n, part[0].strip(), part[2].strip()) for n, part in enumerate(parts, 1))
    return [line for line in lines if line.text]


def _encoding(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows as a zero beside the first character.
    if data[1:2] == b"\0":
        return "utf-16-le"
    return "utf-16-be" if data[:1] == b"\0" else "utf-8"
