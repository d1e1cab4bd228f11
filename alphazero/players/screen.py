"""The terminal that a person plays at. Text is never read as markup."""

import os
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.live import Live
from rich.text import Text

from alphazero.players.player import Analysis, Watch
from alphazero.rules.notation.spelling import spelled
from alphazero.rules.position import Position

LONGEST_LINE = 4096
LONGEST_LIST = 50  # Characters of legal moves in a prompt.
QUIET_SECONDS = 1.0  # A shorter search shows no progress.
_WIPE = "\x1b[H\x1b[2J\x1b[3J"  # The screen, and what has scrolled off it.
_BOARD_STYLES = {
    r"\bX\b": "bold red",
    r"\bO\b": "bold yellow",
    r"(?<= )\.(?= |$|\[)": "dim",
    r"\[\S\]": "reverse",
}


class Screen:
    def __init__(self, stderr: bool = False) -> None:
        plain = bool(os.environ.get("NO_COLOR"))
        self._console = Console(
            stderr=stderr, soft_wrap=True, color_system=None if plain else "auto"
        )

    def say(self, text: str, style: str = "") -> None:
        self._console.print(Text(text, style))

    def show_board(self, position: Position, seat: int) -> None:
        self.show_drawing(position.draw(seat))

    def show_drawing(self, drawing: str) -> None:
        board = Text(f"\n{drawing}\n")
        for pattern, style in _BOARD_STYLES.items():
            board.highlight_regex(f"(?m){pattern}", style)
        self._console.print(board)

    def hand_over(self, seat: str) -> None:
        """On a terminal, wipe one person's secrets off it before the next one looks."""
        if self._console.is_terminal and sys.stdin.isatty():
            self._console.file.write(_WIPE)
            self.ask(f"Give the keyboard to {seat}, who then presses Enter. ")

    def ask(self, prompt: str) -> str | None:
        """The next line that is typed, or None at the end of input."""
        self._console.print(Text(prompt, "bold"), end="")
        line = ""
        try:
            line = sys.stdin.readline(LONGEST_LINE)
        finally:
            if not (line and sys.stdin.isatty()):  # No typed Enter has ended the prompt's line.
                self.say("")
        return line.replace("\ufeff", "").strip() if line else None

    @contextmanager
    def thinking(self) -> Iterator[Watch | None]:
        """On a terminal, a watch that counts a long search's simulations on one passing line."""
        due = time.perf_counter() + QUIET_SECONDS
        line = Live(console=self._console, auto_refresh=False, transient=True)

        def show(analysis: Analysis) -> None:
            if time.perf_counter() >= due:
                text = f"Thinking: {analysis.simulations:,} simulations. Ctrl-C ends the search."
                line.start()
                line.update(Text(text, "dim"), refresh=True)

        try:
            yield Watch(bool, show, QUIET_SECONDS / 4) if self._console.is_terminal else None
        finally:
            line.stop()


def move_prompt(position: Position, mover: str) -> str:
    """Lists the legal moves where they are few."""
    legal = position.legal_moves()
    names = " ".join(spelled(position, move) for move in legal[:LONGEST_LIST])
    if names == "pass":
        return f"{mover} (there is no move but pass): "
    return f"{mover} ({names}): " if len(names) <= LONGEST_LIST else f"{mover}: "
