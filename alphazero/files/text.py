"""The one place that reads users' text files, however they were saved."""

import codecs
from pathlib import Path

from alphazero import limits
from alphazero.errors import UserError

# UTF-32's little-endian mark starts with UTF-16's, so it comes first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_text(path: str | Path) -> str:
    """The file's text, with plain line ends and no byte-order mark."""
    try:
        with Path(path).expanduser().open("rb") as file:
            data = file.read(limits.TEXT_FILE_BYTES + 1)
    except OSError as error:
        raise UserError(f"Cannot read {path}: {error.strerror}. Check the path.") from None
    if len(data) > limits.TEXT_FILE_BYTES:
        raise UserError(f"{path} is over the limit of {limits.TEXT_FILE_BYTES // 10**6} MB.")
    encoding = _encoding(data)
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data[: error.start].decode(encoding, "replace").count("\n") + 1
        raise UserError(
            f"{path}, line {line}: this is not {encoding.upper()} text. Save the file as UTF-8."
        ) from None
    return text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")


def content_lines(path: str | Path) -> list[tuple[int, str]]:
    """Numbered lines, without `#` comments, surrounding space or blank lines."""
    lines = read_text(path).replace("\ufeff", "").split("\n")
    trimmed = (line.partition("#")[0].strip() for line in lines)
    return [(number, line) for number, line in enumerate(trimmed, 1) if line]


def _encoding(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows as a zero beside the first character.
    if data[1:2] == b"\0":
        return "utf-16-le"
    return "utf-16-be" if data[:1] == b"\0" else "utf-8"
