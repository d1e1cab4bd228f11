"""Let GNU Go play itself and leave its dead stones on the board. Compare our count with its own."""

import json
import shlex
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path
from typing import Annotated, Any

import typer

from alphazero.frontends.go.counting import count
from alphazero.players.kinds.gtp import Gtp, GtpPlayer
from alphazero.records.go_board import go_game
from alphazero.rules.notation import position_after
from alphazero.rules.position import Position

RULES = "--chinese-rules --positional-superko --never-resign"
GO = go_game(9, 7.5)


def play(gnugo: str, level: int, seed: int) -> dict[str, Any]:
    command = f"{shlex.quote(gnugo)} --mode gtp --level {level} --seed {seed} {RULES}"
    with closing(GtpPlayer(GO, Gtp.of("gnugo", command=command))) as engine:
        position = Position.start(GO)
        while not position.over:
            position = position.play(engine.analyze(position).best)
        return {
            "level": level,
            "seed": seed,
            "moves": " ".join(position.move_names()),
            "result": engine.ask("final_score"),
        }


def finished_games(
    gnugo: str, level: int, seed: int, file: Path | None
) -> Iterator[dict[str, Any]]:
    """Distinct games that end in two passes, one for each seed from `seed` on."""
    lines = file.read_text().splitlines() if file and file.exists() else []
    stored = {(each["level"], each["seed"]): each for each in map(json.loads, lines)}
    seen = set()
    while True:
        if not (game := stored.get((level, seed))):
            game = play(gnugo, level, seed)
            if file:
                with file.open("a") as stream:
                    print(json.dumps(game), file=stream)
        if game["moves"].endswith("pass pass") and game["moves"] not in seen:
            seen.add(game["moves"])
            yield game
        seed += 1


def main(
    games: Annotated[int, typer.Option(min=1)] = 100,
    level: Annotated[int, typer.Option(min=0, max=10, help="GNU Go's level.")] = 1,
    seed: Annotated[int, typer.Option(min=1, help="GNU Go's seed for the first game.")] = 1,
    keep: Annotated[Path | None, typer.Option(help="A file that saves playing again.")] = None,
    gnugo: Annotated[str, typer.Option(help="The path of GNU Go.")] = "gnugo",
) -> None:
    """Print each game whose winner we name wrongly, and then the totals."""
    winners = scores = unaided = 0
    for _, game in zip(range(games), finished_games(gnugo, level, seed, keep), strict=False):
        position, result = position_after(GO, game["moves"]), game["result"].removesuffix(".0")
        ours = count(position)
        winners += ours.result[0] == result[0]
        scores += ours.result == result
        unaided += count(position, dead=[]).result[0] == result[0]
        if ours.result[0] != result[0]:
            print(f"Seed {game['seed']}: {ours.result}, and GNU Go says {result}. {game['moves']}")
    print(
        f"Of {games} games, we name GNU Go's winner in {winners}, and its score in {scores}. "
        f"With every stone alive, it would be its winner in {unaided}."
    )


if __name__ == "__main__":
    typer.run(main)
