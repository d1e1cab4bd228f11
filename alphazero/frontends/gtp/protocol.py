"""The framing of the Go Text Protocol, version 2: lines in, responses out."""

import inspect
import re
from collections.abc import Callable, Mapping
from typing import BinaryIO, NamedTuple, TextIO

from alphazero import limits
from alphazero.errors import RuleError, UserError
from alphazero.frontends.listener import Listener


class Channel(NamedTuple):
    """For a response that is written line by line while the engine thinks."""

    write: Callable[[str], None]
    has_request: Callable[[float], bool]  # After waiting up to so many seconds for one.


Stream = Callable[[Channel], None]
Commands = Mapping[str, Callable[..., str | Stream | None]]  # Each takes its arguments as strings.

_CONTROL_CHARACTERS = re.compile(r"[\x00-\x08\x0a-\x1f\x7f\ufeff]")


class Request(NamedTuple):
    id: str  # Empty if there is none.
    command: str
    arguments: list[str]


def parse_line(line: str) -> Request | None:
    """None for a line that is blank or only a comment."""
    words = re.findall(r"[^ \t]+", _CONTROL_CHARACTERS.sub("", line).partition("#")[0])
    if not words:
        return None
    number = words.pop(0) if re.fullmatch("[0-9]+", words[0]) else ""
    return Request(number, words[0].lower() if words else "", words[1:])


def serve(engine: Commands, requests: BinaryIO, responses: TextIO) -> None:
    """Answer each request, until `quit` or the end of input."""
    commands: Commands = {
        "protocol_version": lambda: "2",
        "known_command": lambda name: str(name.lower() in commands).lower(),
        "list_commands": lambda: "\n".join(commands),
        "quit": lambda *_: None,
        **engine,
    }
    listener = Listener(requests)

    def write(line: str) -> None:
        responses.write(f"{line}\n")
        responses.flush()

    while (heard := listener.receive()).text is not None:
        request = parse_line(heard.text)
        if request is None:
            continue
        fault = None
        try:
            if not heard.whole:
                raise UserError(f"the line is over the limit of {limits.GTP_LINE_LENGTH:,} bytes")
            status, answer = "=", _run(commands, request)
        except UserError as error:
            status, answer = "?", str(error)
            fault = error if isinstance(error, RuleError) else None
        if isinstance(answer, str):
            text = re.sub(r"\n\s*\n", "\n", answer).rstrip()  # An empty line ends a response.
            write(f"{status}{request.id} {text}\n")
        else:
            write(f"={request.id}")
            try:
                answer(Channel(write, listener.has_line))
            finally:
                write("")
        if fault:  # It is no bad request, so the engine ends.
            raise fault
        if request.command == "quit":
            return


def _run(commands: Commands, request: Request) -> str | Stream:
    if request.command not in commands:
        raise UserError("unknown command")
    command = commands[request.command]
    try:
        inspect.signature(command).bind(*request.arguments)
    except TypeError:
        raise UserError("syntax error") from None
    return command(*request.arguments) or ""
