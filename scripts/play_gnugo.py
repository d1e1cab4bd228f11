"""Play full games of Go between `alphazero gtp` and GNU Go, with sgfmill as the GTP client.

Needs sgfmill (in the dev extra) and GNU Go (Debian's gnugo). Our engine takes each colour in turn.
"""

import shutil
import sys
from pathlib import Path
from typing import Annotated, Any

import typer
from sgfmill import gtp_controller, gtp_games

OURS, GNU_GO = "alphazero", "gnugo"
# Our rules: area scoring and positional superko, with dead stones taken off by play.
GNU_GO_RULES = ["--chinese-rules", "--capture-all-dead", "--positional-superko", "--never-resign"]


def play_game(
    commands: dict[str, list[str]], black: str, white: str, size: int, komi: float
) -> Any:
    """One game, refereed by sgfmill and scored by it with every stone alive."""
    controller = gtp_controller.Game_controller(black, white)
    try:
        for colour, name in (("b", black), ("w", white)):
            controller.set_player_subprocess(colour, commands[name])
        game = gtp_games.Gtp_game(controller, size, komi, move_limit=4 * size * size)
        game.use_internal_scorer()
        game.prepare()
        game.run()
    finally:
        controller.close_players()
    return game


def main(
    player: Annotated[str, typer.Option(help="Our player.")] = "az",
    games: Annotated[int, typer.Option(min=1)] = 10,
    size: Annotated[int, typer.Option(min=5, max=19)] = 9,
    komi: float = 7.5,
    level: Annotated[int, typer.Option(min=0, max=10, help="GNU Go's level.")] = 10,
    seed: Annotated[int, typer.Option(min=0)] = 0,
    gnugo: Annotated[str | None, typer.Option(help="The path of GNU Go.")] = None,
    sgf_folder: Annotated[Path | None, typer.Option(help="Keep each game here.")] = None,
) -> None:
    """Play GNU Go and print the score."""
    program = shutil.which(gnugo or "gnugo") or shutil.which(gnugo or "/usr/games/gnugo")
    if program is None:
        raise typer.BadParameter("GNU Go was not found. Install it, or give --gnugo PATH.")
    results = []
    for number in range(1, games + 1):
        seeded = ["--seed", str(seed + number)]
        commands = {
            OURS: [sys.executable, "-m", "alphazero", "gtp", "--player", player, *seeded],
            GNU_GO: [program, "--mode", "gtp", "--level", str(level), *GNU_GO_RULES, *seeded],
        }
        black, white = (OURS, GNU_GO) if number % 2 else (GNU_GO, OURS)
        try:
            game = play_game(commands, black, white, size, komi)
        except (gtp_controller.GtpChannelError, gtp_controller.BadGtpResponse) as error:
            print(f"Error: {error}", file=sys.stderr)
            raise typer.Exit(2) from None
        results.append(game.result)
        moves = len(game.get_moves())
        print(
            f"Game {number}, {black} as Black, {moves} moves: {game.result.describe()}", flush=True
        )
        if sgf_folder:
            sgf_folder.mkdir(parents=True, exist_ok=True)
            (sgf_folder / f"game-{number}.sgf").write_bytes(game.make_sgf().serialise())
    wins, losses = (sum(each.winning_player == name for each in results) for name in (OURS, GNU_GO))
    print(
        f"{player} against GNU Go level {level} on {size}x{size}: {wins} won, {losses} lost, "
        f"{games - wins - losses} drawn or unfinished."
    )


if __name__ == "__main__":
    typer.run(main)
