"""Play full games of Go against GNU Go (Debian's gnugo), by `alphazero arena` and a gtp player."""

import shlex
from typing import Annotated

import typer

from alphazero.commands.cli import main as alphazero

# Our rules: area scoring and positional superko, with dead stones taken off by play.
RULES = "--chinese-rules --capture-all-dead --positional-superko --never-resign"


def main(
    player: Annotated[str, typer.Option(help="Our player.")] = "az",
    games: Annotated[int, typer.Option(min=1)] = 10,
    size: Annotated[int, typer.Option(min=5, max=19)] = 9,
    komi: float = 7.5,
    level: Annotated[int, typer.Option(min=0, max=10, help="GNU Go's level.")] = 10,
    seed: Annotated[int, typer.Option(min=0)] = 0,
    gnugo: Annotated[str, typer.Option(help="The path of GNU Go.")] = "gnugo",
) -> None:
    """Play GNU Go and print the score."""
    engine = (
        f'gtp:command="{shlex.quote(gnugo)} --mode gtp --level {level} --seed {seed + 1} {RULES}"'
    )
    game = f"go:size={size},komi={komi}"
    alphazero(["arena", player, engine, "--game", game, f"--games={games}", f"--seed={seed}"])


if __name__ == "__main__":
    typer.run(main)
