"""Play full games of Go between `alphazero gtp` and GNU Go, taking each colour in turn.

Needs GNU Go (Debian's gnugo), and sgfmill from the dev extra, whose board keeps the score.
"""

import shutil
import subprocess
import sys
from contextlib import ExitStack
from itertools import cycle, islice
from typing import Annotated

import typer
from sgfmill.boards import Board
from sgfmill.common import move_from_vertex

# Our rules: area scoring and positional superko, with dead stones taken off by play.
GNU_GO_RULES = ["--chinese-rules", "--capture-all-dead", "--positional-superko", "--never-resign"]


def send(engine: subprocess.Popen[str], command: str) -> str:
    """One GTP exchange. A refusal, as of an illegal move, ends the match."""
    assert engine.stdin and engine.stdout
    print(command, file=engine.stdin, flush=True)
    lines = []
    while line := engine.stdout.readline().strip():
        lines.append(line)
    response = "\n".join(lines)
    if not response.startswith("="):
        sys.exit(f"{engine.args!r} answered '{command}' with: {response or 'nothing'}")
    return response[1:].strip()


def play_game(black: list[str], white: list[str], size: int, komi: float) -> tuple[float, int]:
    """Black's lead with every stone alive, and the number of moves."""
    with ExitStack() as running:
        pipe = subprocess.PIPE
        engines = {
            colour: running.enter_context(
                subprocess.Popen(command, stdin=pipe, stdout=pipe, text=True)
            )
            for colour, command in (("b", black), ("w", white))
        }
        for engine in engines.values():
            for command in (f"boardsize {size}", f"komi {komi}", "clear_board"):
                send(engine, command)
        board, points = Board(size), []
        for colour, other in islice(cycle([("b", "w"), ("w", "b")]), 4 * size * size):
            vertex = send(engines[colour], f"genmove {colour}")
            send(engines[other], f"play {colour} {vertex}")
            points.append(move_from_vertex(vertex, size))
            if points[-1] is not None:
                board.play(*points[-1], colour)
            elif points[-2:] == [None, None]:
                break
    return board.area_score() - komi, len(points)


def main(
    player: Annotated[str, typer.Option(help="Our player.")] = "az",
    games: Annotated[int, typer.Option(min=1)] = 10,
    size: Annotated[int, typer.Option(min=5, max=19)] = 9,
    komi: float = 7.5,
    level: Annotated[int, typer.Option(min=0, max=10, help="GNU Go's level.")] = 10,
    seed: Annotated[int, typer.Option(min=0)] = 0,
    gnugo: Annotated[str | None, typer.Option(help="The path of GNU Go.")] = None,
) -> None:
    """Play GNU Go and print the score."""
    program = shutil.which(gnugo or "gnugo") or shutil.which(gnugo or "/usr/games/gnugo")
    if program is None:
        raise typer.BadParameter("GNU Go was not found. Install it, or give --gnugo PATH.")
    leads = []
    for number in range(1, games + 1):
        seeded = ["--seed", str(seed + number)]
        ours = [sys.executable, "-m", "alphazero", "gtp", "--player", player, *seeded]
        theirs = [program, "--mode", "gtp", "--level", str(level), *GNU_GO_RULES, *seeded]
        black, white = (ours, theirs) if number % 2 else (theirs, ours)
        lead, moves = play_game(black, white, size, komi)
        colour, lead = ("Black", lead) if black is ours else ("White", -lead)
        leads.append(lead)
        print(f"Game {number}, as {colour}: {lead:+g} points after {moves} moves", flush=True)
    wins, losses = sum(lead > 0 for lead in leads), sum(lead < 0 for lead in leads)
    print(
        f"{player} against GNU Go level {level} on {size}x{size}: "
        f"{wins} won, {games - wins - losses} drawn, {losses} lost."
    )


if __name__ == "__main__":
    typer.run(main)
